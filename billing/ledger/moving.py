"""Copies a ledger into another database, and closes the old one."""

from collections.abc import Iterator

import polars as pl
import sqlalchemy as sa

from billing.ledger.database import BATCH_ROWS, Ledger, dtype_of, table_of
from billing.ledger.queries import INVOICE
from schemas.ledger import LedgerRow, Run
from schemas.problems import LedgerError

MOVED_TO = "move-ledger to "


def refuse_if_moved(ledger: Ledger) -> None:
    """Two live copies would give each number twice."""
    run = table_of(Run)
    for command in ledger.read(sa.select(run.c.command).order_by(run.c.id.desc()).limit(1))["command"]:
        if command.startswith(MOVED_TO):
            raise LedgerError(
                f"This ledger has moved to {command.removeprefix(MOVED_TO)}. Name that with --db or HEATBILL_DB."
            )


def fingerprint(ledger: Ledger) -> tuple[dict[str, int], list[str]]:
    """The rows of each table, and the seal."""
    counts = {
        table.name: ledger.read(sa.select(sa.func.count().label("rows")).select_from(table))["rows"].sum()
        for table in LedgerRow.metadata.sorted_tables
    }
    seal = ledger.read(sa.select(INVOICE.c.hash).order_by(INVOICE.c.id.desc()).limit(1))["hash"].to_list()
    return {name: int(count) for name, count in counts.items()}, seal


def copy_rows(source: Ledger, target: Ledger) -> None:
    """In the order of their keys, so that the target's own guards check every invoice."""
    for table in LedgerRow.metadata.sorted_tables:
        for rows in _batches(source, table):
            target.copy_in(table, rows)


def _batches(ledger: Ledger, table: sa.Table) -> Iterator[pl.DataFrame]:
    key = list(table.primary_key.columns)
    query = sa.select(table).order_by(*key)
    if dtype_of(key[0]) != pl.Int64:
        yield ledger.read(query)
        return
    for first in range(0, ledger.highest(key[0]) + 1, BATCH_ROWS):
        yield ledger.read(query.where(key[0] >= first, key[0] < first + BATCH_ROWS))
