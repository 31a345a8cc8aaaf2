"""An instalment plan as data."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal


@dataclass(frozen=True)
class CostLine:
    """A whole year of one component or zone: `quantity` × `multiplier` × `unit_price` × `times`.

    `quantity` is kWh, m³, kW, 1, or for a surcharge the euros that it is taken of. `times` is the months of a
    monthly price, else 1.
    """

    kind: Literal["energy", "water", "time", "surcharge"]
    label: str
    quantity: Decimal
    multiplier: Decimal | None
    per_label: str | None
    unit_price: Decimal
    unit: str
    flat: bool
    times: int
    net: Decimal
    vat_rate: Decimal
    from_day_before: bool
    """The price of the plan's first day was not known yet."""
    per: str | None = None
    tier: Literal["band", "zone"] | None = None
    tier_by: str | None = None
    above: Decimal | None = None
    up_to: Decimal | None = None
    """These five are as on an invoice's line."""


@dataclass(frozen=True)
class Reckoning:
    priced_on: date
    yearly_kwh: Decimal
    yearly_from: Literal["measured", "expected"]
    lines: tuple[CostLine, ...]
    net: Decimal
    vat: Decimal
    gross: Decimal
    count: int
    round_to: Decimal
    instalment: Decimal
    """`gross` ÷ `count`, rounded."""


@dataclass(frozen=True)
class Due:
    due: date
    amount: Decimal
    net: Decimal
    vat: Decimal
    vat_rate: Decimal
    covered: Decimal
    """By a credit that is set off, or by what was paid before the letter."""
    to_pay: Decimal
    agreed: bool
    before: Decimal | None
    """In a change: the amount until now."""


@dataclass(frozen=True)
class Plan:
    """A new plan has its `reckoning`, unless all its amounts are agreed. A change lists the dates that it changes."""

    first_day: date
    last_day: date
    dues: tuple[Due, ...]
    reckoning: Reckoning | None = None
    percent: Decimal | None = None
    """§ 25 (2) AVBFernwärmeV: the price change that the instalments follow."""
    since: date | None = None
    """The day of that price change."""
    refund: Decimal = Decimal(0)
    """§ 25 (3) AVBFernwärmeV: the credit beyond the next instalment, which is refunded."""
    reopened: bool = False
    """The amounts stay, but what an earlier letter showed as covered has been refunded or returned."""

    @property
    def is_new(self) -> bool:
        return self.reckoning is not None or (self.percent is None and all(due.before is None for due in self.dues))
