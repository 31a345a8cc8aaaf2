"""Postings, contract facts and the accounts' states, which the first command that books fills; and exports."""

from typing import Any

import sqlalchemy as sa
from alembic import op

from billing.ledger.guards import append_only

revision = "0005"
down_revision = "0004"


def _on_account() -> list[sa.Column[Any]]:
    return [
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("run", sa.BigInteger, nullable=False),
        sa.Column("contract_id", sa.String, nullable=False, index=True),
        sa.Column("date", sa.Date, nullable=False),
    ]


def _contract_dates() -> list[sa.Column[Any]]:
    return [
        *(sa.Column(name, sa.Date, nullable=False) for name in ("opens_on", "end")),
        sa.Column("cycle_changes", sa.String),
    ]


def _add_exports() -> None:
    op.create_table(
        "export",
        sa.Column("run", sa.BigInteger, primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.Date, nullable=False) for name in ("date", "first_day", "last_day")),
        sa.Column("supplement", sa.Integer, nullable=False),
        sa.Column("files", sa.String, nullable=False),
    )
    op.create_table(
        "export_range",
        sa.Column("run", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("position", sa.Integer, primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.Date, nullable=False) for name in ("first_day", "last_day")),
        *(sa.Column(name, sa.BigInteger, nullable=False) for name in ("first_posting", "last_posting")),
    )
    for statement in (*append_only("export", "run"), *append_only("export_range", "run", "position")):
        op.execute(statement)


def _bank_look_ups() -> None:
    op.drop_index("ix_payment_contract_id", "payment")
    op.create_index("ix_payment_contract_id_date", "payment", ["contract_id", "date"])
    indexed = {"assignment": ("contract_id", "payment", "sepa_order"), "sepa_order": ("run", "claim", "due")}
    for table, columns in indexed.items():
        for column in columns:
            op.create_index(f"ix_{table}_{column}", table, [column])
    refund = sa.text("kind = 'refund'")
    op.create_index(
        "ix_sepa_order_refunds", "sepa_order", ["contract_id"], sqlite_where=refund, postgresql_where=refund
    )
    op.create_table(
        "bookmark",
        sa.Column("name", sa.String, primary_key=True),
        sa.Column("last_id", sa.BigInteger, nullable=False),
        sa.Column("day", sa.Date, nullable=False),
    )
    op.create_table(
        "open_row",
        sa.Column("bookmark", sa.String, primary_key=True),
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
    )
    op.create_table(
        "payer_account", *(sa.Column(name, sa.String, primary_key=True) for name in ("iban", "contract_id"))
    )


def upgrade() -> None:
    _bank_look_ups()
    # An invoice's hash leaves empty columns out, so the seals stay.
    op.add_column("invoice", sa.Column("refund", sa.BigInteger))
    op.add_column("payment", sa.Column("blocked", sa.String))
    op.add_column("instalment", sa.Column("covered", sa.BigInteger))
    op.add_column("instalment", sa.Column("left_out", sa.BigInteger))
    for name, table, rare in (
        ("billed_charges", "invoice_line", "kind = 'charge'"),
        ("billed_projections", "invoice_meter", "opening_kind = 'projected' OR closing_kind = 'projected'"),
    ):
        op.create_index(name, table, ["invoice"], sqlite_where=sa.text(rare), postgresql_where=sa.text(rare))
    op.create_table(
        "posting",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True, autoincrement=False),
        *_on_account()[1:],
        sa.Column("booked_on", sa.Date, nullable=False),
        *(sa.Column(name, sa.String, nullable=False) for name in ("kind", "document")),
        sa.Column("invoice", sa.String),
        *(sa.Column(name, sa.BigInteger, nullable=False) for name in ("amount", "vat_rate", "vat")),
        sa.Column("reverses", sa.BigInteger),
        sa.Column("hash", sa.String),
    )
    op.create_index("ix_posting_date", "posting", ["date"])
    reversal = sa.text("reverses IS NOT NULL")
    op.create_index(
        "reversed_once", "posting", ["reverses"], unique=True, sqlite_where=reversal, postgresql_where=reversal
    )
    op.create_table("contract_fact", *_on_account(), *_contract_dates())
    op.create_table(
        "account_state",
        sa.Column("contract_id", sa.String, primary_key=True),
        sa.Column("until", sa.Integer, primary_key=True, autoincrement=False, index=True),
        *_contract_dates(),
        sa.Column("as_of", sa.Date, nullable=False),
        sa.Column("run", sa.BigInteger, nullable=False),
        sa.Column("rank", sa.Integer, nullable=False),
        *(sa.Column(name, sa.BigInteger, nullable=False) for name in ("balance", "returned")),
        *(sa.Column(name, sa.Date) for name in ("last_letter", "billed_to")),
        sa.Column("backdated", sa.Boolean, nullable=False),
        *(sa.Column(name, sa.String, nullable=False) for name in ("claims", "shares")),
    )
    op.create_index("ix_payment_date", "payment", ["date"])
    op.create_table(
        "payment_file",
        sa.Column("name", sa.String, primary_key=True),
        *(sa.Column(name, sa.String, nullable=False) for name in ("settings", "digest")),
        sa.Column("stamp", sa.String),
        sa.Column("payments", sa.String, nullable=False),
        *(sa.Column(name, sa.Date, nullable=False) for name in ("first_day", "last_day")),
    )
    op.create_table(
        "payment_cache", sa.Column("name", sa.String, primary_key=True), sa.Column("content", sa.String, nullable=False)
    )
    op.create_table(
        "milestone", sa.Column("name", sa.String, primary_key=True), sa.Column("run", sa.BigInteger, nullable=False)
    )
    op.execute("INSERT INTO milestone (name, run) SELECT 'old_rules', id FROM run ORDER BY id DESC LIMIT 1")
    for table, key in (("posting", "id"), ("contract_fact", "id"), ("milestone", "name")):
        for statement in append_only(table, key):
            op.execute(statement)
    _add_exports()
