"""Triggers by which the database itself keeps the ledger's promises. Migrations install them."""

from collections.abc import Iterator

from sqlalchemy import Connection

from schemas import account_tables, bank_tables  # noqa: F401  # they add their tables to the metadata
from schemas.ledger import LedgerRow


def refusal(name: str, table: str, event: str, message: str, when: str = "1 = 1") -> Iterator[str]:
    """The statements that make the database refuse an INSERT, UPDATE or DELETE under a condition."""
    yield f"CREATE TRIGGER {name} BEFORE {event} ON {table} WHEN {when} BEGIN SELECT RAISE(ABORT, '{message}'); END"


def append_only(table: str, *key: str) -> Iterator[str]:
    # SQLite's INSERT OR REPLACE deletes a row without firing the delete trigger.
    taken = f"EXISTS (SELECT 1 FROM {table} WHERE {' AND '.join(f'{name} = NEW.{name}' for name in key)})"
    yield from refusal(f"{table}_no_replace", table, "INSERT", f"the ledger is append-only: {table}", taken)
    for event in ("UPDATE", "DELETE"):
        yield from refusal(f"{table}_no_{event.lower()}", table, event, f"the ledger is append-only: {table}")


def missing_guards(connection: Connection | None) -> list[str]:
    if connection is None:
        return []
    present = connection.exec_driver_sql("SELECT name FROM sqlite_master WHERE type = 'trigger'").scalars()
    tables = (f"{table}_no_{event}" for table in LedgerRow.metadata.tables for event in ("update", "delete", "replace"))
    return sorted({"numbers_are_gapless", "days_are_billed_once", *tables} - set(present))
