"""What goes in and what comes out."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from tests.reference.days import Span

Weighting = str | list[Decimal]


@dataclass(frozen=True)
class Settings:
    year_starts: int = 1
    weighting: Weighting = "degree_days"
    vat_method: str = "split"
    payment_days: int = 21


class Step(NamedTuple):
    """A band or a zone."""

    up_to: Decimal | None
    net: Decimal


@dataclass(frozen=True)
class PriceEntry:
    since: date
    net: Decimal | None
    bands: list[Step]
    zones: list[Step]
    provisional: bool


@dataclass(frozen=True)
class Component:
    id: str
    unit: str
    prices: list[PriceEntry]
    in_force: Span
    band_by: str
    started_kw: bool
    minimum_kw: Decimal
    per: str | None
    optional: bool


class Surcharge(NamedTuple):
    id: str
    percent: Decimal
    metering: str | None


class Fee(NamedTuple):
    amount: Decimal | None
    vat: str


@dataclass(frozen=True)
class Tariff:
    id: str
    valid: Span
    proration: str
    components: list[Component]
    surcharges: list[Surcharge]
    fees: dict[str, Fee]


class Payment(NamedTuple):
    day: date
    amount: Decimal


class Charge(NamedTuple):
    day: date
    fee: str
    amount: Decimal | None


class Change(NamedTuple):
    since: date
    column: str
    value: Any


@dataclass(frozen=True)
class Contract:
    id: str
    supply_point: str
    runs: Span
    billed_until: date
    year_starts: int
    terms: dict[str, Any]
    """The columns that `changes` can give a new value."""
    changes: list[Change]
    payments: list[Payment]
    charges: list[Charge]

    def terms_on(self, day: date) -> dict[str, Any]:
        return self.terms | {change.column: change.value for change in self.changes if change.since <= day}

    def cut_at_changes(self, span: Span) -> list[Span]:
        return span.cut_before(change.since for change in self.changes)


class Reading(NamedTuple):
    meter: str
    day: date
    value: Decimal
    unit: str
    factor: Decimal
    digits: int | None
    kind: str


@dataclass(frozen=True)
class SupplyPoint:
    contracts: list[Contract] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)


@dataclass(frozen=True)
class Books:
    settings: Settings
    tariffs: dict[str, Tariff]
    supply_points: dict[str, SupplyPoint]


class Line(NamedTuple):
    component: str
    span: Span
    kwh: Decimal | None
    unit_price: Decimal
    net: Decimal
    vat_rate: Decimal


@dataclass(frozen=True)
class Invoice:
    contract_id: str
    kind: str
    span: Span
    due: date
    kwh: Decimal
    estimated: bool
    provisional: bool
    lines: list[Line]
    net: Decimal
    vat: Decimal
    paid: Decimal
    paid_vat: Decimal

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat

    @property
    def balance(self) -> Decimal:
        return self.gross - self.paid


@dataclass(frozen=True)
class Settlement:
    invoices: list[Invoice]
    held: dict[str, str]
    """The reason, by contract."""


class HeldError(Exception):
    """The contract cannot be billed."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason
