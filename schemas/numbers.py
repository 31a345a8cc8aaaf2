"""Exact numbers. Frames hold money in cents and every other figure in millionths, as integers."""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

MICRO_PLACES = 6
MICRO = 1_000_000
CENT_PLACES = 2

_GERMAN_MARKS = str.maketrans(",.", ".,")

Exact = Decimal | Fraction | int


def rounded(value: Exact, places: int = 0) -> Decimal:
    """Round half away from zero, from the exact value."""
    numerator, denominator = value.as_integer_ratio()
    whole = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return _shifted(whole if numerator >= 0 else -whole, places)


def truncated(value: Exact, places: int) -> Decimal:
    return _shifted(int(Fraction(value) * 10**places), places)


def places_of(value: Decimal) -> int:
    """How many decimals the number is written with: 3 for 7.500."""
    return max(0, -int(value.as_tuple().exponent))


def to_micro(value: Exact) -> int:
    return int(rounded(value, MICRO_PLACES).scaleb(MICRO_PLACES))


def to_cents(value: Exact) -> int:
    return int(rounded(value, CENT_PLACES).scaleb(CENT_PLACES))


def from_cents(cents: int) -> Decimal:
    return _shifted(cents, CENT_PLACES)


def from_micro(micro: int, at_least_places: int = 0) -> Decimal:
    """The figure without trailing zeros, beyond those asked for."""
    places = MICRO_PLACES
    while places > at_least_places and micro % 10 == 0:
        micro, places = micro // 10, places - 1
    return _shifted(micro, places)


def in_german(value: Decimal, *, grouped: bool = True) -> str:
    """1.234,50: the number as a German reader expects it, with the decimals that it has."""
    return f"{value:{',' * grouped}f}".translate(_GERMAN_MARKS)


# A large run makes the same few figures millions of times.
@lru_cache(maxsize=4096)
def _shifted(whole: int, places: int) -> Decimal:
    # From text, since arithmetic on a Decimal would round to the context's 28 digits.
    return Decimal(f"{whole}E-{places}")
