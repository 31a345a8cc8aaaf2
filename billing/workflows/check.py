"""`check`: lists the problems in the books."""

import polars as pl

from billing.pricing.audit import audit
from billing.pricing.periods import price_book
from billing.settlement.lacking_statements import lacking_statements
from billing.settlement.review import review
from billing.wording.frames import codes_of, in_words, message_of
from billing.workflows.output.printability import document_warnings
from billing.workflows.steps.arguments import Folder, day_of
from billing.workflows.steps.read_books import usable_books
from billing.workflows.steps.session import Session, ledger_of
from schemas.findings import as_findings, findings, joined
from schemas.problems import BrokenBooksError


def check(books: Folder, *, db: str | None = None, codes: bool = False) -> pl.DataFrame:
    """Every problem in the files, a row each. A fatal one stops every run, an error holds contracts.

    With `codes`, the last column is each message's `code`."""
    found = _problems(books, db)
    return in_words(found).with_columns([codes_of(found["message"])] if codes else [])


def _problems(books: Folder, db: str | None) -> pl.DataFrame:
    try:
        read = usable_books(books, booked=[])
    except BrokenBooksError as error:
        return as_findings(error.found)
    audited = as_findings(problem for key in read.tariffs for problem in audit(price_book(read), key))
    with (address := ledger_of(books, db)).reading() as ledger:
        current = Session(read, address, ledger, day_of(None))
        holds = pl.concat([review(read, current.contracts, current.billed), current.payment_rows.holds])
        found = current.findings
    named = holds.join(read.contracts.select("contract", "contract_id"), on="contract").sort(
        "contract", maintain_order=True
    )
    blocking = findings(
        named, "error", message=message_of("common.about", contract_id="contract_id", message="message")
    )
    for_documents = as_findings(lacking_statements(read)), document_warnings(read, current.contracts)
    return joined([audited, found, blocking, *for_documents]).sort(
        pl.col.severity.replace_strict({"fatal": 0, "error": 1, "warning": 2}), maintain_order=True
    )
