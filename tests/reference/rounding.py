"""The one rounding function."""

from decimal import Decimal
from fractions import Fraction


def rounded(exact: Fraction | Decimal, places: int = 0) -> Decimal:
    """Half away from zero, from the exact value."""
    numerator, denominator = exact.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(units if numerator >= 0 else -units).scaleb(-places)
