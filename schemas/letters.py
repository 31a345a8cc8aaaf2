"""Letters about money as data: instalment plans, reminders and account statements. All amounts are worked out."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from schemas.invoice import Customer, Sender
from schemas.plan import Plan

OPENING = "opening"
"""Stands in place of an invoice number for a balance that was brought in from an earlier system."""


@dataclass(frozen=True)
class Item:
    """A claim. `reference` is an invoice number, OPENING, or empty."""

    kind: Literal["invoice", "instalment", "fee", "bank_fee", "interest", "returned"]
    """returned: money that went back to the customer, or a credit that was used and then cancelled."""
    reference: str
    due: date
    open: Decimal


@dataclass(frozen=True)
class InterestPeriod:
    """`principal` × `percent` × `days` ÷ `year_days`; to four decimals, as only a claim's sum is rounded."""

    first_day: date
    last_day: date
    days: int
    year_days: int
    principal: Decimal
    percent: Decimal
    interest: Decimal


@dataclass(frozen=True)
class OverdueItem:
    item: Item
    periods: tuple[InterestPeriod, ...]
    interest: Decimal
    """Since its due date, rounded once."""
    interest_before: Decimal
    """What earlier letters charged of that."""


@dataclass(frozen=True)
class Reminder:
    """`total` is `principal` + `earlier_fees` + `bank_fees` + `earlier_interest` + `fee` + `new_interest`."""

    level: int
    pay_by: date
    items: tuple[OverdueItem, ...]
    principal: Decimal
    earlier_fees: Decimal
    earlier_interest: Decimal
    """Both as far as they are unpaid."""
    fee_label: str
    fee: Decimal
    fee_vat: Decimal
    """The VAT in the fee; 0 if it is outside VAT."""
    new_interest: Decimal
    total: Decimal
    points_over_base: Decimal | None
    """§ 288 BGB; None where the tariff sets the rate."""
    threatens: bool
    """§ 33 (2) AVBFernwärmeV: supply may be cut off two weeks after this threat."""
    bank_fees: Decimal = Decimal(0)
    """Unpaid charges of the bank for returned debits."""
    set_off: Decimal = Decimal(0)
    """A credit that this letter sets against the overdue claims. The items show what is left."""


@dataclass(frozen=True)
class Movement:
    """Positive is owed to the supplier."""

    day: date
    kind: Literal[
        "opening",
        "invoice",
        "cancellation",
        "payment",
        "returned",
        "refund",
        "fee",
        "bank_fee",
        "interest",
        "taken_back",
        "write_off",
    ]
    reference: str
    amount: Decimal
    balance: Decimal


@dataclass(frozen=True)
class AccountStatement:
    movements: tuple[Movement, ...]
    balance: Decimal
    open_items: tuple[Item, ...]
    """With the instalments that are due, which are not part of the balance."""
    advances: Decimal
    """Instalments received that no invoice has deducted yet; they are part of the balance."""
    credit: Decimal
    overdue: Decimal


@dataclass(frozen=True)
class Letter:
    sender: Sender
    customer: Customer
    dated: date
    content: Plan | Reminder | AccountStatement
    draft: bool = False
