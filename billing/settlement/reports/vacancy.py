"""Days between contracts, whose heat nobody is billed for."""

from datetime import date

import polars as pl

from billing.settlement.consumption import spans_of, timeline_of
from billing.settlement.meters import circuit_of
from schemas.billed import Billed
from schemas.books import Books
from schemas.frames import ends_run, plus_days
from schemas.model import LATEST_DAY

VACANT = pl.Schema(
    {"supply_point": pl.String, "first_day": pl.Date, "last_day": pl.Date, "read_until": pl.Date, "kwh": pl.Int64}
)


def vacancies(books: Books, billed: Billed, first_day: date, last_day: date) -> pl.DataFrame:
    """A row for each run of days in the period after a contract and before the next.

    `kwh` is what the meters counted up to `read_until`; both are empty where they have not been read since.
    """
    ended = books.contracts.filter(pl.col.end < last_day)
    next_start = pl.when(ends_run("point")).then(LATEST_DAY).otherwise(pl.col.start.shift(-1))
    gaps = (
        books.contracts.join(ended, on="point", how="semi")
        .sort("point", "start")
        .select(
            "point",
            "supply_point",
            began=plus_days(pl.col.end.cum_max().over("point"), 1),
            last_day=pl.min_horizontal(plus_days(next_start, -1), last_day),
        )
        .with_columns(first_day=pl.max_horizontal("began", first_day), circuit=circuit_of(pl.lit(False)))
        .filter(pl.col.first_day <= pl.col.last_day)
    )
    if gaps.is_empty():
        return VACANT.to_frame()
    books = books.at_points(gaps["point"])
    no_pieces = gaps.clear().with_columns(piece=pl.lit(0), contract=pl.lit(0, pl.UInt32), may_estimate=False)
    timeline, _ = timeline_of(books, billed, spans_of(no_pieces, no_pieces))
    known = (
        timeline.slices(gaps.with_row_index("gap"), "used", "fault")
        .group_by("gap")
        .agg(read_until=pl.when((pl.col.used.is_not_null() & pl.col.fault.is_null()).all()).then(pl.col.through.max()))
    )
    return (
        gaps.with_row_index("gap")
        .with_columns(kwh=timeline.use(gaps))
        .join(known, on="gap", how="left")
        # A connection that was given up long ago, and is no longer read, is no news.
        .filter(pl.col.read_until.is_not_null() | (pl.col.began >= first_day))
        .with_columns(kwh=pl.when(pl.col.read_until.is_not_null()).then("kwh"))
        .select(VACANT.names())
        .sort("supply_point", "first_day")
    )
