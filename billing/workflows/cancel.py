"""`cancel`: issues the negative of an invoice."""

from billing.ledger.queries import invoice_named, stored, undelivered_runs
from billing.wording.message import Message
from billing.workflows.output.documents import quietly
from billing.workflows.output.invoice_files import InvoiceFiles
from billing.workflows.output.run import Notes, Run
from billing.workflows.output.tables import out_folder
from billing.workflows.steps.arguments import Day, Folder, day_of
from billing.workflows.steps.corrections import cancelling, standing_invoice
from billing.workflows.steps.drafts import Drafted, numbered
from billing.workflows.steps.issue import Issuing
from billing.workflows.steps.session import session
from schemas.problems import WrongCallError


def cancel(
    books: Folder,
    number: str,
    reason: str,
    *,
    date: Day = None,
    out: Folder | None = None,
    dry_run: bool = False,
    documents: bool = True,
    db: str | None = None,
) -> Run:
    """Issue the exact negative of an invoice. Its days can then be billed again."""
    if not 0 < len(reason.strip()) <= 500:
        raise WrongCallError(Message("corrections.no_reason"))
    name = f"corrections-{day_of(date)}"
    issuing = Issuing(
        f"cancel {number}", InvoiceFiles(out_folder(books, out, name, draft=dry_run), documents, quietly), dry_run
    )
    with session(books, db, date, writes=not dry_run) as current:
        current = current.narrowed([invoice_named(current.ledger, number)["contract_id"]])
        # If the cancellation is issued and only its files are missing, this run writes them.
        ids = [] if undelivered_runs(current.ledger, issuing.command) else [standing_invoice(current, number)["id"]]
        drafts = cancelling(current, stored(current.ledger, ids), reason.strip())
        issuing.issue(current, Drafted(numbered(current, drafts), Notes(warnings=current.findings)))
    return issuing.deliver()
