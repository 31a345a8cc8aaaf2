"""`preview` and `bill`."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import polars as pl

from billing.ledger.issue import issue
from billing.ledger.queries import undelivered_runs
from billing.settlement.pieces import in_period, skipped_stretches
from billing.settlement.settle import pieces_due
from billing.workflows.delivery import Delivery
from billing.workflows.drafting import Drafted, drafted
from billing.workflows.files import ensure_writable
from billing.workflows.output import Run, out_folder
from billing.workflows.rendering import Progress, quietly
from billing.workflows.session import Day, Folder, Session, ledger_of, session
from schemas.findings import findings, joined
from schemas.period import Period


def preview(
    books: Folder,
    period: str | int,
    *,
    date: Day = None,
    out: Folder | None = None,
    contracts: Iterable[str] | None = None,
    estimate: bool = False,
    documents: bool = True,
    db: str | None = None,
    progress: Progress = quietly,
) -> Run:
    """Draft the invoices that `bill` would issue. Nothing is booked."""
    asked = Period.parse(period)
    delivery = Delivery(out_folder(Path(books), out, f"preview-{asked.label}"), documents, progress)
    progress("Settling", 0, 1)
    with session(books, db, date, writes=False, contracts=contracts) as current:
        result = _drafted_for(current, asked, estimate)
    progress("Settling", 1, 1)
    return delivery.of_drafts(result.drafts, result.held, result.warnings)


def bill(
    books: Folder,
    period: str | int,
    *,
    date: Day = None,
    out: Folder | None = None,
    contracts: Iterable[str] | None = None,
    estimate: bool = False,
    documents: bool = True,
    db: str | None = None,
    progress: Progress = quietly,
) -> Run:
    """Issue what is unbilled in the period. The tables list all its standing invoices, old and new."""
    asked = Period.parse(period)
    command = f"bill {asked.label}"
    delivery = Delivery(out_folder(Path(books), out, asked.label), documents, progress)
    progress("Settling", 0, 1)
    with session(books, db, date, writes=True, contracts=contracts) as current:
        ensure_writable(delivery.out)
        result = _drafted_for(current, asked, estimate)
        ids = [*standing_in(current, asked)["id"], *result.drafts.invoices["id"]]
        unfinished = undelivered_runs(current.ledger, command)
        current.book_payments()
        issue(current.ledger, result.drafts)
        current.record(command)
    progress("Settling", 1, 1)
    return delivery.of_issued(ledger_of(books, db), ids, current.run, unfinished, result.held, result.warnings)


def standing_in(current: Session, period: Period) -> pl.DataFrame:
    """The standing invoices that end in the period, or that a run for it issued."""
    invoices = current.among_chosen(current.billed.invoices).join(
        current.books.contracts.select("contract_id", "year_starts"),
        on="contract_id",
        how="left",
        maintain_order="left",
    )
    invoices = in_period(
        invoices.with_columns(pl.col.year_starts.fill_null(current.books.supplier.billing.year_starts)), period
    )
    return invoices.filter(pl.col.last_day.is_between("period_first", "period_last") | (pl.col.period == period.label))


def _drafted_for(current: Session, period: Period, estimate: bool) -> Drafted:
    pieces = pieces_due(current.books, current.contracts, current.billed, period, estimate)
    result = drafted(current, pieces)
    invoices = result.drafts.invoices.with_columns(period=pl.lit(period.label))
    early = findings(
        invoices.filter(pl.col.last_day > pl.col.issued_on),
        "warning",
        message=pl.format("{}: the invoice is dated {}, but runs to {}.", "contract_id", "issued_on", "last_day"),
        remedy="Check --period and --date.",
    )
    skipped = skipped_stretches(current.books, pieces.filter(~pl.col.charges_only), current.billed)
    return Drafted(replace(result.drafts, invoices=invoices), result.held, joined([result.warnings, early, skipped]))
