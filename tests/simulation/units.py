"""Money is whole cents, and time goes by months."""

from datetime import date, timedelta
from decimal import Decimal

DAY = timedelta(days=1)


def cents(euros: Decimal | str) -> int:
    return int(Decimal(euros).scaleb(2))


def euros(amount: int) -> Decimal:
    return Decimal(amount).scaleb(-2)


def german(amount: int) -> str:
    return str(euros(amount)).replace(".", ",")


def from_german(text: str) -> int:
    return cents(text.replace(".", "").replace(",", ".").replace("−", "-"))


def months_later(day: date, months: int) -> date:
    """The same day of the month, which must be one that every month has."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, day.day)


def month_end(day: date) -> date:
    return months_later(day.replace(day=1), 1) - DAY
