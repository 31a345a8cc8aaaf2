"""What the ledger is asked about the bank."""

from datetime import date

import polars as pl
import sqlalchemy as sa

from billing.ledger.database import Ledger, table_of
from billing.ledger.queries import read_among
from schemas.bank_tables import Assignment, BankEntry, Debtor, SepaOrder
from schemas.frames import in_force

_ENTRY, _ASSIGNMENT = table_of(BankEntry), table_of(Assignment)


def entries_between(ledger: Ledger, first_day: date, last_day: date) -> pl.DataFrame:
    return ledger.read(sa.select(_ENTRY).where(_ENTRY.c.date.between(first_day, last_day))).sort("id")


def entries_by_id(ledger: Ledger, ids: list[int]) -> pl.DataFrame:
    return read_among(ledger, sa.select(_ENTRY), _ENTRY.c.id, ids).sort("id")


def unmatched_entries(ledger: Ledger) -> pl.DataFrame:
    """The bank entries with a `rest` that no assignment accounts for, and whether a person has `touched` each."""
    own = _ASSIGNMENT.c.bank_entry == _ENTRY.c.id
    assigned = sa.select(sa.func.coalesce(sa.func.sum(_ASSIGNMENT.c.amount), 0)).where(own).scalar_subquery()
    rest = sa.cast(_ENTRY.c.amount - assigned, sa.BigInteger)
    query = sa.select(_ENTRY, rest.label("rest"), sa.exists().where(own).label("touched")).where(rest != 0)
    return ledger.read(query).sort("id")


def assignments(ledger: Ledger) -> pl.DataFrame:
    """The assignments in force, each with its bank entry's `date` and `iban`."""
    query = sa.select(_ASSIGNMENT, _ENTRY.c.date, _ENTRY.c.iban).join_from(
        _ASSIGNMENT, _ENTRY, _ASSIGNMENT.c.bank_entry == _ENTRY.c.id
    )
    return in_force(ledger.read(query)).sort("id")


def orders(ledger: Ledger) -> pl.DataFrame:
    """The SEPA orders that were not withdrawn."""
    return in_force(ledger.read(sa.select(table_of(SepaOrder)))).sort("id")


def debtors(ledger: Ledger) -> pl.DataFrame:
    return ledger.read(sa.select(table_of(Debtor)))
