"""The ledger's tables for what passes through the bank and the general ledger."""

import datetime

from sqlalchemy import Index, text
from sqlmodel import Field

from schemas.account_tables import OnAccount
from schemas.ledger import LedgerRow, big, given_id

_REFUND = text("kind = 'refund'")


class BankEntry(LedgerRow, table=True):
    """A transaction of a statement, once, however many files show it. See `schemas.bank.Transaction`."""

    __tablename__ = "bank_entry"
    id: int = given_id()
    run: int = big()
    format: str
    account: str
    date: datetime.date = Field(index=True)
    amount: int = big()
    currency: str
    source: str
    counterparty: str
    iban: str
    reference: str
    end_to_end_id: str
    mandate_id: str
    batch_id: str
    bank_id: str
    returned: bool
    original: int | None = big()
    fee: int | None = big()


class Assignment(LedgerRow, table=True):
    """What a part of a bank entry is. An entry is unmatched until its parts add up to it."""

    __tablename__ = "assignment"
    id: int = given_id()
    run: int = big()
    bank_entry: int = big(index=True)
    status: str
    """matched, duplicate or ignored."""
    contract_id: str | None = Field(index=True)
    amount: int = big()
    payment: int | None = big(index=True)
    entry: int | None = big()
    sepa_order: int | None = big(index=True)
    """What it was booked as, or what it repeats or confirms."""
    note: str
    undoes: int | None = big(unique=True)


class SepaOrder(OnAccount, table=True):
    """A debit or a refund in a SEPA file. See `schemas.bank.Order`."""

    __tablename__ = "sepa_order"
    __table_args__ = (
        Index("ix_sepa_order_run", "run"),
        Index("ix_sepa_order_refunds", "contract_id", sqlite_where=_REFUND, postgresql_where=_REFUND),
    )
    kind: str
    message_id: str
    batch_id: str
    end_to_end_id: str
    claim: str | None = Field(index=True)
    due: datetime.date = Field(index=True)
    amount: int = big()
    name: str
    iban: str
    reference: str
    mandate_id: str | None
    mandate_date: datetime.date | None
    undoes: int | None = big(unique=True)
    """The order whose file was never handed to the bank."""


class Bookmark(LedgerRow, table=True):
    """A cache: the last row of a table that was worked through for the purpose in its `name`, and on which day."""

    __tablename__ = "bookmark"
    name: str = Field(primary_key=True)
    last_id: int = big()
    day: datetime.date


class OpenRow(LedgerRow, table=True):
    """A cache: a row before a bookmark that still counts, such as a bank entry that waits."""

    __tablename__ = "open_row"
    bookmark: str = Field(primary_key=True)
    id: int = given_id()


class PayerAccount(LedgerRow, table=True):
    """A cache: a bank account from which a contract was paid, by the assignments up to their bookmark."""

    __tablename__ = "payer_account"
    iban: str = Field(primary_key=True)
    contract_id: str = Field(primary_key=True)


class Debtor(LedgerRow, table=True):
    """A contract's personal account in the general ledger."""

    __tablename__ = "debtor"
    contract_id: str = Field(primary_key=True)
    number: int = big(unique=True)
