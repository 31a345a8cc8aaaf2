"""What a reconciliation asks the ledger about its period."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import polars as pl
import sqlalchemy as sa

from billing.ledger.database import Ledger, table_of
from billing.ledger.queries import INVOICE, STANDS, read_among
from schemas.bank_tables import Assignment, BankEntry
from schemas.frames import in_force
from schemas.ledger import Detail, InvoiceDeduction, InvoiceLine, InvoiceVat, Payment

_HEAD = ("number", "contract_id", "kind", "first_day", "last_day", "issued_on", "kwh", "net", "vat", "gross", "paid")
_DETAILS: dict[type[Detail], tuple[str, ...]] = {
    InvoiceLine: ("tariff", "component", "vat_rate", "net"),
    InvoiceVat: ("vat_rate", "net", "vat"),
    InvoiceDeduction: ("payment", "amount", "vat_rate", "vat"),
}


def amounts_of(ledger: Ledger, first_day: date, last_day: date, posted: pl.Series) -> tuple[pl.DataFrame, ...]:
    """The invoices that are dated in a period, end in it or are `posted` in it; and their lines, VAT and deductions.

    `posted` are numbers: an invoice that was dated back is posted on the date of the one before it."""
    query = sa.select(INVOICE.c.id.label("invoice"), *(INVOICE.c[name] for name in _HEAD))
    wanted = INVOICE.c.issued_on.between(first_day, last_day) | INVOICE.c.last_day.between(first_day, last_day)
    heads = ledger.read(query.where(wanted))
    dated_back = posted.filter(~posted.is_in(heads["number"].implode())).unique().to_list()
    if dated_back:
        heads = pl.concat([heads, read_among(ledger, query, INVOICE.c.number, dated_back)])
    heads = heads.sort("invoice")
    return heads, *(_details(ledger, model, heads["invoice"].to_list()) for model in _DETAILS)


def _details(ledger: Ledger, model: type[Detail], ids: Sequence[int]) -> pl.DataFrame:
    table = table_of(model)
    query = sa.select(table.c.invoice, *(table.c[name] for name in _DETAILS[model]))
    return read_among(ledger, query, table.c.invoice, ids).sort("invoice", maintain_order=True)


def standing_within(ledger: Ledger, first_day: date, last_day: date, *columns: str) -> pl.DataFrame:
    """The uncancelled invoices that bill a day of the period."""
    query = sa.select(*(INVOICE.c[name] for name in ("id", *columns)))
    return ledger.read(query.where(INVOICE.c.first_day <= last_day, INVOICE.c.last_day >= first_day, STANDS)).sort("id")


def invoices_by_id(ledger: Ledger, ids: Sequence[int], *columns: str) -> pl.DataFrame:
    query = sa.select(*(INVOICE.c[name] for name in ("id", *columns)))
    return read_among(ledger, query, INVOICE.c.id, ids).sort("id")


def billed_days_on(ledger: Ledger, day: date) -> pl.DataFrame:
    """The days whose heat was billed at the end of a day: `contract_id`, `first_day` and `last_day`.

    A contract whose invoices follow each other without a gap has one row for them all."""
    cancellation = INVOICE.alias("cancellation")
    # A literal, since SQLite uses a partial index only for a condition that it can see.
    cancelled = sa.select(cancellation.c.replaces).where(
        cancellation.c.kind == sa.literal_column("'cancellation'"), cancellation.c.issued_on <= day
    )
    stood = (
        INVOICE.c.kind.not_in(["cancellation", "charges"]),
        INVOICE.c.issued_on <= day,
        ~cancelled.where(cancellation.c.replaces == INVOICE.c.number).exists(),
    )
    first, last = INVOICE.c.first_day, INVOICE.c.last_day
    in_sqlite = ledger.connection is not None and ledger.connection.dialect.name == "sqlite"
    length = (sa.func.julianday(last) - sa.func.julianday(first)) if in_sqlite else last.op("-")(first)
    days = sa.cast(sa.func.sum(sa.cast(length, sa.Integer) + 1), sa.BigInteger).label("days")
    span: list[sa.Label[Any]] = [sa.func.min(first).label("first_day"), sa.func.max(last).label("last_day"), days]
    spans = ledger.read(sa.select(INVOICE.c.contract_id, *span).where(*stood).group_by(INVOICE.c.contract_id))
    gapless = (pl.col.last_day - pl.col.first_day).dt.total_days() + 1 == pl.col.days
    each = sa.select(INVOICE.c.contract_id, first, last).where(*stood)
    parts = [spans.filter(gapless).drop("days")]
    if others := spans.filter(~gapless)["contract_id"].to_list():
        parts.append(read_among(ledger, each, INVOICE.c.contract_id, others))
    return pl.concat(parts)


def assigned_payments(ledger: Ledger, first_day: date, last_day: date, entry_ids: pl.Series) -> pl.DataFrame:
    """The assignments in force that name a payment, of the period's bank entries and of those in `entry_ids`."""
    entry, own = table_of(BankEntry).c, table_of(Assignment).c
    dated = ledger.read(sa.select(entry.id).where(entry.date.between(first_day, last_day)))["id"]
    ids = pl.concat([dated, entry_ids.drop_nulls()]).unique().sort().to_list()
    query = sa.select(own.id, own.bank_entry, own.contract_id, own.amount, own.payment, own.undoes)
    return in_force(read_among(ledger, query, own.bank_entry, ids)).drop_nulls("payment").sort("id")


def payments_by(ledger: Ledger, column: str, ids: pl.Series) -> pl.DataFrame:
    """`contract_id`, `id` and `reverses` of the payments that have one of the ids in `id` or in `reverses`."""
    own = table_of(Payment).c
    query = sa.select(own.contract_id, own.id, own.reverses)
    return read_among(ledger, query, own[column], ids.unique().sort().to_list())
