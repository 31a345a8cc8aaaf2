"""The differences of a reconciliation: each record against the one that should bear it out."""

from pathlib import Path

import polars as pl

from billing.ledger.period_queries import assigned_payments, payments_by
from billing.receivables import equations
from billing.wording.frames import message_of
from billing.workflows.steps.period_books import PeriodBooks
from billing.workflows.steps.posting_checks import in_no_export, unlike_documents
from billing.workflows.steps.session import Session
from schemas.frames import figure


def cross_checked(
    current: Session,
    folder: Path,
    in_period: PeriodBooks,
    energy: pl.DataFrame,
    receivables: pl.DataFrame,
    compared: pl.DataFrame | None,
    unread: pl.DataFrame,
) -> pl.DataFrame:
    """One row for each difference that any equation shows.

    `compared` is the comparison with another system's list, and `unread` the findings in that list."""
    unequal = message_of(
        "reconcile.receivables_differ", documents=pl.col.closing + pl.col.difference, open_items="closing"
    )
    parts = [
        _energy(energy),
        equations.invoice_differences(in_period.invoiced),
        equations.differences(receivables, "receivables", unequal),
        *_payments(current, folder, in_period),
        unlike_documents(current, in_period),
        in_no_export(in_period),
        *(() if compared is None else _against(compared, unread)),
    ]
    rows = pl.concat(part.cast(equations.DIFFERENCES) for part in parts)
    return rows.with_columns(pl.col.difference.cast(pl.Decimal(38, 3 if "kWh" in rows["unit"] else 2)))


def _energy(energy: pl.DataFrame) -> pl.DataFrame:
    message = message_of(
        "reconcile.energy_differs",
        supply_point="supply_point",
        metered="metered",
        accounted=pl.col.metered - pl.col.difference,
    )
    return energy.filter(pl.col.difference != 0).select(
        equation=pl.lit("energy"),
        contract_id="contracts",
        difference=figure("difference"),
        unit=pl.lit("kWh"),
        message=message,
    )


def _payments(current: Session, folder: Path, in_period: PeriodBooks) -> list[pl.DataFrame]:
    """The ledger's payments against the files, the bank entries, and whatever else names a payment."""
    compared = current.payment_rows_in_full(folder, in_period.first_day, in_period.last_day)
    invoiced = in_period.invoiced
    within = pl.col.date.is_between(in_period.first_day, in_period.last_day)
    gone = compared.gone.filter(within).with_columns(file=pl.col.source.str.replace(r"(, sheet .*)?, row \d+$", ""))
    # A whole file may be put away once invoices have settled its payments.
    kept = [name for name in gone["file"].unique() if (folder / name).is_file()]
    without_row = gone.filter(pl.col.file.is_in(kept) | pl.col.id.is_in(compared.vanished["id"].implode()))

    ledger, payments = current.ledger, in_period.payments
    assigned = assigned_payments(ledger, in_period.first_day, in_period.last_day, payments["bank_entry"])
    deducted = invoiced.deductions.join(invoiced.heads.filter(pl.col.kind != "cancellation"), on="invoice")
    posted = in_period.journal.filter(kind="payment").group_by("contract_id", "document").agg(-pl.col.amount.sum())
    posted = posted.with_columns(payment=pl.col.document.str.slice(1).cast(pl.Int64))
    naming = (
        (assigned, message_of("reconcile.by_bank_entry", entry="bank_entry")),
        (deducted, message_of("reconcile.by_invoice", number="number")),
        (posted, message_of("reconcile.by_posting")),
    )
    named = pl.concat(rows.select("contract_id", "payment", "amount", by=by) for rows, by in naming)
    named, known = named.drop_nulls("payment"), payments.select("contract_id", "id")
    elsewhere = named.join(known, left_on="payment", right_on="id", how="anti")["payment"]
    known = pl.concat([known, payments_by(ledger, "id", elsewhere).drop("reverses")])
    from_bank = payments.filter(pl.col.bank_entry.is_not_null(), pl.col.reverses.is_null())
    # A payment that was taken back has no assignment, and its reversal may be dated outside the period.
    unassigned = from_bank.join(assigned, left_on="id", right_on="payment", how="anti")["id"]
    taken_back = payments_by(ledger, "reverses", unassigned)["reverses"]
    return [
        equations.payments_without_row(without_row),
        equations.payments_lacking(named, known),
        equations.payments_unlike_bank(from_bank.filter(~pl.col.id.is_in(taken_back.implode())), assigned),
    ]


def _against(compared: pl.DataFrame, unread: pl.DataFrame) -> list[pl.DataFrame]:
    """The differences to another system. An unreadable row is one too, since it may be an invoice that we lack."""
    differing = compared.drop_nulls("cause").with_columns(
        message=message_of("reconcile.likely_cause", cause="cause", note="note")
    )
    unusable = unread.filter(severity="error").with_columns(
        difference=None, message=message_of("reconcile.not_compared", file="file", row="row", why="message")
    )
    return [
        rows.with_columns(equation=pl.lit("against"), unit=pl.lit("EUR")).select(equations.DIFFERENCES.names())
        for rows in (differing, unusable)
    ]
