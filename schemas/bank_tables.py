"""The ledger's tables for what passes through the bank and the general ledger."""

import datetime

from sqlmodel import Field

from schemas.account_tables import OnAccount
from schemas.ledger import LedgerRow, big, given_id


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
    contract_id: str | None
    amount: int = big()
    payment: int | None = big()
    entry: int | None = big()
    sepa_order: int | None = big()
    """What it was booked as, or what it repeats or confirms."""
    note: str
    undoes: int | None = big(unique=True)


class SepaOrder(OnAccount, table=True):
    """A debit or a refund in a SEPA file. See `schemas.bank.Order`."""

    __tablename__ = "sepa_order"
    kind: str
    message_id: str
    batch_id: str
    end_to_end_id: str
    claim: str | None
    due: datetime.date
    amount: int = big()
    name: str
    iban: str
    reference: str
    mandate_id: str | None
    mandate_date: datetime.date | None
    undoes: int | None = big(unique=True)
    """The order whose file was never handed to the bank."""


class Debtor(LedgerRow, table=True):
    """A contract's personal account in the general ledger."""

    __tablename__ = "debtor"
    contract_id: str = Field(primary_key=True)
    number: int = big(unique=True)
