"""Brings a ledger to today's format."""

import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, inspect, text

from schemas.problems import LedgerError

REVISIONS = ("0001", "0002", "0003", "0004")


def revision_of(connection: Connection, name: str) -> str | None:
    """None for an empty database. One that this version does not know is refused."""
    tables = inspect(connection).get_table_names()
    if not tables:
        return None
    if "alembic_version" not in tables or "invoice" not in tables:
        raise LedgerError(f"{name} is not a heatbill ledger, and was left as it is. Name another with --db.")
    revision: str = connection.execute(text("SELECT version_num FROM alembic_version")).scalar_one()
    if revision not in REVISIONS:
        raise LedgerError(
            f"{name} was made by a newer heatbill (format {revision}; this one knows up to {REVISIONS[-1]}), "
            "and was left as it is. Upgrade heatbill."
        )
    return revision


def upgrade(connection: Connection, revision: str | None, file: Path | None) -> None:
    """Call it with the ledger locked and unchanged, so that the copy is whole."""
    from alembic import command
    from alembic.config import Config

    if revision and file:
        copy = file.with_name(f"{file.name}.format-{revision}.bak")
        partial = copy.with_name(f"{copy.name}.part")
        # SQLite's own backup, since closing a second handle on the file would release its lock.
        _back_up(file, partial)
        partial.replace(copy)
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    command.upgrade(config, REVISIONS[-1])


def _back_up(file: Path, copy: Path) -> None:
    copy.unlink(missing_ok=True)
    with closing(sqlite3.connect(file)) as source, closing(sqlite3.connect(copy)) as target:
        source.backup(target)
