"""Numbers, dates and account numbers as a German reader expects them."""

import re
from datetime import date
from decimal import Decimal

from schemas.numbers import in_german, places_of, rounded

NBSP = "\u00a0"


def number(value: Decimal, at_least_places: int = 0) -> str:
    """A number with every significant decimal, so that nothing is rounded away: 1.234,5."""
    whole, _, decimals = in_german(value if value else abs(value)).replace("-", "−").partition(",")
    decimals = decimals.rstrip("0").ljust(at_least_places, "0")
    return f"{whole},{decimals}" if decimals else whole


def as_given(value: Decimal) -> str:
    """A number with its trailing zeros: 1,2040."""
    return number(value, places_of(value))


def quantity(value: Decimal, unit: str) -> str:
    return f"{number(value)}{NBSP}{unit}"


def euros(amount: Decimal) -> str:
    return f"{number(amount, 2)}{NBSP}€"


def plus(value: Decimal) -> str:
    """The plus sign before an increase. A negative number brings its own sign."""
    return "+" if value > 0 else ""


def percent(value: Decimal) -> str:
    return quantity(rounded(value, 4) if places_of(value) > 4 else value, "%")


def vat_rate(rate: Decimal) -> str:
    return percent(rate) if rate else "keine"


def price(value: Decimal, unit: str) -> str:
    """A price with the decimals that the price sheet has, and at least two: 7,500 ct/kWh."""
    unit = unit.replace("EUR", "€").replace("month", "Monat").replace("year", "Jahr").replace("m3", "m³")
    return f"{number(value, max(2, places_of(value)))}{NBSP}{unit}"


def day(value: date) -> str:
    return f"{value.day:02}.{value.month:02}.{value.year}"


def period(first: date, last: date) -> str:
    return day(first) if first == last else f"{day(first)} bis {day(last)}"


def short_period(first: date, last: date) -> str:
    """A period as a table shows it: 01.01.–30.09.2022."""
    if first == last:
        return day(first)
    return f"{day(first)[:6] if first.year == last.year else day(first)}–{day(last)}"


def address(text: str) -> str:
    """An address with the postcode tied to its town, so that a line breaks before both."""
    return re.sub(r"\b(\d{5}) ", rf"\1{NBSP}", text)


def iban(code: str) -> str:
    compact = "".join(code.split()).upper()
    return NBSP.join(compact[start : start + 4] for start in range(0, len(compact), 4))


def masked_iban(code: str) -> str:
    """Enough of an IBAN for its owner to recognise the account, and too little for anyone else to use it."""
    compact = "".join(code.split())
    return iban(compact[:4] + "•" * (len(compact) - 8) + compact[4:][-4:])
