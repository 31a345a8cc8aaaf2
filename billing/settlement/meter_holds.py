"""When the readings do not allow a bill."""

from collections.abc import Iterator

import polars as pl

from billing.settlement.consumption import Consumption
from billing.settlement.estimates import expected_column
from billing.settlement.holds import hold
from billing.settlement.intervals import with_meters
from billing.settlement.meters import circuit_of
from billing.wording.frames import message_of
from schemas.billed import Billed
from schemas.books import Books
from schemas.frames import days_between, plus_days, wide

AUTOMATIC_ESTIMATE_DAYS = 31
_HOURS_AT_ONE_AND_A_HALF = 36


def meter_holds(
    books: Books, billed: Billed, pieces: pl.DataFrame, stretches: pl.DataFrame, consumption: Consumption
) -> Iterator[pl.DataFrame]:
    """Holds for all faults of the readings, in frames of one fault each."""
    yield from faulty_intervals(books, consumption)
    yield from _uncovered_days(books, stretches, consumption)
    yield from _estimates_not_allowed(books, consumption)
    yield implausible_intervals(books, consumption)
    assert billed.borders is not None, "the neighbouring invoices' meter states were not read"
    if billed.borders.height:
        yield _states_that_do_not_join(books, billed.borders, pieces, consumption)


def _reading(books: Books, source: str | pl.Expr) -> pl.Expr:
    """The reading in row `source` of the books, as a message: 45000 on 2021-12-31 (readings.csv, row 4)."""
    at = pl.col(source) if isinstance(source, str) else source
    value, day, file, row = (pl.lit(books.readings[name]).gather(at) for name in ("value", "date", "file", "row"))
    reading = message_of("metering.reading", value=value, day=day, file=file, row=row)
    return pl.when(at.is_null()).then(message_of("metering.projected_state")).otherwise(reading)


def _meter(books: Books) -> pl.Expr:
    return pl.lit(books.readings["meter_id"]).gather(pl.lit(books.readings["meter"]).search_sorted(pl.col.meter))


def _with_readings(slices: pl.DataFrame, consumption: Consumption) -> pl.DataFrame:
    sources = consumption.timeline.intervals.select("source", "conflict", "open_source", "open_conflict")
    return slices.hstack(sources.gather(slices["interval"]))


def faulty_intervals(books: Books, consumption: Consumption) -> Iterator[pl.DataFrame]:
    """Holds for readings that conflict, readings that fall, and gaps between two meters."""
    faulty = _with_readings(consumption.slices.filter(pl.col.fault.is_not_null()), consumption)
    if faulty.is_empty():
        return
    one = pl.coalesce("conflict", "open_conflict", "open_source")
    other = (
        pl.when(pl.col.conflict.is_null() & pl.col.open_conflict.is_not_null()).then("open_source").otherwise("source")
    )
    meter, opening, closing = _meter(books), _reading(books, "open_source"), _reading(books, "source")
    messages = {
        "conflicting_readings": message_of(
            "metering.conflicting_readings", meter_id=meter, one=_reading(books, one), other=_reading(books, other)
        ),
        "reading_falls": message_of("metering.reading_falls", meter_id=meter, opening=opening, closing=closing),
        "meter_gap": message_of("metering.gap_between_meters", meter_id=meter, last=opening, day="until"),
    }
    for reason, message in messages.items():
        yield hold(faulty.filter(pl.col.fault == reason), reason, message)


def _uncovered_days(books: Books, stretches: pl.DataFrame, consumption: Consumption) -> Iterator[pl.DataFrame]:
    """Holds for days on which fewer meters serve than the contract has.

    The count can only fall on a stretch's first day, or on the day after a meter position ends.
    """
    positions, spans = consumption.timeline.positions, consumption.spans
    needs = pl.concat(
        [
            stretches.select("piece", "first_day", "last_day", "meters").join(
                spans.filter(~pl.col.water).select("piece", "contract", "circuit", "water"), on="piece"
            ),
            spans.filter("water").drop("may_estimate").with_columns(meters=pl.lit(1, pl.Int64)),
        ],
        how="diagonal",
    )
    after_ends = needs.join(positions, on="circuit").filter(
        pl.col.position_until.is_between("first_day", "last_day", closed="left")
    )
    days = pl.concat(
        [needs.with_columns(day="first_day"), after_ends.select(*needs.columns, day=plus_days("position_until", 1))]
    ).with_row_index("check")
    serving = (
        days.select("check", "circuit", "day")
        .join(positions, on="circuit")
        .filter(pl.col.day.is_between("position_after", "position_until", closed="right"))
        .group_by("check")
        .agg(serving=pl.len())
    )
    short = (
        days.join(serving, on="check", how="left", maintain_order="left")
        .with_columns(pl.col.serving.fill_null(0))
        .filter(pl.col.serving < pl.col.meters)
        .join(
            consumption.meters.group_by("circuit").agg(pl.col.first_at.min()),
            on="circuit",
            how="left",
            maintain_order="left",
        )
        .join(books.contracts.select("contract", "supply_point"), on="contract", maintain_order="left")
    )
    if short.is_empty():
        return
    unread = pl.col.first_at.is_null() | (pl.col.first_at >= pl.col.day)
    point, latest = pl.col.supply_point, plus_days("day", -1)
    no_reading = (
        pl.when("water")
        .then(message_of("metering.no_opening_water_reading", supply_point=point, day="day", latest=latest))
        .otherwise(message_of("metering.no_opening_reading", supply_point=point, day="day", latest=latest))
    )
    yield hold(short.filter(unread), "no_opening_reading", no_reading)
    too_few = message_of("metering.too_few_meters", day="day", serving="serving", meters="meters")
    yield hold(short.filter(~unread), "meter_gap", too_few)


def _estimates_not_allowed(books: Books, consumption: Consumption) -> Iterator[pl.DataFrame]:
    """Holds for estimates that are too long to be made unasked, or that have nothing to go by."""
    unmeasured = consumption.slices.filter(pl.col.method != "measured", pl.col.fault.is_null())
    reason = pl.when(pl.col.method == "no_meter").then(pl.lit("meter_gap")).otherwise(pl.lit("no_closing_reading"))
    meter, days, first_day = _meter(books), days_between("read_at", "until"), plus_days("read_at", 1)
    yield hold(
        unmeasured.filter("newly_estimated", days > AUTOMATIC_ESTIMATE_DAYS, ~pl.col.may_estimate),
        reason,
        message_of("metering.estimate_not_allowed", meter_id=meter, days=days, first_day=first_day, last_day="until"),
    )
    yield hold(
        unmeasured.filter(pl.col.used.is_null()),
        reason,
        message_of(
            "metering.no_basis_for_estimate",
            meter_id=meter,
            first_day=first_day,
            last_day="until",
            column=expected_column(),
        ),
    )


def implausible_intervals(books: Books, consumption: Consumption) -> pl.DataFrame:
    """Holds for intervals that count more than one and a half times what the capacity can deliver."""
    # From reading to reading, so that catching up on a low projection is not taken for a misreading.
    counted, days = pl.col.used + pl.col.open_offset, days_between("read_at", "until")
    too_much = counted > wide("capacity_kw") * days * _HOURS_AT_ONE_AND_A_HALF
    capacities = books.terms.select("contract", "capacity_kw", term_first="first_day", term_last="last_day")
    measured = consumption.slices.filter(pl.col.method == "measured", ~pl.col.water)
    smallest = capacities.group_by("contract").agg(pl.col.capacity_kw.min())
    suspects = (
        measured.join(smallest, on="contract", maintain_order="left")
        .filter(too_much)
        .drop("capacity_kw")
        .join(capacities, on="contract", maintain_order="left")
        .filter(pl.col.term_first <= pl.col.until, pl.col.term_last > pl.col.read_at)
        .with_columns(pl.col.capacity_kw.max().over("piece", "interval"))
        .filter(too_much)
    )
    message = message_of(
        "metering.beyond_capacity",
        meter_id=_meter(books),
        kwh=counted,
        days=days,
        reading=_reading(books, "source"),
        capacity_kw="capacity_kw",
    )
    return hold(_with_readings(suspects, consumption), "implausible", message)


def _states_that_do_not_join(
    books: Books, billed_states: pl.DataFrame, pieces: pl.DataFrame, consumption: Consumption
) -> pl.DataFrame:
    """Holds for meter states that differ from a neighbouring invoice's, so that kWh would be billed twice or never."""
    spans = consumption.spans.select("contract", "first_day", "last_day", point=(pl.col.circuit // 2).cast(pl.UInt32))
    borders = pl.concat(
        [
            spans.select("contract", "point", at=plus_days("first_day", -1), side=pl.lit("closing")),
            spans.select("contract", "point", at="last_day", side=pl.lit("opening")),
        ]
    )
    states = billed_states.join(pieces, left_on="number", right_on="resettles", how="anti")
    issued = (
        states.join(books.contracts.select("supply_point", "point").unique("point"), on="supply_point")
        .join(borders, on=["point", "at", "side"])
        .select("contract", "number", "supply_point", "point", "meter_id", "at", "side", issued="value")
        .with_row_index("state")
    )
    timeline, known = consumption.timeline, with_meters(issued.drop("point"), books)
    # A meter that no file names any more was renamed, if another one counted on its invoice's side of the border.
    renamed = (
        issued.join(known, on="state", how="anti")
        .with_columns(circuit=circuit_of(pl.lit(False)))
        .join(timeline.intervals, on="circuit")
        .filter(pl.when(pl.col.side == "closing").then(pl.col.after < pl.col.at).otherwise(pl.col.until > pl.col.at))
    )
    candidates = pl.concat([known.join(timeline.intervals, on="meter"), renamed], how="diagonal")
    now = candidates.filter(pl.col.at.is_between("after", "until")).select(
        "state", "issued", now=timeline.state_at("at")["value"]
    )
    differing = (
        issued.join(candidates, on="state", how="semi")
        .join(now.filter(pl.col.now == pl.col.issued), on="state", how="anti")
        .join(now.drop("issued").unique("state"), on="state", how="left")
        .sort("number", "meter_id")
    )
    state = (
        pl.when(pl.col.now.is_null())
        .then(message_of("metering.no_state"))
        .otherwise(message_of("metering.state", value="now"))
    )
    message = message_of(
        "metering.billed_state_changed",
        number="number",
        issued="issued",
        side="side",
        meter_id="meter_id",
        day="at",
        now=state,
    )
    return hold(differing, "needs_correction", message)
