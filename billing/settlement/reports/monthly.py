"""What a contract's meters measured month by month, and year by year."""

from datetime import date

import polars as pl

from billing.settlement.calendar import billing_year_of, first_of, month_of
from billing.settlement.consumption import timeline_of
from billing.settlement.meters import circuit_of
from schemas.billed import Billed
from schemas.books import Books
from schemas.frames import days_between, plus_days

# Beyond this, a month's figure would rest on seasonal weights rather than on readings.
NEAR_DAYS = 7


def measured_months(books: Books, billed: Billed, contracts: pl.DataFrame, up_to: date, count: int) -> pl.DataFrame:
    """A row for each contract and `month` with days of it, and its `kwh` if readings lie near both its ends."""
    spans = (
        contracts.select("contract", "point", "start", "end", last=month_of(pl.lit(up_to)).first())
        .with_columns(month=pl.int_ranges(pl.col.last - count + 1, pl.col.last + 1))
        .explode("month")
        .with_columns(
            first_day=pl.max_horizontal(first_of(pl.col.month), "start"),
            last_day=pl.min_horizontal(plus_days(first_of(pl.col.month + 1), -1), "end"),
            circuit=circuit_of(pl.lit(False)),
            water=False,
            may_estimate=False,
        )
        .filter(pl.col.first_day <= pl.col.last_day)
        .with_row_index("piece")
    )
    timeline, _ = timeline_of(books, billed, spans.unique("contract", keep="last", maintain_order=True))
    sound = (
        timeline.slices(spans, "method", "fault", "used")
        .group_by("piece")
        .agg(
            sound=((pl.col.method == "measured") & pl.col.fault.is_null() & pl.col.used.is_not_null()).all()
            & days_between(pl.col.after.min(), pl.col.first_day.min()).is_between(1, NEAR_DAYS + 1)
            & days_between(pl.col.last_day.max(), pl.col.until.max()).is_between(0, NEAR_DAYS)
        )
    )
    return (
        spans.with_columns(used=timeline.use(spans))
        .join(sound, on="piece", how="left", maintain_order="left")
        .select(
            "contract",
            "first_day",
            "last_day",
            month=first_of(month_of("first_day")),
            kwh=pl.when("sound").then("used"),
        )
    )


def yearly_use(books: Books, billed: Billed, contracts: pl.DataFrame) -> pl.DataFrame:
    """A row for each contract and billing year, cut to the days that its meters have been read for, with its `kwh`."""
    spans = contracts.with_columns(circuit=circuit_of(pl.lit(False)))
    timeline, _ = timeline_of(books, billed, spans.clear().with_columns(last_day="end"))
    read = timeline.positions.group_by("circuit").agg(pl.col.position_after.min(), pl.col.position_until.max())
    years = (
        spans.join(read, on="circuit")
        .with_columns(
            first_day=pl.max_horizontal("start", plus_days("position_after", 1)),
            last_day=pl.min_horizontal("end", "position_until"),
        )
        .filter(pl.col.first_day <= pl.col.last_day)
        .with_columns(year=pl.int_ranges(billing_year_of("first_day"), billing_year_of("last_day") + 1, 12))
        .explode("year")
        .select(
            "contract",
            "circuit",
            first_day=pl.max_horizontal("first_day", first_of(pl.col.year)),
            last_day=pl.min_horizontal("last_day", plus_days(first_of(pl.col.year + 12), -1)),
        )
    )
    return years.with_columns(kwh=timeline.use(years)).drop("circuit")
