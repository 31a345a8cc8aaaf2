"""The ledger's tables for plans, reminders and other entries on an account."""

import datetime

from sqlmodel import Field

from schemas.ledger import LedgerRow, big, given_id


class OnAccount(LedgerRow):
    id: int = given_id()
    run: int = big()
    contract_id: str = Field(index=True)
    date: datetime.date


class SentLetter(OnAccount, table=True):
    """All that a plan or a reminder shows."""

    __tablename__ = "letter"
    kind: str
    about: str
    """What it is the one letter for, such as a billing year."""
    sender: str
    """The key of a snapshot."""
    customer: str
    content: str


class Instalment(OnAccount, table=True):
    """A later row for the same contract and due date sets a new amount."""

    __tablename__ = "instalment"
    year_first: datetime.date
    due: datetime.date
    amount: int = big()
    letter: int = big()
    covered: int | None = big()
    """What the letter showed as paid or set off."""
    left_out: int | None = big()
    """On a plan's first row: the instalments of the dates for which it came too late."""


class Reminded(OnAccount, table=True):
    """A reminder, with the terms by which a late payment can show that it was not called for."""

    __tablename__ = "reminder"
    level: int
    fee: int = big()
    fee_vat: int = big()
    grace_days: int
    minimum: int = big()
    rates: str
    """JSON: each first day with its rate of interest in percent."""
    claims: str
    """JSON: each claim that it covers, with the interest that it adds."""


class Entry(OnAccount, table=True):
    """An `opening` balance, a `refund`, a `bank_fee`, a `write_off`, `waiver` or `revival`. Positive is owed to us.

    Up to format 0004 there were also rows for what later facts had `taken_back`. Postings have replaced them."""

    __tablename__ = "entry"
    kind: str
    amount: int = big()
    claim: str | None
    due: datetime.date | None
    note: str
    undoes: int | None = big()
    """The entry that was made by mistake. Neither counts."""


class Allocation(OnAccount, table=True):
    """Up to format 0004: where money went. The rows are kept, and none is added."""

    __tablename__ = "allocation"
    source: str
    """A payment's id, or the invoice whose credit it is."""
    target: str
    amount: int = big()
