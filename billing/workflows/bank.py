"""`bank`: reads bank statements and books their payments."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path

import polars as pl

from billing.ledger import bank_queries
from billing.ledger.database import frame_of
from billing.receivables.matching.assignments import DOUBTED, Decisions
from billing.receivables.matching.batch_bookings import lumps_among
from billing.receivables.matching.duplicates import Entries
from billing.receivables.matching.matcher import Matcher, Undecided
from billing.workflows.output.bank_transactions import listing
from billing.workflows.output.files import ensure_writable
from billing.workflows.output.tables import Codes, out_folder, publish
from billing.workflows.steps.arguments import Day, Folder, day_of
from billing.workflows.steps.matching import book_decisions, matcher_for
from billing.workflows.steps.session import Session, session
from schemas.bank import BankFile, Transaction
from schemas.bank_tables import Assignment, BankEntry
from schemas.findings import as_findings, joined
from schemas.frames import Row
from schemas.numbers import from_cents
from schemas.problems import Problem

_FIELDS = [each.name for each in fields(Transaction)]


@dataclass(frozen=True)
class Bank:
    """Each frame is also in `out`, as a CSV file of its name."""

    transactions: pl.DataFrame
    """Those of the files; with no files, those that were unmatched."""
    unmatched: pl.DataFrame
    """All that wait for a person, from any statement."""
    warnings: pl.DataFrame
    adds_up: bool
    """False if a statement's entries do not lead from its opening to its closing balance."""
    out: Path
    codes: Codes = field(default_factory=dict)


@dataclass
class _Read:
    listed: list[Row] = field(default_factory=list)
    first_in: list[str | None] = field(default_factory=list)
    """For each that is listed, where it was read before."""
    new: list[Row] = field(default_factory=list)
    doubted: dict[int, Row] = field(default_factory=dict)
    """By the id of a new entry, the one that it may repeat."""
    problems: list[Problem] = field(default_factory=list)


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
    with session(books, db, date, writes=not dry_run) as current:
        ensure_writable(folder)
        waiting = bank_queries.unmatched_entries(current.ledger)
        days = [each.date for file in statements for _, each in file.transactions] + waiting["date"].to_list()
        stored = bank_queries.entries_between(
            current.ledger, min(days, default=current.day), max(days, default=current.day)
        )
        known = stored.filter(pl.col.date.is_in(list(set(days)))).to_dicts()
        read = _recognised(current, statements, known)
        assigned = bank_queries.assignments(current.ledger)
        matcher = matcher_for(current, assigned)
        _replace_reversed_rows(current, matcher.decisions, assigned)
        undecided = _decide(matcher, read, waiting.to_dicts(), known, assigned)
        added = frame_of(read.new, BankEntry)
        if not dry_run:
            current.ledger.add(BankEntry, added)
            book_decisions(current, matcher.decisions, "bank")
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
    return publish(result)


def _recognised(current: Session, files: list[BankFile], stored: list[Row]) -> _Read:
    known, read, first_id = Entries(stored), _Read(), current.next_id(BankEntry)
    for file in files:
        rows: list[Row] = [
            {name: getattr(each, name) for name in _FIELDS}
            | {"account": account, "format": file.format, "run": current.run}
            for account, each in file.transactions
            if each.date <= current.day and each.amount
        ]
        read.problems += file.problems
        if later := sum(each.date > current.day for _, each in file.transactions):
            message = f"{later} of its entries are dated after {current.day}, and are left out."
            read.problems.append(Problem("warning", message, "Read it again with a later --date.", file.name))
        repeated, doubted = known.earlier(rows)
        for at, row in enumerate(rows):
            earlier = repeated.get(at)
            row["id"] = earlier["id"] if earlier else first_id + len(read.new)
            read.first_in.append(earlier["source"] if earlier else None)
            if not earlier:
                read.new.append(row)
            if at in doubted:
                read.doubted[row["id"]] = doubted[at]
        known.add(row for at, row in enumerate(rows) if at not in repeated)
        read.listed += rows
    return read


def _decide(
    matcher: Matcher, read: _Read, waiting: list[Row], known: list[Row], assigned: pl.DataFrame
) -> dict[int, Undecided]:
    """Returns what is left to a person."""
    entries = {entry["id"]: dict(entry) for entry in (*waiting, *read.new)}
    for row, first_in in zip(read.listed, read.first_in, strict=True):
        # Another format may say what the first left out.
        if first_in and (entry := entries.get(row["id"])):
            entry |= {name: row[name] for name in _FIELDS if not entry[name]}
            entry["reference"] = max(entry["reference"], row["reference"], key=len)
    lumps = lumps_among([*known, *read.new], matcher.names_nobody)
    booked = set(assigned.filter(pl.col.bank_entry.is_in(list(lumps)), status="matched")["bank_entry"])
    booked_whole = {part["id"]: lump for lump in lumps if lump in booked for part in lumps[lump]}
    doubts = dict(assigned.filter(status=DOUBTED).select("bank_entry", "note").iter_rows())
    decisions, undecided = matcher.decisions, {}
    # On one day, money comes in before it is taken back, and a return comes before its fee.
    for entry in sorted(entries.values(), key=lambda each: (each["date"], each["amount"] < 0, min(each["amount"], 0))):
        id, amount = entry["id"], entry["amount"]
        if id in lumps and id not in booked and entry.get("rest", amount) == amount:
            decisions.assign(entry, "duplicate", None, amount, f"It is listed in parts, from {lumps[id][0]['source']}.")
        elif entry.get("touched"):
            undecided[id] = Undecided(doubts.get(id) or f"{from_cents(entry['rest'])} is left to assign.")
        elif id in booked_whole and not matcher.sent.order_of(entry):
            note = f"It is part of transaction {booked_whole[id]}, which is booked. Undo that, or ignore this."
            undecided[id] = Undecided(note)
        elif (other := read.doubted.get(id)) and (amount > 0 or entry["returned"]):
            note = f"It may be transaction {other['id']} ({other['source']}) in other words. If so, ignore it."
            decisions.assign(entry, DOUBTED, None, 0, note)
            undecided[id] = Undecided(note)
        elif doubt := matcher.match(entry):
            undecided[id] = doubt
    return undecided


def _replace_reversed_rows(current: Session, decisions: Decisions, assigned: pl.DataFrame) -> None:
    """An entry that only repeated a row in `payments` counts itself once that row is taken back."""
    reversals = current.history.payments.drop_nulls("reverses").select("purpose", payment="reverses")
    orphans = assigned.filter(status="duplicate").join(reversals, on="payment", maintain_order="left")
    if orphans.is_empty():
        return
    decisions.undo(orphans, note := "Its row in payments was taken back.")
    found = bank_queries.entries_by_id(current.ledger, orphans["bank_entry"].unique().to_list())
    entries = {entry["id"]: entry for entry in found.iter_rows(named=True)}
    for row in orphans.iter_rows(named=True):
        entry = entries[row["bank_entry"]]
        decisions.pay(entry, row["contract_id"], row["amount"], row["purpose"], note, row["sepa_order"])
