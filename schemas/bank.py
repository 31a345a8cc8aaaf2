"""Bank statements as read, and SEPA orders as written. Amounts are in cents."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from schemas.problems import Problem


@dataclass(frozen=True, slots=True)
class Transaction:
    """A booked entry, or one part of a batch. Text that the bank does not give is empty."""

    date: date
    """The booking day."""
    amount: int
    """Positive is money that came in."""
    currency: str
    source: str
    """File and row or entry, like "march.xml, entry 4, part 2"."""
    counterparty: str = ""
    iban: str = ""
    """The other side's, without spaces. On a returned debit it is the customer's."""
    reference: str = ""
    """The remittance text, without the bank's tags such as SVWZ+."""
    end_to_end_id: str = ""
    mandate_id: str = ""
    batch_id: str = ""
    """The id of the payment block in the SEPA file that led to it."""
    bank_id: str = ""
    """The bank's own unique id of this entry and part; never a mere position in the file."""
    returned: bool = False
    """It takes an earlier debit or transfer back."""
    original: int | None = None
    """Of a return: the amount of what it takes back, positive, where the bank states it."""
    fee: int | None = None
    """Of a return: the bank's charges, positive, where it states them."""


@dataclass(frozen=True)
class BankFile:
    name: str
    format: str
    """Such as camt.053, mt940 or csv."""
    transactions: tuple[tuple[str, Transaction], ...]
    """Each with the supplier's own account, as an IBAN where it is known, else as the file names it, or empty."""
    problems: tuple[Problem, ...]
    """An error is a statement that does not add up. A warning is a balance that cannot be checked, and the like."""


@dataclass(frozen=True, slots=True)
class Order:
    """One debit, or one transfer."""

    end_to_end_id: str
    batch_id: str
    """The same for all orders of a file that have the same `on`."""
    on: date
    amount: int
    name: str
    iban: str
    reference: str
    mandate_id: str | None = None
    mandate_date: date | None = None


OrderKind = Literal["debit", "refund"]
