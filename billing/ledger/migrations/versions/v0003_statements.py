"""The statutory statements of an invoice."""

import sqlalchemy as sa
from alembic import op

from billing.ledger.guards import append_only

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("invoice", sa.Column("disclosed", sa.String))
    op.create_table(
        "invoice_emission",
        sa.Column("invoice", sa.BigInteger, sa.ForeignKey("invoice.id"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("first_day", sa.Date, nullable=False),
        sa.Column("last_day", sa.Date, nullable=False),
        sa.Column("kwh", sa.BigInteger, nullable=False),
        sa.Column("fuel_kwh", sa.BigInteger, nullable=False),
        sa.Column("kg_per_kwh", sa.BigInteger, nullable=False),
        sa.Column("kg", sa.BigInteger, nullable=False),
        sa.Column("euros_per_tonne", sa.BigInteger),
        sa.Column("net", sa.BigInteger),
        sa.Column("vat_rate", sa.BigInteger, nullable=False),
        sa.Column("vat", sa.BigInteger),
    )
    for statement in append_only("invoice_emission", "invoice", "position"):
        op.execute(statement)
