"""`preview`: drafts the invoices of a period."""

from collections.abc import Iterable

from billing.workflows.output.documents import Progress, quietly
from billing.workflows.output.invoice_files import InvoiceFiles
from billing.workflows.output.run import Run
from billing.workflows.output.tables import out_folder
from billing.workflows.output.workers import workers_at
from billing.workflows.steps.arguments import Day, Folder
from billing.workflows.steps.billing_run import billing_run
from billing.workflows.steps.issue import Issuing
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
        files = InvoiceFiles(out_folder(books, out, f"preview-{asked.label}"), documents, progress, workers)
        return billing_run(books, asked, Issuing("preview", files, dry_run=True), date, contracts, estimate, plan, db)
