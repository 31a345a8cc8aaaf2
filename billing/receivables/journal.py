"""The journal of a period, from the documents: invoice lines, payments, reminders and entries."""

import json
from dataclasses import dataclass
from datetime import date

import polars as pl

from billing.law.figures import vat_table
from billing.receivables.positions import Positions
from billing.settlement.totals import vat_in
from schemas.billed import History
from schemas.frames import divide, in_force, wide
from schemas.journal import JOURNAL, KINDS
from schemas.law import LawAdditions


@dataclass(frozen=True)
class Invoiced:
    """Invoices and cancellations with the parts of their amounts. Each row names its `invoice`."""

    heads: pl.DataFrame
    lines: pl.DataFrame
    vat: pl.DataFrame
    deductions: pl.DataFrame

    def by_rate(self) -> pl.DataFrame:
        """`net` as the lines give it, and `vat` as the invoice states it."""
        key = ["invoice", "vat_rate"]
        nets = self.lines.group_by(key).agg(pl.col.net.sum())
        return nets.join(self.vat.drop("net"), on=key, how="full", coalesce=True).fill_null(0).sort(key)


@dataclass(frozen=True)
class Documents:
    invoiced: Invoiced
    payments: pl.DataFrame
    """`contract_id`, `date`, `amount` and `document`."""
    facts: History
    vat_of_written_off: pl.DataFrame
    """`number`, `vat_rate`, `net` and `vat` of the invoices that have a write-off."""


def _booked(rows: pl.DataFrame, **columns: pl.Expr | str) -> pl.DataFrame:
    rows = rows.with_columns(
        **{name: pl.lit(each) if isinstance(each, str) else each for name, each in columns.items()}
    )
    if "vat_rate" not in rows:
        rows = rows.with_columns(vat_rate=0)
    if "vat" not in rows:
        rows = rows.with_columns(vat=vat_in("amount", "vat_rate"))
    return rows.select(JOURNAL.names()).cast(JOURNAL)


def journal(
    documents: Documents, opening: Positions, closing: Positions, days: tuple[date, date], law: LawAdditions
) -> pl.DataFrame:
    facts, invoiced, within = documents.facts, documents.invoiced, pl.col.date.is_between(*days)
    # As on the account, an invoice that was dated back follows those that it was issued after.
    dates = facts.invoices.select(
        "contract_id", invoice="id", document="number", date=pl.col.issued_on.cum_max().over("contract_id")
    )
    dates = dates.filter(within)
    deducted = invoiced.deductions.join(dates, on="invoice", maintain_order="left")
    entries = in_force(facts.entries).filter(pl.col.kind != "taken_back").with_columns(document=pl.format("B{}", "id"))
    charged = _reminders(facts.reminders, law)
    taken_back = closing.corrections.join(charged.select("claim", "document", "vat_rate"), on="claim")
    waived = pl.concat([entries, closing.corrections.with_columns(document="claim")], how="diagonal").filter(
        kind="write_off"
    )
    parts = [
        _booked(
            invoiced.by_rate().join(dates, on="invoice", maintain_order="left"),
            kind="invoice",
            amount=pl.col.net + pl.col.vat,
        ),
        _booked(documents.payments, kind="payment", amount=-pl.col.amount),
        _booked(entries.filter(pl.col.kind != "write_off")),
        _booked(charged),
        _booked(taken_back.filter(pl.col.kind != "write_off")),
        _booked(_by_rate_of_claim(waived, documents.vat_of_written_off, charged)),
        _booked(_received(opening, closing, deducted, days, law), kind="advance"),
        _booked(deducted, kind="release", amount=-pl.col.amount, vat=-pl.col.vat),
    ]
    order = pl.col.kind.cast(pl.Enum(KINDS))
    return (
        pl.concat(parts)
        .filter(within, pl.col.amount != 0)
        .sort("date", "contract_id", order, "document", "vat_rate", "amount")
    )


def _reminders(reminders: pl.DataFrame, law: LawAdditions) -> pl.DataFrame:
    interest = pl.Series([sum(json.loads(claims).values()) for claims in reminders["claims"]], dtype=pl.Int64)
    rate = pl.when(pl.col.fee_vat != 0).then(vat_table("standard", law).lookup(pl.col.date)).otherwise(0)
    fees = reminders.with_columns(kind=pl.lit("fee"), amount="fee", vat_rate=rate)
    interests = reminders.with_columns(kind=pl.lit("interest"), amount=interest, vat_rate=pl.lit(0, pl.Int64))
    return pl.concat([fees, interests]).with_columns(
        claim=pl.format("{} {}", "kind", "id"), document=pl.format("M{}", "id")
    )


def _by_rate_of_claim(waived: pl.DataFrame, invoices: pl.DataFrame, charged: pl.DataFrame) -> pl.DataFrame:
    """§ 17 (2) UStG: a write-off takes back the VAT in its claim, at each rate in proportion."""
    shares = pl.concat(
        [
            invoices.select(claim="number", vat_rate="vat_rate", gross=pl.col.net + pl.col.vat),
            charged.filter(pl.col.amount > 0).select("claim", "vat_rate", gross="amount"),
        ]
    )
    whole = pl.col.gross.sum().over("at")
    so_far = divide(wide("amount") * pl.col.gross.cum_sum().over("at"), wide(whole))
    return (
        waived.with_row_index("at")
        .join(shares.filter(pl.col.gross.sum().over("claim") > 0), on="claim", how="left")
        .with_columns(pl.col.vat_rate.fill_null(0), pl.col.gross.fill_null(1))
        .sort("at", "vat_rate")
        .with_columns(so_far=so_far)
        .with_columns(amount=pl.col.so_far - pl.col.so_far.shift(fill_value=0).over("at"))
    )


def _received(
    opening: Positions, closing: Positions, deducted: pl.DataFrame, days: tuple[date, date], law: LawAdditions
) -> pl.DataFrame:
    """What is held at the end, less at the start, plus what invoices have deducted. So a debit that is returned
    in a later period is taken back in that period."""
    key = ["contract_id", "source", "received_on"]
    released = deducted.with_columns(source=pl.coalesce("credit_of", pl.col.payment.cast(pl.String)))
    moved = pl.concat(
        [closing.advances, opening.advances.with_columns(-pl.col.amount), released.select(*key, "amount")]
    )
    return (
        moved.group_by(key)
        .sum()
        .with_columns(
            date=pl.when(pl.col.received_on.is_between(*days), pl.col.amount > 0)
            .then("received_on")
            .otherwise(days[1]),
            vat_rate=vat_table("heat", law).lookup(pl.col.received_on),
            document=pl.when(pl.col.source.str.contains(r"^\d+$")).then(pl.format("Z{}", "source")).otherwise("source"),
        )
    )
