"""What each meter counted between two of its states.

A state is a meter `value` plus an `offset` in kWh. A reading has no offset. A projected state is the last
reading plus the kWh projected since, which keeps it exact whatever the meter's unit.
"""

import polars as pl

from schemas.billed import Billed
from schemas.books import Books
from schemas.frames import day_key, divide, ends_run, in_order, starts_run, wide
from schemas.numbers import MICRO

STATE_KINDS = pl.Enum(["actual", "customer", "faulty", "removal", "projected", "estimated", "interpolated"])
METHODS = pl.Enum(["measured", "projected", "faulty", "no_meter"])
_KWH_PER_UNIT = {"kWh": (1, 1), "MWh": (1000, 1), "GJ": (2500, 9), "m3": (1, 1), "t": (1, 1)}
_WH = 1000
# Far beyond any real use, and far enough below Int64 for the sums to come.
_LARGEST_USE = 10**17


def _unit_size(part: int) -> pl.Expr:
    sizes = pl.Series([sizes[part] for sizes in _KWH_PER_UNIT.values()], dtype=pl.Int128)
    return pl.lit(sizes).gather(pl.col.unit.to_physical())


def _meter_range() -> pl.Expr:
    return pl.lit(10, pl.Int64).pow(pl.col.digits) * MICRO


def _counted(opening: pl.Expr, closing: pl.Expr) -> pl.Expr:
    """The step from one value to the next; negative if it falls and that is no rollover."""
    step = closing - opening
    return pl.when(step < 0, (step + _meter_range()) * 2 < _meter_range()).then(step + _meter_range()).otherwise(step)


def _in_kwh(step: pl.Expr) -> pl.Expr:
    """A step of the meter's display in kWh, or in m³ of water."""
    # A GJ is 277.77… kWh, so it is rounded to the Wh; all other units are exact.
    grain = pl.when(pl.col.unit == "GJ").then(_WH).otherwise(1)
    kwh = divide(
        (wide(step) * pl.col.factor.fill_null(MICRO) * _unit_size(0)).clip(-_LARGEST_USE * MICRO, _LARGEST_USE * MICRO),
        _unit_size(1) * MICRO * grain,
    )
    return kwh * grain


def shown_value(value: pl.Expr, offset: pl.Expr) -> pl.Expr:
    """What the meter's display would show in a state."""
    shown = value + divide(wide(offset) * MICRO * _unit_size(1), _unit_size(0) * pl.col.factor.fill_null(MICRO))
    return pl.when(offset != 0).then(pl.coalesce(shown % _meter_range(), shown)).otherwise(value)


def _step_to(opening: pl.Expr, closing: pl.Expr, closing_is_projected: pl.Expr) -> pl.Expr:
    step = _counted(opening, closing)
    # A projection starts from an older reading, which may lie before a rollover.
    behind = closing_is_projected & (step * 2 > _meter_range())
    return pl.when(behind).then(step - _meter_range()).otherwise(step)


def meter_states(
    readings: pl.DataFrame, meters: pl.DataFrame, projections: pl.DataFrame, spans: pl.DataFrame
) -> pl.DataFrame:
    """A row for each instant `at` that bounds an interval, by meter and time.

    Beside readings and issued projections these are the states still to be estimated, which have no `offset`:
    the end of each span beyond the last state, and the end of a time without a meter.
    """
    readings = readings.with_columns(
        pl.col.kind.cast(pl.String).cast(STATE_KINDS),
        offset=pl.lit(0, pl.Int64),
        at=pl.when(starts_run("meter"))
        .then(pl.lit(meters["first_at"]).gather(starts_run("meter").cum_sum() - 1))
        .otherwise("at"),
    )
    projections = _uncontradicted(projections, readings, meters)
    last_readings = readings.filter(ends_run("meter")).drop("source", "conflict", "date", "at", "kind", "offset")
    last_readings = last_readings.hstack(meters.select("status", "last_at", "next_at")).join(
        projections.group_by("meter").agg(projected_to=pl.col.at.max()), on="meter", how="left"
    )
    beyond = pl.col.at > pl.max_horizontal("last_at", "projected_to")
    projected = (
        last_readings.filter(pl.col.status == "serving")
        .join(spans.select("circuit", "contract", at="last_day"), on="circuit")
        .filter(beyond)
        .unique(["meter", "at"])
        .with_columns(kind=pl.lit("projected", STATE_KINDS))
    )
    gap_ends = (
        last_readings.filter(pl.col.status.is_in(["removed", "lost"]))
        .with_columns(at="next_at", kind=pl.lit("estimated", STATE_KINDS), lost=pl.col.status == "lost")
        .filter(beyond)
    )
    states = pl.concat([readings, projections, projected, gap_ends], how="diagonal")
    return states.drop("status", "last_at", "next_at", "projected_to").sort(day_key("meter", "at"))


def issued_projections(books: Books, billed: Billed) -> pl.DataFrame:
    """A row for each projected state on a standing invoice: `meter`, `at`, `value`, `offset`."""
    projected = (
        billed.projections.join(books.contracts.select("contract_id", "end"), on="contract_id")
        # A move-out that is reported late leaves nothing of a projection beyond it.
        .filter(pl.col.at <= pl.col.end)
    )
    return with_meters(projected, books).select("meter", "at", value="base", offset="offset").unique(["meter", "at"])


def with_meters(states: pl.DataFrame, books: Books) -> pl.DataFrame:
    """The billed states whose meter the readings still name, with its `meter` and `point`."""
    known = books.readings.head(0 if states.is_empty() else books.readings.height).filter(starts_run("meter"))
    return states.join(known.select("supply_point", "meter_id", "meter", "point"), on=["supply_point", "meter_id"])


def _uncontradicted(projections: pl.DataFrame, readings: pl.DataFrame, meters: pl.DataFrame) -> pl.DataFrame:
    """The issued projections that lie between the readings around them, and so still count as states."""
    if projections.is_empty():
        return projections
    service = meters.select("meter", "position", "status", "first_at", "last_at", "next_at")
    in_service = ((pl.col.at > pl.col.first_at) | (pl.col.position == pl.col.meter)) & (
        (pl.col.at < pl.col.last_at)
        | (pl.col.status == "serving")
        | (pl.col.at <= pl.col.next_at) & (pl.col.status != "exchanged")
    )
    projections = (
        projections.join(service, on="meter").filter(in_service).select(projections.columns).sort("meter", "at")
    )
    nearby = readings.join(projections, on="meter", how="semi", maintain_order="left")
    facts = ("circuit", "water", "unit", "factor", "digits")
    earlier = nearby.select("meter", "at", *facts, earlier_at="at", earlier="value")
    later = nearby.select("meter", "at", *facts, later=pl.when(pl.col.kind != "faulty").then("value"))
    between = (
        projections.join_asof(earlier, on="at", by="meter", check_sortedness=False)
        .join_asof(later, on="at", by="meter", strategy="forward", check_sortedness=False)
        .with_columns(pl.coalesce(fact, f"{fact}_right") for fact in facts)
    )
    contradicted = (
        (pl.col.earlier_at == pl.col.at)
        | (_in_kwh(_step_to(pl.col.earlier, pl.col.value, pl.lit(True))) + pl.col.offset < 0)
        | (_in_kwh(_counted(pl.col.value, pl.col.later)) < pl.col.offset)
    )
    return between.filter(~contradicted.fill_null(False)).select(
        *projections.columns, *facts, kind=pl.lit("projected", STATE_KINDS)
    )


def intervals_between(states: pl.DataFrame, meters: pl.DataFrame) -> pl.DataFrame:
    """A row an interval: the days `after` one state `until` the next, by position and time.

    `used` is in kWh, or m³ of water; it is empty where it has to be estimated. The columns of the opening state
    start with `open_`, and `read_at` is the instant of the last real reading before.
    """
    opening = ("value", "offset", "kind", "source", "conflict", "unit", "date")
    read = pl.col.source.is_not_null() | starts_run("meter")
    intervals = states.with_columns(
        *(pl.col(name).shift().alias(f"open_{name}") for name in opening),
        after=pl.col.at.shift(),
        read_at=pl.when(read).then("at").forward_fill().shift(),
    ).filter(~starts_run("meter"), pl.col.after < pl.col.at)
    kind, step = pl.col.kind, _step_to(pl.col.open_value, pl.col.value, pl.col.kind == "projected")
    method = (
        pl.when(kind == "projected")
        .then(pl.lit("projected", METHODS))
        .when(kind == "faulty")
        .then(pl.lit("faulty", METHODS))
        .when(kind == "estimated")
        .then(pl.lit("no_meter", METHODS))
        .otherwise(pl.lit("measured", METHODS))
    )
    intervals = (
        intervals.rename({"at": "until"})
        .join(meters.select("meter", "position"), on="meter", maintain_order="left")
        .with_columns(
            method=method, used=pl.when(kind != "faulty").then(_in_kwh(step) + pl.col.offset - pl.col.open_offset)
        )
    )
    conflicting = pl.col.conflict.is_not_null() | pl.col.open_conflict.is_not_null() | (pl.col.unit != pl.col.open_unit)
    fault = (
        pl.when(conflicting)
        .then(pl.lit("conflicting_readings"))
        .when(pl.col.used < 0)
        .then(pl.lit("reading_falls"))
        .when(pl.col.lost)
        .then(pl.lit("meter_gap"))
    )
    return intervals.with_columns(fault=fault).drop("lost").pipe(in_order, day_key("position", "until"))
