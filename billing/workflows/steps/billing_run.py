"""The billing run behind `preview` and `bill`."""

from collections.abc import Iterable
from dataclasses import replace

import polars as pl

from billing.settlement.pieces import in_period, skipped_stretches
from billing.settlement.reports.vacancy import vacancies
from billing.settlement.settle import pieces_due
from billing.wording.frames import message_of
from billing.wording.message import Message
from billing.workflows.output.run import Run
from billing.workflows.steps.arguments import Day, Folder
from billing.workflows.steps.corrections import out_of_date_warnings
from billing.workflows.steps.drafts import Drafted, drafted
from billing.workflows.steps.issue import Issuing
from billing.workflows.steps.plans import with_next_plans
from billing.workflows.steps.session import Session, session
from schemas.findings import findings, joined
from schemas.period import Period


def billing_run(
    books: Folder,
    period: Period,
    issuing: Issuing,
    date: Day,
    contracts: Iterable[str] | None,
    estimate: bool,
    plan: bool,
    db: str | None,
) -> Run:
    issuing.files.progress(str(Message("progress.settling")), 0, 1)
    with session(
        books, db, date, writes=not issuing.dry_run, contracts=contracts, workers=issuing.files.workers
    ) as current:
        standing = standing_in(current, period)
        result = _drafted_for(current, period, standing, estimate)
        issuing.issue(current, with_next_plans(current, result) if plan else result, standing["id"])
    # The books are the larger part of the memory, and the files need none of them.
    del current, result
    issuing.files.progress(str(Message("progress.settling")), 1, 1)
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


def _drafted_for(current: Session, period: Period, standing: pl.DataFrame, estimate: bool) -> Drafted:
    pieces = pieces_due(current.books, current.contracts, current.billed, period, estimate)
    result = drafted(current, pieces)
    invoices = result.drafts.invoices.with_columns(period=pl.lit(period.label))
    early = findings(
        invoices.filter(pl.col.last_day > pl.col.issued_on),
        "warning",
        message=message_of("issuing.dated_early", contract_id="contract_id", dated="issued_on", last_day="last_day"),
        remedy=Message("issuing.check_period_and_date"),
    )
    skipped = skipped_stretches(current.books, pieces.filter(~pl.col.charges_only), current.billed)
    notes = replace(
        result.notes,
        warnings=joined([out_of_date_warnings(current, standing), result.notes.warnings, early, skipped]),
        vacant=vacancies(current.books, current.billed, *period.days(current.books.supplier.billing.year_starts)),
    )
    return Drafted(replace(result.drafts, invoices=invoices), notes)
