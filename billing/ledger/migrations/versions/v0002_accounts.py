"""Plans, reminders and entries on accounts."""

import sqlalchemy as sa
from alembic import op

from billing.ledger.guards import append_only

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("invoice", sa.Column("plan", sa.String))
    op.create_table(
        "letter",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("run", sa.BigInteger, nullable=False),
        sa.Column("contract_id", sa.String, nullable=False, index=True),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("kind", sa.String, nullable=False),
        sa.Column("about", sa.String, nullable=False),
        sa.Column("sender", sa.String, nullable=False),
        sa.Column("customer", sa.String, nullable=False),
        sa.Column("content", sa.String, nullable=False),
    )
    op.create_table(
        "instalment",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("run", sa.BigInteger, nullable=False),
        sa.Column("contract_id", sa.String, nullable=False, index=True),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("year_first", sa.Date, nullable=False),
        sa.Column("due", sa.Date, nullable=False),
        sa.Column("amount", sa.BigInteger, nullable=False),
        sa.Column("letter", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "reminder",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("run", sa.BigInteger, nullable=False),
        sa.Column("contract_id", sa.String, nullable=False, index=True),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("level", sa.Integer, nullable=False),
        sa.Column("fee", sa.BigInteger, nullable=False),
        sa.Column("fee_vat", sa.BigInteger, nullable=False),
        sa.Column("grace_days", sa.Integer, nullable=False),
        sa.Column("minimum", sa.BigInteger, nullable=False),
        sa.Column("rates", sa.String, nullable=False),
        sa.Column("claims", sa.String, nullable=False),
    )
    op.create_table(
        "entry",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("run", sa.BigInteger, nullable=False),
        sa.Column("contract_id", sa.String, nullable=False, index=True),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("kind", sa.String, nullable=False),
        sa.Column("amount", sa.BigInteger, nullable=False),
        sa.Column("claim", sa.String),
        sa.Column("due", sa.Date),
        sa.Column("note", sa.String, nullable=False),
    )
    op.create_table(
        "allocation",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("run", sa.BigInteger, nullable=False),
        sa.Column("contract_id", sa.String, nullable=False, index=True),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("source", sa.String, nullable=False),
        sa.Column("target", sa.String, nullable=False),
        sa.Column("amount", sa.BigInteger, nullable=False),
    )
    for table in ("letter", "instalment", "reminder", "entry", "allocation"):
        for statement in append_only(table, "id"):
            op.execute(statement)
