"""Triggers by which the database itself keeps the ledger's promises. Migrations install them."""

from collections.abc import Iterator

from sqlalchemy import Connection

# They add their tables to the metadata.
from schemas import account_tables, bank_tables, export_tables, posting_tables  # noqa: F401
from schemas.ledger import LedgerRow

# PostgreSQL's writers take turns by this lock. The number is "heatbill" in ASCII.
LOCK = "pg_advisory_xact_lock(7522525905087458412)"
CACHES = {"account_state", "bookmark", "open_row", "payer_account", "payment_cache", "payment_file"}
_TRIGGERS = {
    "sqlite": "SELECT name FROM sqlite_master WHERE type = 'trigger'",
    "postgresql": "SELECT tgname FROM pg_trigger WHERE tgenabled IN ('O', 'A') AND pg_table_is_visible(tgrelid)",
}
# Beside UPDATE and DELETE, each database has one more way to lose a row.
_OTHER_LOSS = {"sqlite": "replace", "postgresql": "truncate"}
# PostgreSQL may plan a check while the table is nearly empty, and keep that plan for a run of any size.
_BY_INDEX = "SET enable_seqscan = off SET enable_sort = off"


def _dialect() -> str:
    from alembic import op

    return op.get_bind().dialect.name


def refusal(name: str, table: str, event: str, message: str, when: str | None = None) -> Iterator[str]:
    """The statements that make the database refuse an INSERT, UPDATE or DELETE, always or under a condition."""
    if _dialect() == "sqlite":
        action = f"BEGIN SELECT RAISE(ABORT, '{message}'); END"
        yield f"CREATE TRIGGER {name} BEFORE {event} ON {table} WHEN {when or '1 = 1'} {action}"
        return
    refuse = f"RAISE integrity_constraint_violation USING MESSAGE = '{message}';"
    # The lock makes the check hold against any other writer.
    body = f"PERFORM {LOCK}; IF {when} THEN {refuse} END IF; RETURN NEW;" if when else refuse
    code = f"LANGUAGE plpgsql {_BY_INDEX} AS $$ BEGIN {body} END $$"
    yield f"CREATE FUNCTION {name}() RETURNS trigger {code}"
    each = "ROW" if when else "STATEMENT"
    yield f'CREATE TRIGGER {name} BEFORE {event} ON "{table}" FOR EACH {each} EXECUTE FUNCTION {name}()'


def append_only(table: str, *key: str) -> Iterator[str]:
    message = f"the ledger is append-only: {table}"
    if _dialect() == "sqlite":
        # INSERT OR REPLACE deletes a row without firing the delete trigger.
        taken = f"EXISTS (SELECT 1 FROM {table} WHERE {' AND '.join(f'{name} = NEW.{name}' for name in key)})"
        yield from refusal(f"{table}_no_replace", table, "INSERT", message, taken)
    else:
        yield from refusal(f"{table}_no_truncate", table, "TRUNCATE", message)
    for event in ("UPDATE", "DELETE"):
        yield from refusal(f"{table}_no_{event.lower()}", table, event, message)


def missing_guards(connection: Connection | None) -> list[str]:
    if connection is None:
        return []
    dialect = connection.dialect.name
    present = connection.exec_driver_sql(_TRIGGERS[dialect]).scalars()
    events = ("update", "delete", _OTHER_LOSS[dialect])
    tables = (f"{table}_no_{event}" for table in LedgerRow.metadata.tables.keys() - CACHES for event in events)
    return sorted({"numbers_are_gapless", "days_are_billed_once", *tables} - set(present))
