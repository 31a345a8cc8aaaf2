"""§ 193 BGB: a due date on a weekend or a public holiday moves to the next working day."""

from datetime import date, timedelta
from functools import cache


@cache
def _nationwide_holidays(year: int) -> frozenset[date]:
    from holidays.countries.germany import Germany

    return frozenset(Germany(years=year))


@cache
def working_day_from(day: date) -> date:
    """The first day from this one that is neither a weekend nor a nationwide holiday."""
    while day.isoweekday() > 5 or day in _nationwide_holidays(day.year):
        day += timedelta(days=1)
    return day


def due_date(issued_on: date, payment_days: int) -> date:
    return working_day_from(issued_on + timedelta(days=payment_days))


def bank_day_from(day: date) -> date:
    """The first day from this one on which German banks are open. They also close on 24 and 31 December."""
    day = working_day_from(day)
    return bank_day_from(day + timedelta(days=1)) if (day.month, day.day) in ((12, 24), (12, 31)) else day
