"""Brings a ledger to today's format."""

from pathlib import Path

from sqlalchemy import Connection, inspect, text

from billing.wording.message import Message
from schemas.problems import LedgerError

REVISIONS = ("0001", "0002", "0003", "0004", "0005")


def revision_of(connection: Connection, name: str) -> str | None:
    """The ledger's format, or None for an empty database. A format that this version does not know is refused."""
    tables = inspect(connection).get_table_names()
    if not tables:
        return None
    if "alembic_version" not in tables or "invoice" not in tables:
        raise LedgerError(Message("ledger.foreign_database", name=name))
    revision: str = connection.execute(text("SELECT version_num FROM alembic_version")).scalar_one()
    if revision not in REVISIONS:
        raise LedgerError(Message("ledger.newer_format", name=name, format=revision, known=REVISIONS[-1]))
    return revision


def upgrade(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    command.upgrade(config, REVISIONS[-1])
