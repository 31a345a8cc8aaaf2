"""Yearly consumption, and the intervals that are estimated from it."""

import polars as pl

from billing.settlement.calendar import Weights
from schemas.books import Books
from schemas.frames import days_between, divide, plus_days, wide
from schemas.numbers import MICRO

MEASURED_DAYS_NEEDED = 90
BASIS_DAYS = 365


def expected_column() -> pl.Expr:
    """The name of the contract's column that gives the expected yearly use of a row's heat or `water`."""
    return pl.when("water").then(pl.lit("expected_m3")).otherwise(pl.lit("expected_kwh"))


def with_yearly(wanted: pl.DataFrame, intervals: pl.DataFrame, books: Books, weights: Weights) -> pl.DataFrame:
    """Add `yearly` and `yearly_from` to rows of `contract`, `position`, `circuit`, `water` and `after`.

    Only intervals that end by `after` count. `yearly` is empty where nothing is known.
    """
    wanted = wanted.with_row_index("wanted")
    asked = wanted.select("wanted", "contract", "position", "circuit", "water", known_until="after")
    measured = intervals.filter(pl.col.method == "measured", pl.col.fault.is_null()).select(
        "position", "after", "until", "used"
    )
    basis = (
        asked.join(books.contracts.select("contract", "start", "end"), on="contract")
        .join(measured, on="position")
        .filter(plus_days("after", 1) >= pl.col.start, pl.col.until <= pl.min_horizontal("end", "known_until"))
        .filter(days_between("until", pl.col.until.max().over("wanted")) < BASIS_DAYS)
        .with_columns(weight=weights.between("after", "until"), days=days_between("after", "until"))
        .group_by("wanted", "water")
        .agg(pl.col("used", "weight", "days").sum())
        .filter(pl.col.days >= MEASURED_DAYS_NEEDED, pl.col.weight > 0)
        .select("wanted", measured=divide(wide("used") * weights.year, wide("weight") * MICRO) * MICRO)
    )
    positions = (
        intervals.join(asked, on="circuit", how="semi")
        .group_by("circuit", "position")
        .agg(pl.col.after.min(), pl.col.until.max())
    )
    side_by_side = (
        asked.join(positions, on="circuit")
        .filter(
            pl.col.position_right != pl.col.position, pl.col.known_until.is_between("after", "until", closed="left")
        )
        .group_by("wanted")
        .agg(positions=pl.len() + 1)
    )
    expected = pl.when("water").then("expected_m3").otherwise("expected_kwh")
    shared = pl.coalesce(divide(expected, pl.col.positions.cast(pl.Int64) * MICRO) * MICRO, expected)
    return (
        books.with_terms(wanted, plus_days("after", 1), "expected_kwh", "expected_m3")
        .join(basis, on="wanted", how="left", maintain_order="left")
        .join(side_by_side, on="wanted", how="left", maintain_order="left")
        .with_columns(
            yearly=pl.coalesce("measured", shared),
            yearly_from=pl.when(pl.col.measured.is_null()).then(pl.lit("expected")).otherwise(pl.lit("measured")),
        )
        .select(*wanted.drop("wanted").columns, "yearly", "yearly_from")
    )


def with_estimates(intervals: pl.DataFrame, books: Books, weights: Weights) -> pl.DataFrame:
    """A row an interval, with `used` and the offsets estimated where nothing was measured.

    With nothing to go by, `used` stays empty. `newly_estimated` is false where a standing invoice fixed the estimate.
    """
    intervals = intervals.with_row_index("interval")
    unmeasured = intervals.filter(pl.col.method != "measured").select(
        "interval",
        "contract",
        "position",
        "meter",
        "circuit",
        "water",
        "after",
        "until",
        "used",
        "open_offset",
        "method",
    )
    if unmeasured.is_empty():
        nothing = {
            "yearly": pl.lit(None, pl.Int64),
            "yearly_from": pl.lit(None, pl.String),
            "newly_estimated": pl.lit(False),
        }
        return intervals.drop("interval", "contract").with_columns(**nothing)
    present = books.contracts.select("point", "start", "end", present="contract")
    first_tenant = (
        unmeasured.filter(pl.col.contract.is_null())
        .with_columns(point=(pl.col.circuit // 2).cast(pl.UInt32))
        .join(present, on="point")
        .filter(pl.col.start <= pl.col.until, pl.col.end > pl.col.after)
        .group_by("interval")
        .agg(pl.col.present.sort_by("start").first())
    )
    unmeasured = (
        unmeasured.join(first_tenant, on="interval", how="left", maintain_order="left")
        .with_columns(contract=pl.coalesce("contract", "present"))
        .filter(pl.col.contract.is_not_null())
        .pipe(with_yearly, intervals, books, weights)
        .with_columns(
            estimate=divide(wide("yearly") * weights.between("after", "until"), wide(weights.year) * MICRO) * MICRO
        )
    )
    # An issued projection keeps the kWh that it was issued with, and names a basis only while that still gives them.
    explains = pl.col.used.is_null() | (pl.col.used == pl.col.estimate)
    beyond_last = pl.col.used.is_null() & (pl.col.method != "faulty")
    step = pl.when(beyond_last).then(pl.col.estimate).otherwise(0)
    reached = step.cum_sum().over("meter") + pl.col.open_offset.filter(beyond_last).first().over("meter")
    unbroken = step.is_null().cum_sum().over("meter") == 0
    estimates = unmeasured.with_columns(reached=pl.when(beyond_last & unbroken).then(reached)).select(
        "interval",
        "reached",
        estimate=pl.when(~beyond_last | pl.col.reached.is_not_null()).then("estimate"),
        yearly=pl.when(explains).then("yearly"),
        yearly_from=pl.when(explains).then("yearly_from"),
    )
    return (
        intervals.join(estimates, on="interval", how="left", maintain_order="left")
        .with_columns(
            used=pl.coalesce("used", "estimate"),
            newly_estimated=pl.col.offset.is_null(),
            offset=pl.coalesce("offset", "reached"),
            open_offset=pl.coalesce("open_offset", pl.col.reached - pl.col.estimate),
        )
        .drop("interval", "contract", "estimate", "reached")
    )
