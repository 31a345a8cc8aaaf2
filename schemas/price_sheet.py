"""A price sheet and price-change notice as data: a tariff as it stands from one day on."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from schemas.disclosure import Disclosure
from schemas.invoice import Sender
from schemas.prices import Derivation, IndexUse
from schemas.tariff import Surcharge

FUEL = "fuel"
REST = "rest"


@dataclass(frozen=True)
class SheetPrice:
    """One component in one band or zone."""

    component: str
    label: str
    unit: str
    net: Decimal
    gross: Decimal
    vat_rate: Decimal
    previous_net: Decimal | None = None
    """The net price on the day before, where that is known."""
    base: Decimal | None = None
    quotient: Decimal | None = None
    """`net` ÷ `base`."""
    tier: Literal["band", "zone"] | None = None
    tier_by: str | None = None
    above: Decimal | None = None
    up_to: Decimal | None = None
    flat: bool = False
    per: str | None = None
    per_label: str | None = None
    months: tuple[int, ...] | None = None
    provisional: bool = False
    derivation: Derivation | None = None


@dataclass(frozen=True)
class SheetFee:
    """A fee on a price sheet. With no amounts, it is charged at cost. Without VAT, `gross` is `net`."""

    label: str
    taxed: bool
    net: Decimal | None
    gross: Decimal | None


@dataclass(frozen=True)
class AveragePrice:
    """A year's net cost ÷ its MWh, in €/MWh, for a capacity that is used for so many hours a year."""

    hours: Decimal
    capacity_kw: Decimal
    now: Decimal
    parts: tuple[tuple[str, Decimal], ...]
    """Each component's label with its part of `now`."""
    before: Decimal | None = None
    change: Decimal | None = None
    percent: Decimal | None = None
    by_cause: tuple[tuple[str, Decimal], ...] = ()
    """Adds up to `change`. A cause is the tariff's own heading, FUEL, or REST for rounding and interplay."""
    fuel_share: Decimal | None = None
    """FUEL's part of `change`, in percent."""


@dataclass(frozen=True)
class PriceSheet:
    sender: Sender
    tariff_name: str
    effective: date
    prices: tuple[SheetPrice, ...]
    indices: tuple[IndexUse, ...]
    """The indices behind the prices, and those that the tariff lists without a formula."""
    surcharges: tuple[Surcharge, ...]
    fees: tuple[SheetFee, ...]
    average: AveragePrice | None
    disclosure: Disclosure
    network_loss_mwh: Decimal | None
