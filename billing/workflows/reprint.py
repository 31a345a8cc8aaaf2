"""`reprint`: writes an issued invoice's document again."""

from dataclasses import replace
from pathlib import Path

from billing.ledger.queries import invoice_named, stored
from billing.workflows.output.documents import write_drawn
from billing.workflows.output.invoice_records import draw_invoices
from billing.workflows.output.run import with_files
from billing.workflows.output.tables import out_folder
from billing.workflows.steps.arguments import Folder
from billing.workflows.steps.audit import existing_ledger


def reprint(books: Folder, number: str, *, out: Folder | None = None, db: str | None = None) -> Path:
    """Write an issued invoice's document again, and return its path."""
    with existing_ledger(books, db) as ledger:
        issued = stored(ledger, [invoice_named(ledger, number)["id"]])
    folder, drawn = (
        out_folder(books, out, "reprints"),
        draw_invoices(replace(issued, invoices=with_files(issued.invoices))),
    )
    write_drawn(folder, drawn)
    return folder / drawn[0][0]
