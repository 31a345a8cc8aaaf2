"""`preview` and `bill`."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import polars as pl

from billing.settlement.pieces import in_period, skipped_stretches
from billing.settlement.settle import pieces_due
from billing.settlement.vacancy import vacancies
from billing.workflows.delivery import Delivery
from billing.workflows.drafting import Drafted, drafted
from billing.workflows.issuing import Issuing
from billing.workflows.output import Run, out_folder
from billing.workflows.planning import with_next_plans
from billing.workflows.rendering import Progress, quietly
from billing.workflows.revising import out_of_date_warnings
from billing.workflows.session import Day, Folder, Session, session
from billing.workflows.workers import workers_at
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
    plan: bool = False,
    documents: bool = True,
    db: str | None = None,
    scheduler: str | None = None,
    progress: Progress = quietly,
) -> Run:
    """Draft the invoices that `bill` would issue. Nothing is booked."""
    asked = Period.parse(period)
    with workers_at(scheduler) as workers:
        delivery = Delivery(out_folder(Path(books), out, f"preview-{asked.label}"), documents, progress, workers)
        return _run(books, asked, Issuing("preview", delivery, dry_run=True), date, contracts, estimate, plan, db)


def bill(
    books: Folder,
    period: str | int,
    *,
    date: Day = None,
    out: Folder | None = None,
    contracts: Iterable[str] | None = None,
    estimate: bool = False,
    plan: bool = False,
    documents: bool = True,
    db: str | None = None,
    scheduler: str | None = None,
    progress: Progress = quietly,
) -> Run:
    """Issue what is unbilled in the period. The tables list all its standing invoices, old and new."""
    asked = Period.parse(period)
    with workers_at(scheduler) as workers:
        delivery = Delivery(out_folder(Path(books), out, asked.label), documents, progress, workers)
        return _run(
            books, asked, Issuing(f"bill {asked.label}", delivery, dry_run=False), date, contracts, estimate, plan, db
        )


def _run(
    books: Folder,
    period: Period,
    issuing: Issuing,
    date: Day,
    contracts: Iterable[str] | None,
    estimate: bool,
    plan: bool,
    db: str | None,
) -> Run:
    issuing.delivery.progress("Settling", 0, 1)
    tables_only = issuing.dry_run and not (plan or issuing.delivery.documents)
    with session(
        books, db, date, writes=not issuing.dry_run, contracts=contracts, workers=issuing.delivery.workers
    ) as current:
        standing = standing_in(current, period)
        result = _drafted_for(current, period, standing, estimate, tables_only)
        issuing.issue(current, with_next_plans(current, result, issuing.dry_run) if plan else result, standing["id"])
    # The books are the larger part of the memory, and the files need none of them.
    del current, result
    issuing.delivery.progress("Settling", 1, 1)
    return issuing.deliver()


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


def _drafted_for(
    current: Session, period: Period, standing: pl.DataFrame, estimate: bool, tables_only: bool
) -> Drafted:
    pieces = pieces_due(current.books, current.contracts, current.billed, period, estimate)
    result = drafted(current, pieces, tables_only)
    invoices = result.drafts.invoices.with_columns(period=pl.lit(period.label))
    early = findings(
        invoices.filter(pl.col.last_day > pl.col.issued_on),
        "warning",
        message=pl.format("{}: the invoice is dated {}, but runs to {}.", "contract_id", "issued_on", "last_day"),
        remedy="Check --period and --date.",
    )
    skipped = skipped_stretches(current.books, pieces.filter(~pl.col.charges_only), current.billed)
    notes = replace(
        result.notes,
        warnings=joined([out_of_date_warnings(current, standing), result.notes.warnings, early, skipped]),
        vacant=vacancies(current.books, current.billed, *period.days(current.books.supplier.billing.year_starts)),
    )
    return Drafted(replace(result.drafts, invoices=invoices), notes)
