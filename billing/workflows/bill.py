"""`bill`: issues the invoices of a period."""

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
        files = InvoiceFiles(out_folder(books, out, asked.label), documents, progress, workers)
        return billing_run(
            books, asked, Issuing(f"bill {asked.label}", files, dry_run=False), date, contracts, estimate, plan, db
        )
