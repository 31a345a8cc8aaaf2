"""`explain`: traces an issued invoice's figures, from the ledger alone."""

from billing.law.figures import degree_day_shares
from billing.ledger.queries import invoice_named, stored
from billing.wording.explanation import explanation
from billing.workflows.output.invoice_records import invoice_records
from billing.workflows.steps.arguments import Folder
from billing.workflows.steps.audit import existing_ledger


def explain(books: Folder, number: str, *, db: str | None = None) -> str:
    """Every cent of an issued invoice, traced to its readings, weights, index values and rules."""
    with existing_ledger(books, db) as ledger:
        found = invoice_named(ledger, number)
        [invoice] = invoice_records(stored(ledger, [found["id"]]))
    return explanation(invoice, found["cancelled_by"], degree_day_shares())
