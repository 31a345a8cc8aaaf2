"""The real degree days of a network, month by month."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class DegreeDays:
    months: tuple[tuple[int, int, Decimal], ...] = ()
    """Year, month and degree days."""
    normal: tuple[Decimal | None, ...] = (None,) * 12
    """A normal year from January: as the table states it, else the mean of the table's years."""
