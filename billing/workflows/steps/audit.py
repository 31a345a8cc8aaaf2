"""Opens and audits a ledger without reading the user's files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from billing.ledger.database import Ledger
from billing.ledger.postings import newest_posting
from billing.ledger.queries import newest_invoice
from billing.ledger.verify import faults_in
from billing.wording.frames import in_words
from billing.wording.message import Message
from billing.workflows.steps.account_audit import account_faults
from billing.workflows.steps.arguments import Folder
from billing.workflows.steps.bookmark_audit import bookmark_faults
from billing.workflows.steps.session import ledger_of
from schemas.problems import HeatbillError


@dataclass(frozen=True)
class Audit:
    faults: pl.DataFrame
    """`number`, `check` and `message`; empty if the ledger is sound."""
    invoices: int
    seal: str
    """The newest invoice's hash. Whoever notes it down can later tell that nothing up to it was rewritten."""
    postings: int = 0
    postings_seal: str = ""
    """The same for the newest posting, and so for payments, fees and write-offs."""


@contextmanager
def existing_ledger(books: Folder, db: str | None) -> Iterator[Ledger]:
    address = ledger_of(books, db)
    if not address.database.exists() and not (Path(books) / "supplier.toml").exists():
        raise HeatbillError(Message("ledger_commands.no_ledger", name=address.database.name, folder=books))
    with address.reading() as ledger:
        yield ledger


def audit_of(ledger: Ledger) -> Audit:
    faults = pl.concat([faults_in(ledger), account_faults(ledger), bookmark_faults(ledger)])
    return Audit(in_words(faults), *newest_invoice(ledger), *newest_posting(ledger))
