"""`explain`, `reprint` and `verify`. They read the ledger, and none of the user's files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import sqlalchemy as sa

from billing.ledger.database import Ledger
from billing.ledger.queries import INVOICE, invoice_named, stored
from billing.ledger.verify import faults_in
from billing.settlement.explanation import explanation
from billing.workflows.output import out_folder, with_files
from billing.workflows.records import invoice_records
from billing.workflows.rendering import draw
from billing.workflows.session import Folder, ledger_of
from schemas.problems import HeatbillError


@dataclass(frozen=True)
class Audit:
    faults: pl.DataFrame
    """`number`, `check` and `message`; empty if the ledger is sound."""
    invoices: int
    seal: str
    """The newest invoice's hash. Whoever notes it down can later tell that nothing up to it was rewritten."""


@contextmanager
def _existing(books: Folder, db: str | None) -> Iterator[Ledger]:
    address = ledger_of(books, db)
    if not address.file.exists() and not (Path(books) / "supplier.toml").exists():
        raise HeatbillError(f"There is no ledger {address.file}, and {books} is no books folder. Check the path.")
    with address.reading() as ledger:
        yield ledger


def explain(books: Folder, number: str, *, db: str | None = None) -> str:
    """Every cent of an issued invoice, traced to its readings, weights, index values and rules."""
    with _existing(books, db) as ledger:
        found = invoice_named(ledger, number)
        [invoice] = invoice_records(stored(ledger, [found["id"]]))
    return "\n".join(explanation(invoice, found["cancelled_by"]))


def reprint(books: Folder, number: str, *, out: Folder | None = None, db: str | None = None) -> Path:
    """Write an issued invoice's document again, and return its path."""
    from invoices.invoice_files import invoice_files

    with _existing(books, db) as ledger:
        issued = stored(ledger, [invoice_named(ledger, number)["id"]])
    path: Path = out_folder(Path(books), out, "reprints") / with_files(issued.invoices)["file"][0]
    draw(invoice_files, [(path, next(invoice_records(issued)))])
    return path


def verify(books: Folder, *, db: str | None = None) -> Audit:
    """Audit the ledger: numbers, sums, days, meter states and the hash chain."""
    with _existing(books, db) as ledger:
        newest = ledger.read(sa.select(INVOICE.c.id, INVOICE.c.hash).order_by(INVOICE.c.id.desc()).limit(1))
        return Audit(faults_in(ledger), *(newest.row(0) if newest.height else (0, "")))
