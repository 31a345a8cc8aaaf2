"""The ledger's tables. Rows are only ever added. Money is in cents, every other figure in millionths."""

import datetime
from typing import Any

from sqlalchemy import BigInteger, CheckConstraint, Index, UniqueConstraint, text
from sqlalchemy.orm import registry
from sqlmodel import Field, SQLModel


# A registry of our own keeps these tables apart from those of a program that uses heatbill.
class LedgerRow(SQLModel, registry=registry()):
    pass


def big(**options: Any) -> Any:
    return Field(sa_type=BigInteger, **options)


def given_id() -> Any:
    """Ids are counted by the one run that holds the ledger, so they have no gaps."""
    return big(primary_key=True, sa_column_kwargs={"autoincrement": False})


def partial_index(name: str, column: str, condition: str) -> Index:
    """An index of the few rows that meet a condition, so that finding them does not take longer each year."""
    return Index(name, column, sqlite_where=text(condition), postgresql_where=text(condition))


class RunRow(LedgerRow, table=True):
    """A command that booked something."""

    __tablename__ = "run"
    id: int = given_id()
    command: str
    dated: datetime.date
    recorded_at: str
    invoices: int = big()
    """How many the ledger held afterwards, so that `verify` notices if the newest are removed."""


class DeliveryRow(LedgerRow, table=True):
    """All files of a run have been written. The same command finishes a run that has no such row."""

    __tablename__ = "delivery"
    run: int = given_id()


class Snapshot(LedgerRow, table=True):
    __tablename__ = "snapshot"
    key: str = Field(primary_key=True)
    content: str


class Payment(LedgerRow, table=True):
    __tablename__ = "payment"
    __table_args__ = (Index("ix_payment_contract_id_date", "contract_id", "date"),)
    id: int = given_id()
    run: int = big()
    contract_id: str
    date: datetime.date = Field(index=True)
    amount: int = big()
    purpose: str
    reference: str
    source: str
    reverses: int | None = big(unique=True)
    """The payment whose row vanished from the files, as the user has confirmed."""
    bank_entry: int | None = big()
    """Where it came from, if not from the files."""
    blocked: str | None
    """The claims that were blocked on its day, which it pays last, with `|` between."""


class IssuedInvoice(LedgerRow, table=True):
    __tablename__ = "invoice"
    __table_args__ = (
        UniqueConstraint("year", "count", name="numbers_are_unique"),
        CheckConstraint("gross = net + vat AND balance = gross - paid", name="totals_add_up"),
        CheckConstraint("first_day <= last_day", name="days_run_forward"),
        Index(
            "cancelled_once",
            "replaces",
            unique=True,
            sqlite_where=text("kind = 'cancellation'"),
            postgresql_where=text("kind = 'cancellation'"),
        ),
    )
    id: int = given_id()
    run: int = big()
    year: int
    count: int = big()
    number: str = Field(unique=True)
    kind: str
    period: str | None
    """As the run was asked for it."""
    replaces: str | None
    contract_id: str = Field(index=True)
    supply_point: str = Field(index=True)
    first_day: datetime.date
    last_day: datetime.date
    issued_on: datetime.date
    due: datetime.date
    sender: str
    """The key of a snapshot."""
    name: str
    street: str
    postcode: str
    city: str
    supply_address: str
    customer_type: str
    email: str | None
    vat_id: str | None
    buyer_reference: str | None
    iban: str | None
    mandate_id: str | None
    tariff: str
    capacity_kw: int = big()
    kwh: int = big()
    prior_kwh: int | None = big()
    estimated: bool
    provisional: bool
    net: int = big()
    vat: int = big()
    gross: int = big()
    paid: int = big()
    paid_vat: int = big()
    balance: int = big()
    settled: int = big()
    reason: str | None
    """Why it was cancelled, as the user put it."""
    changes: str | None
    """The key of a snapshot: what differs from the invoice that it replaces."""
    plan: str | None
    """The key of a snapshot: the next instalment plan, if the invoice prints it."""
    disclosed: str | None
    """The key of a snapshot: the network's disclosures, the weather and the average customer."""
    refund: int | None = big()
    """What it promises to refund of its credit, beyond an instalment of an earlier plan that it covers."""
    hash: str
    """Of this invoice with all its details, and of the hash before it."""


class Detail(LedgerRow):
    invoice: int = big(primary_key=True, foreign_key="invoice.id")
    position: int = Field(primary_key=True)


class InvoiceLine(Detail, table=True):
    __tablename__ = "invoice_line"
    __table_args__ = (partial_index("billed_charges", "invoice", "kind = 'charge'"),)
    kind: str
    tariff: str
    tariff_name: str
    component: str
    label: str
    first_day: datetime.date
    last_day: datetime.date
    quantity: int = big()
    multiplier: int | None = big()
    per: str | None
    per_label: str | None
    year_days: int | None
    share: int | None = big()
    unit_price: int = big()
    price_places: int
    unit: str
    tier: str | None
    tier_by: str | None
    above: int | None = big()
    up_to: int | None = big()
    flat: bool
    agreed: bool
    provisional: bool
    derivation: str | None
    """The key of a snapshot."""
    entered: int | None = big()
    """A charge's amount as the books give it, which may include VAT."""
    net: int = big()
    vat_rate: int = big()


class InvoiceVat(Detail, table=True):
    __tablename__ = "invoice_vat"
    vat_rate: int = big()
    net: int = big()
    vat: int = big()


class InvoiceMeter(Detail, table=True):
    __tablename__ = "invoice_meter"
    __table_args__ = (
        partial_index("billed_projections", "invoice", "opening_kind = 'projected' OR closing_kind = 'projected'"),
    )
    meter_id: str
    water: bool
    unit: str
    factor: int | None = big()
    first_day: datetime.date
    last_day: datetime.date
    used: int = big()
    share: int = big()
    method: str
    rolled_over: bool
    yearly: int | None = big()
    yearly_from: str | None
    interval_first_day: datetime.date
    interval_last_day: datetime.date
    interval_used: int = big()
    interval_share: int = big()
    opening_value: int = big()
    opening_kind: str
    opening_read_on: datetime.date | None
    opening_base: int = big()
    opening_offset: int = big()
    opening_source: str | None
    """File and row of the reading that opens the interval."""
    closing_value: int = big()
    closing_kind: str
    closing_read_on: datetime.date | None
    closing_base: int = big()
    closing_offset: int = big()
    closing_source: str | None


class InvoiceDeduction(Detail, table=True):
    __tablename__ = "invoice_deduction"
    payment: int | None = big(foreign_key="payment.id")
    credit_of: str | None
    received_on: datetime.date
    counts_for: datetime.date
    amount: int = big()
    vat_rate: int = big()
    vat: int = big()


class InvoiceEmission(Detail, table=True):
    __tablename__ = "invoice_emission"
    first_day: datetime.date
    last_day: datetime.date
    kwh: int = big()
    fuel_kwh: int = big()
    kg_per_kwh: int = big()
    kg: int = big()
    euros_per_tonne: int | None = big()
    net: int | None = big()
    vat_rate: int = big()
    vat: int | None = big()


DETAIL_TABLES: dict[str, type[Detail]] = {
    "lines": InvoiceLine,
    "vat_totals": InvoiceVat,
    "meter_uses": InvoiceMeter,
    "deductions": InvoiceDeduction,
    "emissions": InvoiceEmission,
}
