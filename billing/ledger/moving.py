"""Copies a ledger into another database, and closes the old one."""

from collections.abc import Iterator
from itertools import zip_longest

import polars as pl
import sqlalchemy as sa

from billing.ledger.address import Database
from billing.ledger.database import BATCH_ROWS, Ledger, dtype_of, table_of
from billing.wording.message import Message
from schemas.ledger import LedgerRow, RunRow
from schemas.problems import LedgerError

MOVED_TO = "move-ledger to "
_PLACE = {
    "sqlite": "SELECT file FROM pragma_database_list WHERE name = 'main'",
    "postgresql": "SELECT pg_postmaster_start_time(), current_database()",
}


def refuse_if_moved(ledger: Ledger) -> None:
    """Refuse a ledger that `move-ledger` has closed, since two live copies would give each number twice."""
    run = table_of(RunRow)
    for command in ledger.read(sa.select(run.c.command).order_by(run.c.id.desc()).limit(1))["command"]:
        if command.startswith(MOVED_TO):
            raise LedgerError(Message("ledger.has_moved", name=command.removeprefix(MOVED_TO)))


def same_database(one: Database, other: Database) -> bool:
    """Whether two addresses name one database, within which a move would wait for its own lock."""
    return one.exists() and other.exists() and _place(one) == _place(other)


def _place(database: Database) -> tuple[object, ...]:
    with database.transaction(writes=False) as connection:
        return tuple(connection.exec_driver_sql(_PLACE[connection.dialect.name]).one())


def is_empty(ledger: Ledger) -> bool:
    return not any(ledger.read(sa.select(table).limit(1)).height for table in LedgerRow.metadata.sorted_tables)


def same_rows(one: Ledger, other: Ledger) -> bool:
    return all(
        ours is not None and theirs is not None and ours.equals(theirs)
        for table in LedgerRow.metadata.sorted_tables
        for ours, theirs in zip_longest(_batches(one, table), _batches(other, table))
    )


def copy_rows(source: Ledger, target: Ledger) -> None:
    """Copy all rows in the order of their keys, so that the target's own guards check every invoice."""
    for table in LedgerRow.metadata.sorted_tables:
        for rows in _batches(source, table):
            target.copy_in(table, rows)


def _batches(ledger: Ledger, table: sa.Table) -> Iterator[pl.DataFrame]:
    key = list(table.primary_key.columns)
    query = sa.select(table).order_by(*key)
    if dtype_of(key[0]) != pl.Int64:
        # Each database has its own order of text.
        yield ledger.read(query).sort(column.name for column in key)
        return
    for first in range(0, ledger.highest(key[0]) + 1, BATCH_ROWS):
        yield ledger.read(query.where(key[0] >= first, key[0] < first + BATCH_ROWS))
