"""`verify`: audits the ledger."""

from billing.ledger.bookmarks import drop_bookmarks
from billing.workflows.steps.account_audit import rebuild_states
from billing.workflows.steps.arguments import Folder
from billing.workflows.steps.audit import Audit, audit_of, existing_ledger
from billing.workflows.steps.session import ledger_of


def verify(books: Folder, *, db: str | None = None, repair: bool = False) -> Audit:
    """Audit the ledger: numbers, sums, days, meter states, the hash chains, and each account against a full replay.

    With `repair`, the accounts' stored open items are first worked out afresh."""
    if repair and (address := ledger_of(books, db)).database.exists():
        with address.writing() as ledger:
            rebuild_states(ledger)
            drop_bookmarks(ledger)
    with existing_ledger(books, db) as ledger:
        return audit_of(ledger)
