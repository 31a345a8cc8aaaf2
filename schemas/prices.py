"""Prices over time, and how each came about."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from billing.wording.message import Text


@dataclass(frozen=True)
class IndexValue:
    period: str
    value: Decimal
    provisional: bool
    source: str
    """File and row."""


@dataclass(frozen=True)
class IndexUse:
    """One index in one adjustment. `value` and `quotient` are rounded for display; the formula had them exact."""

    name: str
    label: str
    series: str
    first_month: str
    last_month: str
    values: tuple[IndexValue, ...]
    value: Decimal
    base: Decimal | None
    base_year: int | None
    quotient: Decimal | None
    fuel: bool


@dataclass(frozen=True)
class Derivation:
    """How a clause gave one price."""

    adjusted_on: date
    formula: str
    indices: tuple[IndexUse, ...]
    others: tuple[tuple[str, Decimal], ...]
    """The formula's other names with their values: P0, P_last, constants."""
    step_decimals: int | None
    step_rounding: Literal["half_up", "down"]
    result: Decimal
    """Before the last rounding, to eight places."""
    fuel_share: Decimal | None
    """§ 24 (4) AVBFernwärmeV, in percent. None with no fuel index, no change, or no earlier values to compare."""
    cause_changes: tuple[tuple[str, Decimal], ...]
    """The change that each cause gives on its own, to eight places."""


@dataclass(frozen=True)
class TierPrice:
    net: Decimal
    up_to: Decimal | None = None
    flat: bool = False
    derivation: Derivation | None = None


@dataclass(frozen=True)
class Price:
    """A component's price in all its bands or zones. With no `tiers` it is not known, for the reasons in `faults`."""

    tiers: tuple[TierPrice, ...] = ()
    tier: Literal["band", "zone"] | None = None
    provisional: bool = False
    agreed: bool = False
    faults: tuple[Text, ...] = ()


@dataclass(frozen=True)
class PricePeriod:
    first_day: date
    last_day: date
    price: Price
    vat_rate: Decimal | None
