"""`correct`: replaces the invoices that are out of date."""

from collections.abc import Iterable

from billing.workflows.output.documents import Progress, quietly
from billing.workflows.output.invoice_files import InvoiceFiles
from billing.workflows.output.run import Run
from billing.workflows.output.tables import out_folder
from billing.workflows.output.workers import workers_at
from billing.workflows.steps.arguments import Day, Folder, day_of, names_in
from billing.workflows.steps.corrections import corrected, standing_invoice
from billing.workflows.steps.issue import Issuing
from billing.workflows.steps.session import session


def correct(
    books: Folder,
    *,
    numbers: Iterable[str] | None = None,
    contracts: Iterable[str] | None = None,
    date: Day = None,
    out: Folder | None = None,
    estimate: bool = False,
    dry_run: bool = False,
    documents: bool = True,
    db: str | None = None,
    scheduler: str | None = None,
    progress: Progress = quietly,
) -> Run:
    """Cancel and issue anew every standing invoice that today's files would change, or only those named."""
    named = names_in(numbers, "numbers") or []
    name = f"corrections-{day_of(date)}"
    with workers_at(scheduler) as workers:
        issuing = Issuing(
            "correct", InvoiceFiles(out_folder(books, out, name, draft=dry_run), documents, progress, workers), dry_run
        )
        with session(books, db, date, writes=not dry_run, contracts=contracts, workers=workers) as current:
            if named:
                current = current.narrowed([standing_invoice(current, number)["contract_id"] for number in named])
            issuing.issue(current, corrected(current, named, None, estimate))
        return issuing.deliver()
