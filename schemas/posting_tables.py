"""The ledger's tables for what the accounts' facts lead to: postings, and each account's state."""

import datetime

from sqlalchemy import BigInteger, Column, Index, Integer, text
from sqlmodel import Field

from schemas.account_tables import OnAccount
from schemas.ledger import LedgerRow, big

_REVERSAL = text("reverses IS NOT NULL")


class Posting(OnAccount, table=True):
    """A customer's account against the contra account of its `kind`. `date` is the value date."""

    __tablename__ = "posting"
    __table_args__ = (
        Index("ix_posting_date", "date"),
        Index("reversed_once", "reverses", unique=True, sqlite_where=_REVERSAL, postgresql_where=_REVERSAL),
    )

    # In SQLite only an INTEGER key is the row's own number, and needs no index beside the table.
    id: int = Field(
        sa_column=Column(BigInteger().with_variant(Integer, "sqlite"), primary_key=True, autoincrement=False)
    )
    booked_on: datetime.date
    kind: str
    document: str
    invoice: str | None
    amount: int = big()
    vat_rate: int = big()
    vat: int = big()
    reverses: int | None = big()
    hash: str | None
    """On the last of the postings that one run made for one contract: of those, and of the hash before."""


class ContractFact(OnAccount, table=True):
    """A contract's dates as they were booked, so that its account needs no file. The latest row counts."""

    __tablename__ = "contract_fact"

    opens_on: datetime.date
    """Its first day that is ours to bill."""
    end: datetime.date
    cycle_changes: str | None
    """The days on which it leaves the annual cycle and returns to it, in turn, with spaces between."""


class AccountState(LedgerRow, table=True):
    """A head of `schemas.accounts.States`, with its claims and shares as lines of CSV.

    It is a cache of what the facts lead to, so its rows are replaced."""

    __tablename__ = "account_state"

    contract_id: str = Field(primary_key=True)
    until: int = Field(primary_key=True, index=True)
    opens_on: datetime.date
    end: datetime.date
    cycle_changes: str | None
    as_of: datetime.date
    run: int = big()
    rank: int
    balance: int = big()
    returned: int = big()
    last_letter: datetime.date | None
    billed_to: datetime.date | None
    backdated: bool
    claims: str
    shares: str


class PaymentFileRow(LedgerRow, table=True):
    """A `schemas.payment_files.BookedFile`. It is a cache, so its rows are replaced."""

    __tablename__ = "payment_file"

    name: str = Field(primary_key=True)
    settings: str
    digest: str
    stamp: str | None
    payments: str
    first_day: datetime.date
    last_day: datetime.date


class PaymentCacheRow(LedgerRow, table=True):
    """The ids of the payments `needing_no_row`, and as CSV the `contracts` for which that and `payment_file` hold."""

    __tablename__ = "payment_cache"

    name: str = Field(primary_key=True)
    content: str


class Milestone(LedgerRow, table=True):
    """In a ledger of format 0004 or earlier: the last run under the `old_rules`, and the one that `posted` them all."""

    __tablename__ = "milestone"

    name: str = Field(primary_key=True)
    run: int = big()
