"""Statutory figures, written out again so that a slip in the product's data files shows."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from tests.reference.days import DAY, Span

DEGREE_DAY_SHARES = (170, 150, 130, 80, 40, Fraction(40, 3), Fraction(40, 3), Fraction(40, 3), 30, 80, 120, 160)

SIXTEEN_PERCENT = Span(date(2020, 7, 1), date(2020, 12, 31))
SEVEN_PERCENT_ON_HEAT = Span(date(2022, 10, 1), date(2024, 3, 31))
VAT_CHANGES = tuple(day for span in (SIXTEEN_PERCENT, SEVEN_PERCENT_ON_HEAT) for day in (span.first, span.last + DAY))


def standard_vat(day: date) -> Decimal:
    return Decimal(16 if SIXTEEN_PERCENT.covers(day) else 19)


def heat_vat(day: date) -> Decimal:
    return Decimal(7) if SEVEN_PERCENT_ON_HEAT.covers(day) else standard_vat(day)


def working_day_from(day: date) -> date:
    while day.weekday() >= 5 or _is_nationwide_holiday(day):
        day += DAY
    return day


def _is_nationwide_holiday(day: date) -> bool:
    fixed = (day.month, day.day) in ((1, 1), (5, 1), (10, 3), (12, 25), (12, 26))
    return fixed or (day - _easter(day.year)).days in (-2, 1, 39, 50)


def _easter(year: int) -> date:
    """Gauss's formula, with the constants of 1900 to 2099."""
    moon = (19 * (year % 19) + 24) % 30
    moon -= (moon + year % 19 // 11) // 29
    full_moon = date(year, 3, 21) + timedelta(days=moon)
    return full_moon + timedelta(days=7 - full_moon.isoweekday() % 7)
