"""Invoices and payments."""

import sqlalchemy as sa
from alembic import op

from billing.ledger.guards import append_only, refusal

revision = "0001"
down_revision = None

KEYS = {"run": ["id"], "delivery": ["run"], "snapshot": ["key"], "payment": ["id"], "invoice": ["id"]} | {
    f"invoice_{detail}": ["invoice", "position"] for detail in ("line", "vat", "meter", "deduction")
}
# With MAX or NOT EXISTS in these checks, PostgreSQL may read all invoices again for each new one.
OUT_OF_TURN = """
    NEW.count <> 1 + COALESCE((SELECT count FROM invoice WHERE year = NEW.year ORDER BY count DESC LIMIT 1), 0)
    OR NEW.id <> 1 + COALESCE((SELECT id FROM invoice ORDER BY id DESC LIMIT 1), 0)
"""
ALREADY_BILLED = """
    NEW.kind IN ('periodic', 'final') AND EXISTS (
        SELECT 1 FROM invoice AS other
        WHERE (other.supply_point = NEW.supply_point OR other.contract_id = NEW.contract_id)
        AND other.kind IN ('periodic', 'final')
        AND other.first_day <= NEW.last_day AND other.last_day >= NEW.first_day
        AND (SELECT 1 FROM invoice WHERE kind = 'cancellation' AND replaces = other.number) IS NULL
    )
"""


def upgrade() -> None:
    op.create_table(
        "run",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("command", sa.String, nullable=False),
        sa.Column("dated", sa.Date, nullable=False),
        sa.Column("recorded_at", sa.String, nullable=False),
        sa.Column("invoices", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "delivery",
        sa.Column("run", sa.BigInteger, primary_key=True, autoincrement=False),
    )
    op.create_table(
        "snapshot",
        sa.Column("key", sa.String, primary_key=True),
        sa.Column("content", sa.String, nullable=False),
    )
    op.create_table(
        "payment",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("run", sa.BigInteger, nullable=False),
        sa.Column("contract_id", sa.String, nullable=False, index=True),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("amount", sa.BigInteger, nullable=False),
        sa.Column("purpose", sa.String, nullable=False),
        sa.Column("reference", sa.String, nullable=False),
        sa.Column("source", sa.String, nullable=False),
        sa.Column("reverses", sa.BigInteger, unique=True),
    )
    op.create_table(
        "invoice",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("run", sa.BigInteger, nullable=False),
        sa.Column("year", sa.Integer, nullable=False),
        sa.Column("count", sa.BigInteger, nullable=False),
        sa.Column("number", sa.String, nullable=False, unique=True),
        sa.Column("kind", sa.String, nullable=False),
        sa.Column("period", sa.String),
        sa.Column("replaces", sa.String),
        sa.Column("contract_id", sa.String, nullable=False, index=True),
        sa.Column("supply_point", sa.String, nullable=False, index=True),
        sa.Column("first_day", sa.Date, nullable=False),
        sa.Column("last_day", sa.Date, nullable=False),
        sa.Column("issued_on", sa.Date, nullable=False),
        sa.Column("due", sa.Date, nullable=False),
        sa.Column("sender", sa.String, nullable=False),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("street", sa.String, nullable=False),
        sa.Column("postcode", sa.String, nullable=False),
        sa.Column("city", sa.String, nullable=False),
        sa.Column("supply_address", sa.String, nullable=False),
        sa.Column("customer_type", sa.String, nullable=False),
        sa.Column("email", sa.String),
        sa.Column("vat_id", sa.String),
        sa.Column("buyer_reference", sa.String),
        sa.Column("iban", sa.String),
        sa.Column("mandate_id", sa.String),
        sa.Column("tariff", sa.String, nullable=False),
        sa.Column("capacity_kw", sa.BigInteger, nullable=False),
        sa.Column("kwh", sa.BigInteger, nullable=False),
        sa.Column("prior_kwh", sa.BigInteger),
        sa.Column("estimated", sa.Boolean, nullable=False),
        sa.Column("provisional", sa.Boolean, nullable=False),
        sa.Column("net", sa.BigInteger, nullable=False),
        sa.Column("vat", sa.BigInteger, nullable=False),
        sa.Column("gross", sa.BigInteger, nullable=False),
        sa.Column("paid", sa.BigInteger, nullable=False),
        sa.Column("paid_vat", sa.BigInteger, nullable=False),
        sa.Column("balance", sa.BigInteger, nullable=False),
        sa.Column("settled", sa.BigInteger, nullable=False),
        sa.Column("reason", sa.String),
        sa.Column("changes", sa.String),
        sa.Column("hash", sa.String, nullable=False),
        sa.CheckConstraint("first_day <= last_day", name="days_run_forward"),
        sa.UniqueConstraint("year", "count", name="numbers_are_unique"),
        sa.CheckConstraint("gross = net + vat AND balance = gross - paid", name="totals_add_up"),
    )
    op.create_table(
        "invoice_line",
        sa.Column("invoice", sa.BigInteger, sa.ForeignKey("invoice.id"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("kind", sa.String, nullable=False),
        sa.Column("tariff", sa.String, nullable=False),
        sa.Column("tariff_name", sa.String, nullable=False),
        sa.Column("component", sa.String, nullable=False),
        sa.Column("label", sa.String, nullable=False),
        sa.Column("first_day", sa.Date, nullable=False),
        sa.Column("last_day", sa.Date, nullable=False),
        sa.Column("quantity", sa.BigInteger, nullable=False),
        sa.Column("multiplier", sa.BigInteger),
        sa.Column("per", sa.String),
        sa.Column("per_label", sa.String),
        sa.Column("year_days", sa.Integer),
        sa.Column("share", sa.BigInteger),
        sa.Column("unit_price", sa.BigInteger, nullable=False),
        sa.Column("price_places", sa.Integer, nullable=False),
        sa.Column("unit", sa.String, nullable=False),
        sa.Column("tier", sa.String),
        sa.Column("tier_by", sa.String),
        sa.Column("above", sa.BigInteger),
        sa.Column("up_to", sa.BigInteger),
        sa.Column("flat", sa.Boolean, nullable=False),
        sa.Column("agreed", sa.Boolean, nullable=False),
        sa.Column("provisional", sa.Boolean, nullable=False),
        sa.Column("derivation", sa.String),
        sa.Column("entered", sa.BigInteger),
        sa.Column("net", sa.BigInteger, nullable=False),
        sa.Column("vat_rate", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "invoice_vat",
        sa.Column("invoice", sa.BigInteger, sa.ForeignKey("invoice.id"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("vat_rate", sa.BigInteger, nullable=False),
        sa.Column("net", sa.BigInteger, nullable=False),
        sa.Column("vat", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "invoice_meter",
        sa.Column("invoice", sa.BigInteger, sa.ForeignKey("invoice.id"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("meter_id", sa.String, nullable=False),
        sa.Column("water", sa.Boolean, nullable=False),
        sa.Column("unit", sa.String, nullable=False),
        sa.Column("factor", sa.BigInteger),
        sa.Column("first_day", sa.Date, nullable=False),
        sa.Column("last_day", sa.Date, nullable=False),
        sa.Column("used", sa.BigInteger, nullable=False),
        sa.Column("share", sa.BigInteger, nullable=False),
        sa.Column("method", sa.String, nullable=False),
        sa.Column("rolled_over", sa.Boolean, nullable=False),
        sa.Column("yearly", sa.BigInteger),
        sa.Column("yearly_from", sa.String),
        sa.Column("interval_first_day", sa.Date, nullable=False),
        sa.Column("interval_last_day", sa.Date, nullable=False),
        sa.Column("interval_used", sa.BigInteger, nullable=False),
        sa.Column("interval_share", sa.BigInteger, nullable=False),
        sa.Column("opening_value", sa.BigInteger, nullable=False),
        sa.Column("opening_kind", sa.String, nullable=False),
        sa.Column("opening_read_on", sa.Date),
        sa.Column("opening_base", sa.BigInteger, nullable=False),
        sa.Column("opening_offset", sa.BigInteger, nullable=False),
        sa.Column("opening_source", sa.String),
        sa.Column("closing_value", sa.BigInteger, nullable=False),
        sa.Column("closing_kind", sa.String, nullable=False),
        sa.Column("closing_read_on", sa.Date),
        sa.Column("closing_base", sa.BigInteger, nullable=False),
        sa.Column("closing_offset", sa.BigInteger, nullable=False),
        sa.Column("closing_source", sa.String),
    )
    op.create_table(
        "invoice_deduction",
        sa.Column("invoice", sa.BigInteger, sa.ForeignKey("invoice.id"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("payment", sa.BigInteger, sa.ForeignKey("payment.id")),
        sa.Column("credit_of", sa.String),
        sa.Column("received_on", sa.Date, nullable=False),
        sa.Column("counts_for", sa.Date, nullable=False),
        sa.Column("amount", sa.BigInteger, nullable=False),
        sa.Column("vat_rate", sa.BigInteger, nullable=False),
        sa.Column("vat", sa.BigInteger, nullable=False),
    )
    cancellations = sa.text("kind = 'cancellation'")
    op.create_index(
        "cancelled_once",
        "invoice",
        ["replaces"],
        unique=True,
        sqlite_where=cancellations,
        postgresql_where=cancellations,
    )
    for statement in (
        *(statement for table, key in KEYS.items() for statement in append_only(table, *key)),
        *refusal("numbers_are_gapless", "invoice", "INSERT", "invoice numbers must follow without a gap", OUT_OF_TURN),
        *refusal(
            "days_are_billed_once", "invoice", "INSERT", "a standing invoice already covers these days", ALREADY_BILLED
        ),
    ):
        op.execute(statement)
