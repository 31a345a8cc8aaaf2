"""`bank`: reads bank statements and books their payments."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from billing.ledger import bank_queries
from billing.ledger.database import frame_of
from billing.receivables.matching.decide import (
    decide,
    duplicates_of_reversed_rows,
    entries_to_decide,
    possible_batch_bookings,
    replace_reversed_rows,
)
from billing.receivables.matching.new_entries import recognise
from billing.workflows.output.bank_transactions import listing
from billing.workflows.output.files import ensure_writable, sweep
from billing.workflows.output.tables import Codes, out_folder, publish
from billing.workflows.steps.arguments import Day, Folder, day_of
from billing.workflows.steps.bank_entries import unmatched_entries
from billing.workflows.steps.matching import book_decisions, matcher_for
from billing.workflows.steps.session import session
from schemas.bank_tables import Assignment, BankEntry
from schemas.findings import as_findings, joined


@dataclass(frozen=True)
class Bank:
    """Each frame is also in `out`, as a CSV file of its name."""

    transactions: pl.DataFrame
    """The files' transactions; with no files, those that were unmatched."""
    unmatched: pl.DataFrame
    """All transactions that wait for a person, from any statement."""
    warnings: pl.DataFrame
    adds_up: bool
    """False if a statement's entries do not lead from its opening to its closing balance."""
    out: Path
    codes: Codes = field(default_factory=dict)


def bank(
    books: Folder,
    files: Folder | Iterable[Folder] = (),
    *,
    date: Day = None,
    out: Folder | None = None,
    dry_run: bool = False,
    db: str | None = None,
) -> Bank:
    """Read statements, and book the payments that are certain. What was unmatched before is tried again."""
    from billing.exchange.statements import read_statements

    paths = [files] if isinstance(files, str) or not isinstance(files, Iterable) else files
    statements = [statement for path in paths for statement in read_statements(Path(path))]
    folder = out_folder(books, out, f"bank-{day_of(date)}", draft=dry_run)
    with session(books, db, date, writes=not dry_run, readings=False) as current:
        ensure_writable(folder)
        ledger, waiting = current.ledger, unmatched_entries(current.ledger)
        days = {each.date for file in statements for _, each in file.transactions} | set(waiting["date"])
        known = bank_queries.entries(ledger, date=days).to_dicts()
        read = recognise(statements, known, current.day, current.work.next_id(BankEntry), current.run)
        entries, sums = entries_to_decide(read, waiting.to_dicts()), possible_batch_bookings([*known, *read.new])
        reversals = bank_queries.reversals(ledger)
        duplicates = duplicates_of_reversed_rows(
            reversals, bank_queries.assignments(ledger, payment=reversals["reverses"])
        )
        matcher = matcher_for(current, entries, compared=sums, in_full=set(duplicates["contract_id"]))
        replace_reversed_rows(matcher.decisions, duplicates, bank_queries.entries(ledger, id=duplicates["bank_entry"]))
        assigned = bank_queries.assignments(ledger, bank_entry=[each["id"] for each in (*entries, *sums, *read.listed)])
        undecided = decide(matcher, read, entries, known, assigned)
        added = frame_of(read.new, BankEntry)
        current.work.add(BankEntry, added)
        book_decisions(current, matcher.decisions, "bank", dry_run)
    decided = frame_of(matcher.decisions.assignments, Assignment).filter(pl.col.undoes.is_null())
    undone = [row["undoes"] for row in matcher.decisions.assignments if row.get("undoes")]
    assigned = pl.concat([assigned.filter(~pl.col.id.is_in(undone)), decided], how="diagonal")
    still = pl.concat([waiting.select(added.columns), added]).filter(pl.col.id.is_in(list(undecided)))
    shown = frame_of(read.listed, BankEntry).with_columns(first_in=pl.Series(read.first_in, dtype=pl.String))
    shown = shown if statements else waiting.with_columns(first_in=pl.lit(None, pl.String))
    result = Bank(
        listing(shown, assigned, undecided),
        listing(
            still.with_columns(first_in=pl.lit(None, pl.String)),
            assigned.filter(pl.col.bank_entry.is_in(list(undecided))),
            undecided,
        ).filter(status="unmatched"),
        joined([as_findings(read.problems), current.findings]),
        all(problem.severity == "warning" for problem in read.problems),
        folder,
    )
    published = publish(result)
    sweep(folder)
    return published
