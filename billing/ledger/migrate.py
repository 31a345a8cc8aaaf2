"""Brings a ledger to today's format."""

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


def upgrade(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    command.upgrade(config, REVISIONS[-1])
