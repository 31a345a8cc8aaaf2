"""An invoice as data: everything that its document shows, already worked out."""

from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal
from typing import Literal

from pydantic import ConfigDict

from schemas.corrections import Changes
from schemas.disclosure import StatutoryStatements
from schemas.plan import Plan
from schemas.prices import Derivation
from schemas.supplier import Supplier

InvoiceKind = Literal["periodic", "final", "charges", "cancellation"]

# How a meter state was obtained. The first four are the kinds of a reading.
#   interpolated: between two readings, by weight
#   projected: beyond the last reading, by the yearly consumption
#   estimated: inside a stretch that was itself not measured
StateKind = Literal["actual", "customer", "faulty", "removal", "interpolated", "projected", "estimated"]


@dataclass(frozen=True)
class Sender:
    supplier: Supplier
    logo: bytes | None = None

    __pydantic_config__ = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")


@dataclass(frozen=True)
class Customer:
    contract_id: str
    name: str
    street: str
    postcode: str
    city: str
    supply_point: str
    supply_address: str
    customer_type: Literal["consumer", "business", "public"] = "consumer"
    email: str | None = None
    vat_id: str | None = None
    buyer_reference: str | None = None
    iban: str | None = None
    mandate_id: str | None = None


# The columns of a contract that say who the customer is on a given day.
CUSTOMER_TERMS = tuple(field.name for field in fields(Customer) if field.name not in ("contract_id", "supply_point"))


@dataclass(frozen=True)
class Line:
    """A line of an invoice. `net` is quantity × unit price × time, rounded to the cent.

    What `quantity` is depends on `kind`:
      energy: kWh, whatever the price's `unit` (EUR/kWh, ct/kWh, EUR/MWh)
      water: m³ of hot water
      time: billed kW if `unit` is per kW, else 1; times `multiplier` if there is one
      surcharge: the euros that it is taken of; `unit_price` is the percentage and `unit` is "%"
      charge: 1; `unit_price` is the net amount and `unit` is "EUR"
    A time line with `year_days` counts its days ÷ `year_days`. Without, it counts calendar months,
    each day as 1 ÷ the days of its month, and a yearly price is then taken in twelfths.
    """

    kind: Literal["energy", "water", "time", "surcharge", "charge"]
    component: str
    label: str
    first_day: date
    last_day: date
    quantity: Decimal
    unit_price: Decimal
    unit: str
    net: Decimal
    vat_rate: Decimal
    year_days: int | None = None
    multiplier: Decimal | None = None
    per: str | None = None
    """The contract column that `multiplier` comes from, such as "meters"."""
    tier: Literal["band", "zone"] | None = None
    tier_by: str | None = None
    """What the tier's limits measure: "capacity_kw", "flow_m3h" or "yearly_kwh"."""
    above: Decimal | None = None
    up_to: Decimal | None = None
    flat: bool = False
    """The price is for the zone as a whole, and `quantity` is 1."""
    per_label: str | None = None
    share: Decimal | None = None
    """For energy and water: the weight of the line's days, in percent of a year."""
    tariff_name: str = ""
    derivation: Derivation | None = None
    agreed: bool = False
    provisional: bool = False


@dataclass(frozen=True)
class MeterState:
    value: Decimal
    """In the meter's own unit. A computed state can have up to six decimals."""
    kind: StateKind
    read_on: date | None = None
    source: str | None = None
    """File and row of the reading at this end of the interval."""


@dataclass(frozen=True)
class MeterUse:
    """What one meter counted on the invoice's days between two consecutive readings.

    The interval is the whole stretch between those readings; the invoice may cover only part of it.
    """

    meter_id: str
    unit: str
    factor: Decimal | None
    first_day: date
    last_day: date
    opening: MeterState
    closing: MeterState
    used: Decimal
    """In kWh, or in m³ for a hot-water meter."""
    method: Literal["measured", "projected", "faulty", "no_meter"]
    rolled_over: bool
    interval_first_day: date
    interval_last_day: date
    interval_used: Decimal
    interval_share: Decimal
    """The interval's weight, in percent of a year."""
    share: Decimal
    """The weight of `first_day` to `last_day`, in percent of a year."""
    yearly: Decimal | None = None
    """The yearly consumption that an estimate rests on: `interval_used` is this × `interval_share`."""
    yearly_from: Literal["measured", "expected"] | None = None
    water: bool = False


@dataclass(frozen=True)
class VatTotal:
    rate: Decimal
    net: Decimal
    vat: Decimal


@dataclass(frozen=True)
class Deduction:
    """An instalment received, with the VAT in it."""

    received_on: date
    amount: Decimal
    net: Decimal
    vat: Decimal
    vat_rate: Decimal
    credit_of: str | None = None
    """The invoice whose credit was set off as this instalment."""
    source: str | None = None
    """File and row of the payment."""


@dataclass(frozen=True)
class Invoice:
    number: str | None
    """None on a draft."""
    kind: InvoiceKind
    sender: Sender
    customer: Customer
    issued_on: date
    due: date
    first_day: date
    last_day: date
    tariff_names: tuple[str, ...]
    capacity_kw: Decimal
    kwh: Decimal
    estimated: bool
    provisional: bool
    meters: tuple[MeterUse, ...]
    lines: tuple[Line, ...]
    vat_totals: tuple[VatTotal, ...]
    deductions: tuple[Deduction, ...]
    deducted_by_rate: tuple[VatTotal, ...]
    net: Decimal
    vat: Decimal
    gross: Decimal
    paid: Decimal
    paid_vat: Decimal
    balance: Decimal
    """Gross less the instalments. Negative is a credit."""
    settled: Decimal
    """Other money already set against the balance: payments on a replaced invoice, or an earlier credit.
    Negative where the credit of a replaced invoice has been used or paid out.
    Where the invoice `closes_account`, the account's other open claims are taken off it too."""
    payable: Decimal
    """Balance less settled: what the customer is to pay, or gets back if negative."""
    replaces: str | None = None
    reason: str | None = None
    """On a cancellation: why, as the user put it. None if a correction or a move-out cancelled it."""
    changes: Changes | None = None
    plan: Plan | None = None
    """The next year's instalments."""
    statements: StatutoryStatements | None = None
    """None on a cancellation and on an invoice of charges alone."""
    refund: Decimal = Decimal(0)
    """§ 25 (3) AVBFernwärmeV: what is refunded of the credit, after it has covered instalments of an earlier plan."""
    old_rules: bool = False
    """It was issued in ledger format 0004 or earlier, and keeps the words of its time."""

    @property
    def closes_account(self) -> bool:
        """Whether `payable` is all that the customer gets back or still owes, from other documents too."""
        return self.kind == "final" and not self.old_rules
