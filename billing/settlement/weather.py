"""Degree days of a period, and the comparison of consumption that they adjust."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl

from billing.law.figures import DAY
from billing.settlement.calendar import normal_shares
from billing.wording.message import Message
from schemas.books import Books
from schemas.degree_days import DegreeDays
from schemas.disclosure import Comparison, Disclosed, Weather
from schemas.findings import as_findings
from schemas.numbers import rounded
from schemas.period import months_touched
from schemas.problems import Problem

# In summer, heat goes to hot water, and a quotient of a few degree days would only distort it.
_FEWEST_A_DAY = 2


def normal_share(books: Books, first_day: date, last_day: date) -> Fraction:
    """The weight of some days as a share of a normal year."""
    shares = normal_shares(books.supplier.billing.weighting, books.degree_days)
    covered = sum(shares[part.month - 1] * part.share for part in months_touched(first_day, last_day))
    return Fraction(covered) / sum(shares)


def weather_of(table: DegreeDays, first_day: date, last_day: date) -> Weather | None:
    """The degree days of a period. None unless the table has each month, and it is cold enough to tell anything."""
    real = {(year, month): value for year, month, value in table.months}
    parts, fewest = list(months_touched(first_day, last_day)), _FEWEST_A_DAY * (last_day + DAY - first_day).days

    def total(values: list[Decimal | None]) -> Decimal | None:
        known = [Fraction(value) * part.share for value, part in zip(values, parts, strict=True) if value is not None]
        return rounded(sum(known), 1) if len(known) == len(parts) and sum(known) >= fewest else None

    now, before = (total([real.get((part.year - back, part.month)) for part in parts]) for back in (0, 1))
    normal = total([table.normal[part.month - 1] for part in parts])
    return Weather(now, before, normal) if now and normal else None


def comparison(disclosed: Disclosed, kwh: Decimal, before_kwh: Decimal | None, capacity_kw: Decimal) -> Comparison:
    """An invoice's consumption beside that of the year before and that of the average customer."""
    weather, average = disclosed.weather, disclosed.average
    if weather and before_kwh is not None and weather.before is None:
        # One adjusted bar beside a plain one would mislead.
        weather = None

    def adjusted(used: Decimal | None, degree_days: Decimal | None) -> Decimal | None:
        if weather is None or used is None or degree_days is None:
            return None
        return rounded(Fraction(used) * Fraction(weather.normal) / Fraction(degree_days))

    yearly = average and (average.kwh or (average.kwh_per_kw or 0) * capacity_kw)
    return Comparison(
        kwh=rounded(kwh),
        before_kwh=None if before_kwh is None else rounded(before_kwh),
        weather=weather,
        adjusted_kwh=adjusted(kwh, weather.now if weather else None),
        adjusted_before_kwh=adjusted(before_kwh, weather.before if weather else None),
        average_kwh=rounded(Fraction(yearly) * Fraction(disclosed.share) / 100) if yearly else None,
        category=average.label if average else None,
    )


def missing_weights(books: Books, pieces: pl.DataFrame) -> pl.DataFrame:
    """A warning if real degree days are the weights, and months that are billed have none."""
    if books.supplier.billing.weighting != "real_degree_days" or pieces.is_empty():
        return as_findings([])
    known = {(year, month) for year, month, _ in books.degree_days.months}
    billed = months_touched(*pieces.select(pl.col.first_day.min(), pl.col.last_day.max()).row(0))
    missing = [f"{year}-{month:02}" for year, month, *_ in billed if (year, month) not in known]
    message, remedy = Message("settlement.no_degree_days", months=missing), Message("settlement.add_degree_days")
    return as_findings([Problem("warning", message, remedy)] if missing else [])
