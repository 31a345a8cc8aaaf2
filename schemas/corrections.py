"""What differs between an invoice and the one that replaces it."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal


@dataclass(frozen=True)
class Cause:
    """One thing that today's files say differently. `old` or `new` is None where there was or is no such figure.

    reading: the state of the meter `subject` at the end of `day`
    factor: the factor of the meter `subject`
    index: the value of the series `subject` for `period`
    price, quantity, vat_rate: of the line labelled `subject` from `day` on; a quantity is kW or a multiplier
    charge: the net amount of the one-off charge labelled `subject`, dated `day`
    apportioning: the same readings are spread differently over the days; `subject` is empty
    """

    kind: Literal["reading", "factor", "index", "price", "quantity", "vat_rate", "charge", "apportioning"]
    subject: str = ""
    old: Decimal | None = None
    new: Decimal | None = None
    unit: str = ""
    day: date | None = None
    period: str | None = None
    source: str | None = None
    """File and row of the new figure, for the clerk."""


@dataclass(frozen=True)
class Changes:
    """The figures of the invoice that is replaced. Its days may differ from the new one's, which is a cause too."""

    issued_on: date
    first_day: date
    last_day: date
    kwh: Decimal
    net: Decimal
    vat: Decimal
    gross: Decimal
    difference: Decimal
    """The new gross less the old."""
    causes: tuple[Cause, ...]
