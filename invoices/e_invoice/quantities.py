"""A line as EN 16931 knows it: one quantity times one price, which must not be negative (BR-27)."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from invoices.price_wording import counted_unit
from schemas.invoice import Line
from schemas.numbers import rounded, truncated
from schemas.period import months_touched
from schemas.tariff import MEASURES

# UN/ECE Recommendation 20
KWH, CUBIC_METRE, DAY, MONTH, PERCENT, ONE = "KWH", "MTQ", "DAY", "MON", "P1", "C62"

_PLACES = range(4, 15)


class Billed(NamedTuple):
    """A line in the terms of EN 16931: `quantity` × `price` ÷ `basis`, rounded to the cent, is its net."""

    quantity: Decimal
    unit: str
    price: Decimal
    basis: int = 1
    counts: str = ""
    """What the quantity is a product of, where no unit says it."""


def billed(line: Line) -> Billed:
    if line.kind == "surcharge":
        found = Billed(line.unit_price, PERCENT, line.quantity, 100)
    elif line.kind == "time":
        found = _by_time(line)
    else:
        unit = {"energy": KWH, "water": CUBIC_METRE, "charge": ONE}[line.kind]
        quantity = line.quantity if line.multiplier is None else line.quantity * line.multiplier
        # 7.5 ct/kWh are 7.5 EUR for 100 kWh, so the price keeps the digits of the price sheet.
        found = Billed(quantity, unit, line.unit_price, MEASURES[line.unit].divisor if line.unit in MEASURES else 1)
    negative = (line.net or found.quantity * found.price) < 0
    return found._replace(quantity=-abs(found.quantity) if negative else abs(found.quantity), price=abs(found.price))


def _by_time(line: Line) -> Billed:
    if line.year_days:
        time, unit, basis = Fraction((line.last_day - line.first_day).days + 1), DAY, line.year_days
    else:
        time = sum((month.share for month in months_touched(line.first_day, line.last_day)), Fraction(0))
        unit, basis = MONTH, 12 if line.unit.endswith("/year") else 1
    factors = ["kW"] if "/kW/" in line.unit and not line.flat else []
    exact = time * abs(Fraction(line.quantity))
    if line.multiplier is not None and line.multiplier != 1:
        factors.insert(0, counted_unit(line) or "Anzahl")
        exact *= abs(Fraction(line.multiplier))
    quantity = _written(exact, line, basis)
    if factors:
        return Billed(
            quantity, ONE, line.unit_price, basis, " × ".join([*factors, "Tage" if unit == DAY else "Monate"])
        )
    return Billed(quantity, unit, line.unit_price, basis)


def _written(exact: Fraction, line: Line, basis: int) -> Decimal:
    """A quantity such as 17/31 to four decimals, or as many more as it takes to give the line's net."""
    if exact.denominator == 1:
        return Decimal(exact.numerator)
    price = abs(Fraction(line.unit_price)) / basis
    for places in _PLACES:
        # An amount of exactly half a cent is reached only from above.
        for near in (rounded(exact, places), truncated(exact, places) + Decimal(1).scaleb(-places)):
            if rounded(Fraction(near) * price, 2) == abs(line.net):
                return near.normalize()
    return rounded(exact, _PLACES[0])
