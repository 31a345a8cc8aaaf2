"""Triggers by which the database itself keeps the ledger's promises. Migrations install them."""

from collections.abc import Iterator


def refusal(name: str, table: str, event: str, message: str, when: str = "1 = 1") -> Iterator[str]:
    """The statements that make the database refuse an INSERT, UPDATE or DELETE under a condition."""
    yield f"CREATE TRIGGER {name} BEFORE {event} ON {table} WHEN {when} BEGIN SELECT RAISE(ABORT, '{message}'); END"


def append_only(table: str, *key: str) -> Iterator[str]:
    # SQLite's INSERT OR REPLACE deletes a row without firing the delete trigger.
    taken = f"EXISTS (SELECT 1 FROM {table} WHERE {' AND '.join(f'{name} = NEW.{name}' for name in key)})"
    yield from refusal(f"{table}_no_replace", table, "INSERT", f"the ledger is append-only: {table}", taken)
    for event in ("UPDATE", "DELETE"):
        yield from refusal(f"{table}_no_{event.lower()}", table, event, f"the ledger is append-only: {table}")
