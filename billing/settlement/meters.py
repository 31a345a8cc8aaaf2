"""When each reading counts, and which meter follows which.

A circuit is the heat or the hot water of one supply point. A meter position (Zählerplatz) is a place in a circuit at
which meters replace each other; meters that serve side by side are at different positions. A `position` has the number
of its first meter.
"""

import polars as pl

from schemas.frames import day_key, days_between, ends_run, plus_days, starts_run

STATUSES = pl.Enum(["serving", "exchanged", "removed", "lost", "retired"])


def circuit_of(water: pl.Expr) -> pl.Expr:
    """The number of the circuit for heat or hot water at a row's `point`."""
    return pl.col.point.cast(pl.Int64) * 2 + water.cast(pl.Int64)


def timed_readings(readings: pl.DataFrame, contracts: pl.DataFrame) -> pl.DataFrame:
    """A row for each meter and date, with `at`: the day at whose end the reading counts.

    `source` is the reading's place in the books. `conflict` is that of one that contradicts it.
    """
    readings = readings.with_row_index("source").select(
        "source", "meter", "point", "date", "value", "kind", "unit", "factor", "digits", water=pl.col.medium == "water"
    )
    first, last = starts_run("meter", "date"), ends_run("meter", "date")
    # Of one day's rows the last has the highest value, and of equal values the most telling kind.
    lowest = readings.filter(first).select(low="value", low_unit="unit", low_source="source")
    readings = readings.filter(last).hstack(lowest)
    differs = (pl.col.low != pl.col.value) | (pl.col.low_unit != pl.col.unit)
    read, starts, ends = (
        frame.select(day_key("point", day)).to_series().implode()
        for frame, day in ((readings, "date"), (contracts, "start"), (contracts, "end"))
    )
    key = day_key("point", "date")
    opens_day = (pl.col.date.dt.day() == 1) | key.is_in(starts)
    closes_day = (key - 1).is_in(read) | key.is_in(ends) | (key + 1).is_in(starts)
    return readings.with_columns(
        conflict=pl.when(differs).then("low_source"),
        circuit=circuit_of(pl.col.water),
        at=pl.when(opens_day & ~closes_day).then(plus_days("date", -1)).otherwise("date"),
    ).drop("low", "low_unit", "low_source", "point")


def service_periods(readings: pl.DataFrame) -> pl.DataFrame:
    """A row a meter: its `position`, the instants `first_at` and `last_at`, and its `status` after its last reading.

    serving: it still counts. exchanged: another took over at once. removed: another took over at `next_at`.
    lost: the same, but nothing says that it was removed. retired: removed, while others serve on.
    """
    meters = (
        readings.filter(starts_run("meter"))
        .select("meter", "circuit", first_date="date", first_at="at")
        .hstack(
            readings.filter(ends_run("meter")).select(last_date="date", last_at="at", removal=pl.col.kind == "removal")
        )
    )
    sharing_circuit = meters.filter(pl.col.circuit.is_duplicated())
    meters = meters.join(_successions(sharing_circuit), on="meter", how="left", maintain_order="left")
    at_once, followed = days_between("last_date", "next_date") <= 1, pl.col.next.is_not_null()
    status = (
        pl.when(at_once)
        .then(pl.lit("exchanged"))
        .when(followed)
        .then(pl.when("removal").then(pl.lit("removed")).otherwise(pl.lit("lost")))
        .otherwise(pl.lit("serving"))
    )
    meters = meters.with_columns(status=status.cast(STATUSES))
    if sharing_circuit.is_empty():
        return meters.with_columns(position="meter", next_at=pl.lit(None, pl.Date))
    if not meters["removal"].any():
        return _with_positions(meters)
    # The last meter of a circuit is projected even after its removal: the heat flows on.
    outlived = (pl.col.last_at < pl.col.last_at.max().over("circuit")) | (
        (pl.col.status == "serving") & ~pl.col.removal
    ).any().over("circuit")
    retired = (pl.col.status == "serving") & pl.col.removal & outlived
    meters = meters.with_columns(status=pl.when(retired).then(pl.lit("retired", STATUSES)).otherwise("status"))
    return _with_positions(meters)


def _successions(meters: pl.DataFrame) -> pl.DataFrame:
    """For each meter after whose last reading another starts: `next_date`, and `next` if that one is its own."""
    successors = meters.select("circuit", next="meter", next_date="first_date", next_last="last_date")
    predecessors = (
        meters.join(successors, on="circuit")
        .filter(
            pl.col.next_date >= pl.col.last_date,
            (pl.col.next_date != pl.col.first_date) | (pl.col.next_last != pl.col.last_date),
        )
        .group_by("meter", "circuit", "last_date", "removal")
        .agg(pl.col.next_date.min())
        .sort("last_date", "removal", "meter", descending=[True, True, False])
    )
    rank = pl.int_range(pl.len()).over("circuit", "next_date")
    # Of meters that start together, one that ends on its first day cannot be its own successor.
    successors = successors.sort("next_last", "next", descending=[True, False]).with_columns(rank=rank)
    paired = predecessors.with_columns(rank=rank).join(successors, on=["circuit", "next_date", "rank"], how="left")
    return paired.select("meter", "next_date", next=pl.when(pl.col.next != pl.col.meter).then("next"))


def _with_positions(meters: pl.DataFrame) -> pl.DataFrame:
    """A row a meter, with its `position`, and `next_at`: when its successor takes over."""
    before = meters.filter(pl.col.next.is_not_null()).select(
        meter="next", position="meter", takes_over_at=pl.when(pl.col.status == "exchanged").then("last_at")
    )
    meters = meters.join(before, on="meter", how="left", maintain_order="left").with_columns(
        pl.col.position.fill_null(pl.col.meter), first_at=pl.coalesce("takes_over_at", "first_at")
    )
    ids = meters["meter"]
    # Each round doubles how far back along its chain a meter has looked.
    while not (earlier := meters["position"].gather(ids.search_sorted(meters["position"]))).equals(meters["position"]):
        meters = meters.with_columns(position=earlier)
    starts = meters.select(next="meter", next_at="first_at")
    return meters.join(starts, on="next", how="left", maintain_order="left").drop("takes_over_at")
