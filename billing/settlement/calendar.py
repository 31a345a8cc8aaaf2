"""Months, billing years and seasonal weights as expressions over days."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cache, lru_cache
from math import lcm

import polars as pl

from billing.law.figures import degree_day_shares
from schemas.degree_days import DegreeDays
from schemas.frames import Operand, day_number, divide, plus_days, wide
from schemas.model import EARLIEST_DAY, LATEST_DAY
from schemas.numbers import MICRO
from schemas.supplier import Weighting

# Every month's length divides this, so a day's part of its month is a whole number of these.
MONTH_PARTS = lcm(28, 29, 30, 31)

# With room for the billing year around any day that a file may name, and the year before.
_FIRST = date(EARLIEST_DAY.year - 2, 1, 1)
_LAST = date(LATEST_DAY.year + 2, 12, 31)
_OFFSET = (date(1970, 1, 1) - _FIRST).days


@cache
def _days() -> pl.DataFrame:
    day = pl.col.day
    return pl.select(day=pl.date_range(_FIRST, _LAST)).with_columns(
        month=(day.dt.day() == 1).cum_sum().cast(pl.Int32) - 1,
        parts=MONTH_PARTS // day.dt.days_in_month().cast(pl.Int64),
    )


@cache
def _month_starts() -> pl.Series:
    return pl.date_range(_FIRST, _LAST, "1mo", eager=True)


@cache
def _months_elapsed() -> pl.Series:
    return _days()["parts"].cum_sum()


def _on(table: pl.Series, day: Operand) -> pl.Expr:
    return pl.lit(table).gather(day_number(day) + _OFFSET)


def month_of(day: Operand) -> pl.Expr:
    """A count of months, in which every January is a multiple of 12."""
    return _on(_days()["month"], day)


def first_of(month: pl.Expr) -> pl.Expr:
    return pl.lit(_month_starts()).gather(month)


def billing_year_of(day: Operand) -> pl.Expr:
    """The first month of the day's billing year, by the column `year_starts`."""
    shift = pl.col.year_starts - 1
    return (month_of(day) - shift) // 12 * 12 + shift


def month_parts(first_day: Operand, last_day: Operand) -> pl.Expr:
    return _on(_months_elapsed(), last_day) - _on(_months_elapsed(), plus_days(first_day, -1))


@dataclass(frozen=True)
class Weights:
    """Exact day weights as integers. Heat follows the seasons; rows whose column `water` is true do not."""

    elapsed: pl.Series
    heat_year: int

    def between(self, after: Operand, until: Operand) -> pl.Expr:
        """The weight of the days after one day, up to and including another."""
        table = pl.col.water.cast(pl.Int32) * _days().height + _OFFSET
        elapsed = pl.lit(self.elapsed)
        return elapsed.gather(day_number(until) + table) - elapsed.gather(day_number(after) + table)

    def percent_of_year(self, after: Operand, until: Operand) -> pl.Expr:
        return divide(wide(self.between(after, until)) * 100 * MICRO, wide(self.year))

    @property
    def year(self) -> pl.Expr:
        return pl.when(pl.col.water).then(pl.lit(365, pl.Int64)).otherwise(pl.lit(self.heat_year, pl.Int64))


def normal_shares(weighting: Weighting, degree_days: DegreeDays) -> tuple[Fraction, ...]:
    """The weights of the months in a normal year, from January."""
    if weighting == "days":
        return tuple(map(Fraction, (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)))
    if weighting == "real_degree_days":
        return tuple(Fraction(each or 0) for each in degree_days.normal)
    return degree_day_shares() if isinstance(weighting, str) else tuple(map(Fraction, weighting))


def share_of_months(weighting: Weighting, degree_days: DegreeDays, months: set[int]) -> Fraction:
    shares = normal_shares(weighting, degree_days)
    return Fraction(sum(shares[month - 1] for month in months)) / sum(shares)


@lru_cache(maxsize=8)
def weights_of(weighting: Weighting, degree_days: DegreeDays) -> Weights:
    evenly = pl.int_range(_days().height, dtype=pl.Int64, eager=True)
    if weighting == "days":
        return Weights(pl.concat([evenly, evenly], rechunk=True), 365)
    shares = normal_shares(weighting, degree_days)
    real = {
        (year - _FIRST.year) * 12 + month - 1: Fraction(value)
        for year, month, value in (degree_days.months if weighting == "real_degree_days" else ())
    }
    scale = lcm(*(each.denominator for each in (*shares, *real.values())))
    normal = [int(share * scale) for share in shares]
    months = pl.Series([int(real[at] * scale) if at in real else normal[at % 12] for at in range(len(_month_starts()))])
    seasonal = (months.gather(_days()["month"]) * _days()["parts"]).cum_sum()
    return Weights(pl.concat([seasonal, evenly], rechunk=True), sum(normal) * MONTH_PARTS)
