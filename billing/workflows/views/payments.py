"""The bank transactions that wait for a clerk, and those that are decided."""

from tempfile import TemporaryDirectory

import polars as pl

from billing.ledger import bank_queries
from billing.receivables.matching.assignments import DOUBTED
from billing.workflows.bank import bank
from billing.workflows.steps.arguments import Day, Folder
from billing.workflows.steps.bank_entries import unmatched_entries
from billing.workflows.steps.read_books import usable_books
from billing.workflows.steps.session import ledger_of
from schemas.frames import euros


def waiting_payments(books: Folder, *, date: Day = None, db: str | None = None) -> pl.DataFrame:
    """The unmatched bank transactions, each with a list of `suggested` contracts.

    Those that today's books would match are among them, since nothing has booked them yet."""
    with ledger_of(books, db).reading() as ledger:
        waiting = unmatched_entries(ledger)
    known = set(usable_books(books).contracts["contract_id"])
    if waiting.is_empty():
        return pl.DataFrame()
    with TemporaryDirectory() as out:
        tried = bank(books, date=date, out=out, dry_run=True, db=db)
    rows = pl.concat([tried.transactions.join(tried.unmatched, on="id", how="anti"), tried.unmatched]).sort("id")
    named = rows.select(pl.coalesce("contract_id", "suggestions", pl.lit(""))).to_series()
    return rows.with_columns(suggested=pl.Series([_ids_in(each, known) for each in named], dtype=pl.List(pl.String)))


def _ids_in(text: str, known: set[str]) -> list[str]:
    """The known contract ids in a text. Spaces part the ids, but an id may hold some too."""
    words, found = text.split(" "), []
    while words:
        length = next((n for n in range(len(words), 0, -1) if " ".join(words[:n]) in known), 0)
        found += [" ".join(words[:length])] if length else []
        del words[: length or 1]
    return found


def decided_payments(books: Folder, words: str, *, db: str | None = None) -> pl.DataFrame:
    """The parts of bank transactions that were assigned or ignored and hold all the words, the latest decided first."""
    with ledger_of(books, db).reading() as ledger:
        assigned = bank_queries.assignments(ledger).filter(pl.col.status != DOUBTED)
        entries = bank_queries.entries(ledger)
    rows = (
        assigned.group_by("bank_entry", "contract_id", "status")
        .agg(pl.col.amount.sum(), decided=pl.col.id.max())
        .join(entries.drop("amount"), left_on="bank_entry", right_on="id")
        .sort("decided", descending=True)
    )
    text = pl.concat_str("contract_id", "counterparty", "reference", separator=" ", ignore_nulls=True)
    for word in words.lower().split()[:8]:
        rows = rows.filter(text.str.to_lowercase().str.contains(word, literal=True))
    return rows.select(
        "date", euros("amount"), "currency", "counterparty", "reference", "status", "contract_id", id="bank_entry"
    )
