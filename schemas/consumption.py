"""The monthly consumption information of § 4 (4) FFVAV as data."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from schemas.disclosure import Comparison
from schemas.invoice import Customer, Sender


@dataclass(frozen=True)
class MonthlyUse:
    sender: Sender
    customer: Customer
    dated: date
    first_day: date
    last_day: date
    """The contract's days in the month."""
    comparison: Comparison
    months: tuple[tuple[date, Decimal | None], ...]
    """The first day and the kWh of thirteen months, ending with this one. None where it was not measured."""
    gross: Decimal | None
    """What these days cost by the tariff, with VAT. None if a price is not known yet."""
