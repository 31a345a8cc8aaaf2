"""What the ledger is asked about the bank."""

from collections.abc import Collection
from datetime import date
from typing import Any

import polars as pl
import sqlalchemy as sa

from billing.ledger.database import Ledger, table_of
from billing.ledger.queries import read_among
from schemas.bank_tables import Assignment, BankEntry, Debtor, SepaOrder
from schemas.ledger import Payment

ENTRY, ASSIGNMENT = table_of(BankEntry), table_of(Assignment)
ORDER, PAYMENT = table_of(SepaOrder), table_of(Payment)
# A literal, since SQLite uses a partial index only for a condition that it can see.
IS_REFUND = ORDER.c.kind == sa.literal_column("'refund'")
_LARGEST_ID = 2**62


def _in_force(table: sa.Table, undoes: str = "undoes") -> sa.ColumnElement[bool]:
    # With a bare IS NULL, SQLite would walk the unique index, in which nearly every row is null.
    undoing = table.alias("undoing")
    return (sa.func.coalesce(table.c[undoes], 0) == 0) & ~sa.exists().where(undoing.c[undoes] == table.c.id)


_ASSIGNED = (
    sa.select(ASSIGNMENT, ENTRY.c.date, ENTRY.c.iban)
    .join_from(ASSIGNMENT, ENTRY, ASSIGNMENT.c.bank_entry == ENTRY.c.id)
    .where(_in_force(ASSIGNMENT))
)
_ORDERED = sa.select(ORDER).where(_in_force(ORDER))
_PAID = sa.select(*(each for each in PAYMENT.c if each.name not in ("source", "blocked"))).where(
    _in_force(PAYMENT, "reverses")
)
Keys = Collection[Any] | pl.Series


def _rows(ledger: Ledger, query: sa.Select[Any], table: sa.Table, keys: dict[str, Keys]) -> pl.DataFrame:
    """A query's rows that have one of the keys in the column of its name; without any column, all its rows."""
    if not keys:
        return ledger.read(query).sort("id")
    found = []
    for name, values in keys.items():
        wanted = {each for each in values if each is not None and not (isinstance(each, int) and each > _LARGEST_ID)}
        found.append(read_among(ledger, query if wanted else query.where(sa.false()), table.c[name], sorted(wanted)))
    return pl.concat(found).unique("id").sort("id")


def entries(ledger: Ledger, **keys: Keys) -> pl.DataFrame:
    """The bank entries with one of these values in an indexed column, or all."""
    return _rows(ledger, sa.select(ENTRY), ENTRY, keys)


def unmatched_among(ledger: Ledger, *where: sa.ColumnElement[bool], **keys: Keys) -> pl.DataFrame:
    """The bank entries with a `rest` that no assignment accounts for, and whether a person has `touched` each."""
    own = ASSIGNMENT.c.bank_entry == ENTRY.c.id
    assigned = sa.select(sa.func.coalesce(sa.func.sum(ASSIGNMENT.c.amount), 0)).where(own).scalar_subquery()
    rest = sa.cast(ENTRY.c.amount - assigned, sa.BigInteger)
    query = sa.select(ENTRY, rest.label("rest"), sa.exists().where(own).label("touched")).where(rest != 0, *where)
    return _rows(ledger, query, ENTRY, keys)


def assignments(ledger: Ledger, *where: sa.ColumnElement[bool], **keys: Keys) -> pl.DataFrame:
    """The assignments in force, each with its bank entry's `date` and `iban`."""
    return _rows(ledger, _ASSIGNED.where(*where), ASSIGNMENT, keys)


def orders(ledger: Ledger, *where: sa.ColumnElement[bool], **keys: Keys) -> pl.DataFrame:
    """The SEPA orders that were not withdrawn."""
    return _rows(ledger, _ORDERED.where(*where), ORDER, keys)


def order_columns(ledger: Ledger, names: Collection[str], *where: sa.ColumnElement[bool], **keys: Keys) -> pl.DataFrame:
    """Some columns of the SEPA orders that were not withdrawn."""
    return _rows(ledger, _ORDERED.with_only_columns(*(ORDER.c[name] for name in names)).where(*where), ORDER, keys)


def payments(ledger: Ledger, *where: sa.ColumnElement[bool], **keys: Keys) -> pl.DataFrame:
    """The payments that were not taken back, without `source` and `blocked`."""
    return _rows(ledger, _PAID.where(*where), PAYMENT, keys)


def shown_orders(ledger: Ledger, order_ids: Keys, payment_ids: Keys) -> pl.DataFrame:
    """`sepa_order` and `payment` of the assignments in force that name one of these orders or payments."""
    query = sa.select(ASSIGNMENT.c.id, ASSIGNMENT.c.sepa_order, ASSIGNMENT.c.payment).where(_in_force(ASSIGNMENT))
    return _rows(ledger, query, ASSIGNMENT, {"sepa_order": order_ids, "payment": payment_ids})


def reversals(ledger: Ledger) -> pl.DataFrame:
    """The payments that take another back."""
    return ledger.read(sa.select(PAYMENT).where(PAYMENT.c.reverses.between(1, _LARGEST_ID))).sort("id")


def last_order_day(ledger: Ledger) -> date | None:
    """The day of the newest SEPA file that was not withdrawn."""
    return next(iter(ledger.read(_ORDERED.order_by(ORDER.c.id.desc()).limit(1))["date"]), None)


def batch_sums(ledger: Ledger, days: Collection[date]) -> pl.DataFrame:
    """Each batch of orders that is due on one of these days: `batch_id`, `due` and `amount`."""
    total = sa.cast(sa.func.sum(ORDER.c.amount), sa.BigInteger).label("amount")
    batch = [ORDER.c.due, ORDER.c.batch_id]
    query: sa.Select[Any] = sa.select(*batch).add_columns(total).group_by(*batch)
    return read_among(ledger, query, ORDER.c.due, sorted(days))


def debtors(ledger: Ledger) -> pl.DataFrame:
    return ledger.read(sa.select(table_of(Debtor)))
