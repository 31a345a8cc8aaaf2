"""The differences of a reconciliation: each record against the one that should bear it out."""

from pathlib import Path

import polars as pl

from billing.ledger import bank_queries
from billing.ledger.queries import allocation_sums
from billing.receivables import equations
from billing.wording.frames import message_of
from billing.workflows.steps.period_books import Accounted
from billing.workflows.steps.session import Session
from schemas.frames import euros, figure, figure_text, in_force


def cross_checked(
    current: Session,
    folder: Path,
    done: Accounted,
    energy: pl.DataFrame,
    receivables: pl.DataFrame,
    compared: pl.DataFrame | None,
    unread: pl.DataFrame,
) -> pl.DataFrame:
    """`compared` is the comparison with another system's list, and `unread` the findings in that list."""
    off = pl.format(
        "The documents lead to {}, the open items to {}.", euros(pl.col.closing + pl.col.difference), euros("closing")
    )
    parts = [
        _energy(energy),
        equations.invoice_differences(done.invoiced),
        equations.differences(receivables, "receivables", off),
        *_payments(current, folder, done),
        *(() if compared is None else _against(compared, unread)),
    ]
    rows = pl.concat(part.cast(equations.DIFFERENCES) for part in parts)
    return rows.with_columns(pl.col.difference.cast(pl.Decimal(38, 3 if "kWh" in rows["unit"] else 2)))


def _energy(energy: pl.DataFrame) -> pl.DataFrame:
    message = pl.format(
        "{}: the meters counted {} kWh, but {} are accounted for. `heatbill correct DIR --dry-run` may show why.",
        "supply_point",
        figure_text("metered"),
        figure_text(pl.col.metered - pl.col.difference),
    )
    return energy.filter(pl.col.difference != 0).select(
        equation=pl.lit("energy"),
        contract_id="contracts",
        difference=figure("difference"),
        unit=pl.lit("kWh"),
        message=message,
    )


def _payments(current: Session, folder: Path, done: Accounted) -> list[pl.DataFrame]:
    booking, invoiced, booked = current.booking, done.invoiced, current.history.payments
    within = pl.col.date.is_between(done.first_day, done.last_day)
    gone = booking.gone.filter(within).with_columns(file=pl.col.source.str.replace(r"(, sheet .*)?, row \d+$", ""))
    # A whole file may be put away once invoices have settled its payments.
    kept = [name for name in gone["file"].unique() if (folder / name).is_file()]
    rowless = gone.filter(pl.col.file.is_in(kept) | pl.col.id.is_in(booking.vanished["id"].implode()))

    assigned = bank_queries.assignments(current.ledger).drop_nulls("payment")
    deducted = invoiced.deductions.join(invoiced.heads.filter(pl.col.kind != "cancellation"), on="invoice")
    allocated = allocation_sums(current.ledger, None).with_columns(payment=pl.col.source.cast(pl.Int64, strict=False))
    naming = (
        (assigned, pl.format("bank entry {}", "bank_entry")),
        (deducted, pl.format("invoice {}", "number")),
        (allocated, pl.lit("an allocation")),
    )
    named = pl.concat(rows.select("contract_id", "payment", "amount", by=by) for rows, by in naming)
    return [
        equations.payments_without_row(rowless),
        equations.payments_lacking(named.drop_nulls("payment"), booked),
        equations.payments_unlike_bank(in_force(booked, "reverses").filter(within), assigned),
    ]


def _against(compared: pl.DataFrame, unread: pl.DataFrame) -> list[pl.DataFrame]:
    """A row that cannot be read counts too, since it may be an invoice that we lack."""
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
