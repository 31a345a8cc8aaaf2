"""`verify`: audits the ledger."""

from billing.workflows.steps.arguments import Folder
from billing.workflows.steps.audit import Audit, audit_of, existing_ledger


def verify(books: Folder, *, db: str | None = None) -> Audit:
    """Audit the ledger: numbers, sums, days, meter states and the hash chain."""
    with existing_ledger(books, db) as ledger:
        return audit_of(ledger)
