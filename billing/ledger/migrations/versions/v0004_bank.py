"""Bank entries, SEPA orders and debtors."""

import sqlalchemy as sa
from alembic import op

from billing.ledger.guards import append_only

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("payment", sa.Column("bank_entry", sa.BigInteger))
    op.add_column("entry", sa.Column("undoes", sa.BigInteger))
    texts = ("counterparty", "iban", "reference", "end_to_end_id", "mandate_id", "batch_id", "bank_id")
    op.create_table(
        "bank_entry",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("run", sa.BigInteger, nullable=False),
        sa.Column("format", sa.String, nullable=False),
        sa.Column("account", sa.String, nullable=False),
        sa.Column("date", sa.Date, nullable=False, index=True),
        sa.Column("amount", sa.BigInteger, nullable=False),
        *(sa.Column(name, sa.String, nullable=False) for name in ("currency", "source", *texts)),
        sa.Column("returned", sa.Boolean, nullable=False),
        sa.Column("original", sa.BigInteger),
        sa.Column("fee", sa.BigInteger),
    )
    op.create_table(
        "assignment",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("run", sa.BigInteger, nullable=False),
        sa.Column("bank_entry", sa.BigInteger, nullable=False, index=True),
        sa.Column("status", sa.String, nullable=False),
        sa.Column("contract_id", sa.String),
        sa.Column("amount", sa.BigInteger, nullable=False),
        *(sa.Column(name, sa.BigInteger) for name in ("payment", "entry", "sepa_order")),
        sa.Column("note", sa.String, nullable=False),
        sa.Column("undoes", sa.BigInteger, unique=True),
    )
    op.create_table(
        "sepa_order",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("run", sa.BigInteger, nullable=False),
        sa.Column("contract_id", sa.String, nullable=False, index=True),
        sa.Column("date", sa.Date, nullable=False),
        *(sa.Column(name, sa.String, nullable=False) for name in ("kind", "message_id", "batch_id", "end_to_end_id")),
        sa.Column("claim", sa.String),
        sa.Column("due", sa.Date, nullable=False),
        sa.Column("amount", sa.BigInteger, nullable=False),
        *(sa.Column(name, sa.String, nullable=False) for name in ("name", "iban", "reference")),
        sa.Column("mandate_id", sa.String),
        sa.Column("mandate_date", sa.Date),
        sa.Column("undoes", sa.BigInteger, unique=True),
    )
    op.create_table(
        "debtor",
        sa.Column("contract_id", sa.String, primary_key=True),
        sa.Column("number", sa.BigInteger, nullable=False, unique=True),
    )
    for table, key in (("bank_entry", "id"), ("assignment", "id"), ("sepa_order", "id"), ("debtor", "contract_id")):
        for statement in append_only(table, key):
            op.execute(statement)
