"""`correct` and `cancel`."""

from collections.abc import Iterable
from pathlib import Path

from billing.ledger.queries import invoice_named, stored, undelivered_runs
from billing.workflows.delivery import Delivery
from billing.workflows.drafting import Drafted, numbered
from billing.workflows.issuing import Issuing
from billing.workflows.output import Notes, Run, out_folder
from billing.workflows.rendering import Progress, quietly
from billing.workflows.revising import cancelling, corrected
from billing.workflows.session import Day, Folder, Session, day_of, names_in, session
from billing.workflows.workers import workers_at
from schemas.frames import Row
from schemas.problems import HeatbillError, WrongCallError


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
    name = f"corrections-{day_of(date)}{'-draft' * dry_run}"
    with workers_at(scheduler) as workers:
        issuing = Issuing(
            "correct", Delivery(out_folder(Path(books), out, name), documents, progress, workers), dry_run
        )
        with session(books, db, date, writes=not dry_run, contracts=contracts, workers=workers) as current:
            if named:
                current = current.narrowed([_standing(current, number)["contract_id"] for number in named])
            issuing.issue(current, corrected(current, named, None, estimate))
        return issuing.deliver()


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
        raise WrongCallError("The cancellation prints its reason. Give one with --reason, of at most 500 characters.")
    name = f"corrections-{day_of(date)}{'-draft' * dry_run}"
    issuing = Issuing(f"cancel {number}", Delivery(out_folder(Path(books), out, name), documents, quietly), dry_run)
    with session(books, db, date, writes=not dry_run) as current:
        current = current.narrowed([invoice_named(current.ledger, number)["contract_id"]])
        # If the cancellation is issued and only its files are missing, this run writes them.
        ids = [] if undelivered_runs(current.ledger, issuing.command) else [_standing(current, number)["id"]]
        drafts = cancelling(current, stored(current.ledger, ids), reason.strip())
        issuing.issue(current, Drafted(numbered(current, drafts), Notes(warnings=current.findings)))
    return issuing.deliver()


def _standing(current: Session, number: str) -> Row:
    invoice = invoice_named(current.ledger, number)
    if invoice["kind"] == "cancellation":
        raise HeatbillError(f"{number} is a cancellation. To undo it, bill its days again.")
    if invoice["cancelled_by"]:
        raise HeatbillError(f"{number} is already cancelled, by {invoice['cancelled_by']}.")
    return invoice
