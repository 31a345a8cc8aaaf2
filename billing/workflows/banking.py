"""`bank` and `assign`."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from decimal import Decimal
from pathlib import Path

import polars as pl

from billing.ledger import bank_queries
from billing.ledger.database import frame_of
from billing.receivables.matching import Matcher, Undecided
from billing.receivables.overlap import Entries, Row
from billing.workflows.accounting import post
from billing.workflows.files import ensure_writable
from billing.workflows.output import out_folder, write_table
from billing.workflows.session import Day, Folder, Session, day_of, known_contracts, number_of, session
from schemas.account_tables import Entry
from schemas.bank import BankFile, Transaction
from schemas.bank_tables import Assignment, BankEntry
from schemas.findings import as_findings, joined
from schemas.frames import euros
from schemas.ledger import Payment
from schemas.numbers import from_cents, to_cents
from schemas.problems import HeatbillError, Problem, WrongCallError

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
    folder = out_folder(Path(books), out, f"bank-{day_of(date)}{'-draft' * dry_run}")
    with session(books, db, date, writes=not dry_run) as current:
        ensure_writable(folder)
        waiting = bank_queries.unmatched_entries(current.ledger)
        new, listed, problems = _recognised(current, statements)
        assigned = bank_queries.assignments(current.ledger)
        matcher, undecided = _matcher(current, assigned), {}
        # On one day, money comes in before it is taken back.
        for entry in sorted([*waiting.iter_rows(named=True), *new], key=lambda e: (e["date"], e["amount"] < 0)):
            if entry.get("touched"):
                undecided[entry["id"]] = Undecided(f"{from_cents(entry['rest'])} is left to assign.")
            elif doubt := matcher.match(entry):
                undecided[entry["id"]] = doubt
        added = frame_of(new, BankEntry).with_columns(run=pl.lit(current.run, pl.Int64))
        if not dry_run:
            current.ledger.add(BankEntry, added)
            _book(current, matcher, "bank")
    assigned = pl.concat([assigned, frame_of(matcher.assignments, Assignment)], how="diagonal")
    still = pl.concat([waiting.select(added.columns), added]).filter(pl.col.id.is_in(list(undecided)))
    shown = listed if statements else waiting.with_columns(first_in=pl.lit(None, pl.String))
    result = Bank(
        _table(shown, assigned, undecided),
        _table(still.with_columns(first_in=pl.lit(None, pl.String)), assigned, undecided),
        joined([as_findings(problems), current.findings]),
        all(problem.severity == "warning" for problem in problems),
        folder,
    )
    for name in ("warnings", "unmatched", "transactions"):
        write_table(folder, name, getattr(result, name))
    return result


def _recognised(current: Session, files: list[BankFile]) -> tuple[list[Row], pl.DataFrame, list[Problem]]:
    """The entries that are new; all that the files list, with the source that one was `first_in`; the problems."""
    days = [transaction.date for file in files for _, transaction in file.transactions] or [current.day]
    known = Entries(bank_queries.entries_between(current.ledger, min(days), max(days)).iter_rows(named=True))
    new: list[Row] = []
    problems: list[Problem] = []
    listed, first_in, first_id = [], [], current.next_id(BankEntry)
    for file in files:
        rows = [
            {name: getattr(each, name) for name in _FIELDS} | {"account": account, "format": file.format}
            for account, each in file.transactions
            if each.date <= current.day and each.amount
        ]
        problems += file.problems
        if later := sum(each.date > current.day for _, each in file.transactions):
            message = f"{later} of its entries are dated after {current.day}, and are left out."
            problems.append(Problem("warning", message, "Read it again with a later --date.", file.name))
        fresh: list[Row] = []
        for row, earlier in zip(rows, known.earlier(rows), strict=True):
            row["id"] = earlier["id"] if earlier else first_id + len(new) + len(fresh)
            first_in.append(earlier["source"] if earlier else None)
            if not earlier:
                fresh.append(row)
        known.add(fresh)
        new += fresh
        listed += rows
    return new, frame_of(listed, BankEntry).with_columns(first_in=pl.Series(first_in, dtype=pl.String)), problems


def _matcher(current: Session, assigned: pl.DataFrame) -> Matcher:
    next_ids = (
        current.next_id(Payment) + current.booking.new.height,
        max([current.next_id(Entry), *(current.history.entries["id"].tail(1) + 1)]),
    )
    return Matcher(current.books, current.facts, assigned, bank_queries.orders(current.ledger), next_ids)


def _book(current: Session, matcher: Matcher, command: str) -> None:
    payments = frame_of(matcher.payments, Payment).with_columns(run=pl.lit(current.run, pl.Int64))
    entries = current.stamped(Entry, frame_of(matcher.entries, Entry), after=current.history.entries)
    assignments = current.stamped(Assignment, frame_of(matcher.assignments, Assignment))
    for model, rows in ((Payment, payments), (Entry, entries), (Assignment, assignments)):
        current.ledger.add(model, rows)
    post(current, current.facts.plus(payments=payments, entries=entries), command)


def _table(entries: pl.DataFrame, assigned: pl.DataFrame, undecided: dict[int, Undecided]) -> pl.DataFrame:
    """A row for each entry, or for each contract that has a part of it."""
    parts = assigned.group_by("bank_entry", "contract_id", maintain_order=True).agg(
        pl.col.status.first(), part=pl.col.amount.sum(), note=pl.col.note.unique(maintain_order=True).str.join(" ")
    )
    doubts = pl.DataFrame(
        [(id, each.note, " ".join(each.suggestions) or None) for id, each in undecided.items()],
        schema={"bank_entry": pl.Int64, "note": pl.String, "suggestions": pl.String},
        orient="row",
    )
    rest = (
        doubts.join(entries.select(bank_entry="id", whole="amount").unique("bank_entry"), on="bank_entry")
        .join(parts.group_by("bank_entry").agg(pl.col.part.sum()), on="bank_entry", how="left")
        .select(
            "bank_entry",
            "note",
            "suggestions",
            part=pl.col.whole - pl.col.part.fill_null(0),
            status=pl.lit("unmatched"),
        )
    )
    rows = entries.with_columns(listed_before=~pl.col.id.is_first_distinct()).join(
        pl.concat([parts, rest], how="diagonal"), left_on="id", right_on="bank_entry", maintain_order="left_right"
    )
    repeated = pl.col.first_in.is_not_null() & ((pl.col.status == "matched") | pl.col.listed_before)
    return rows.select(
        "id",
        "date",
        euros("part").alias("amount"),
        "currency",
        "counterparty",
        "iban",
        "reference",
        "contract_id",
        status=pl.when(repeated).then(pl.lit("duplicate")).otherwise("status"),
        note=pl.when(repeated).then(pl.format("It was read before, in {}.", "first_in")).otherwise("note"),
        suggestions="suggestions",
        source="source",
    )


def assign(
    books: Folder,
    transaction: int,
    contract: str | None = None,
    *,
    amount: Decimal | int | str | None = None,
    purpose: str | None = None,
    ignore: bool = False,
    undo: bool = False,
    date: Day = None,
    dry_run: bool = False,
    db: str | None = None,
) -> pl.DataFrame:
    """Give a bank transaction, or an `amount` of it, to a contract; or `ignore` it; or `undo` what it was taken for.

    Assigning a duplicate makes it count after all. Returns its parts that were decided now."""
    if (contract is not None) + ignore + undo != 1:
        raise WrongCallError("Name a contract, or give --ignore or --undo.")
    with session(books, db, date, writes=not dry_run) as current:
        known_contracts(current.books, [contract] if contract else None)
        found = bank_queries.entries_by_id(current.ledger, [transaction] if 0 < transaction < 2**62 else [])
        if found.is_empty():
            raise HeatbillError(f"There is no transaction {transaction}. `heatbill bank DIR` lists the unmatched ones.")
        entry, assigned = found.row(0, named=True), bank_queries.assignments(current.ledger)
        own, matcher = assigned.filter(bank_entry=transaction), _matcher(current, assigned)
        undone = (
            own
            if undo
            else own.filter(pl.col.status != "matched")
            if contract and entry["amount"] == own["amount"].sum()
            else own.clear()
        )
        if undo and own.is_empty():
            raise HeatbillError(f"Transaction {transaction} is unmatched, so there is nothing to undo.")
        _undo(current, matcher, undone)
        if not undo:
            part = _part(entry, entry["amount"] - int(own["amount"].sum()) + int(undone["amount"].sum()), amount)
            if contract is None:
                matcher.ignore(entry, part, "Ignored by hand.")
            elif entry["currency"] != "EUR":
                raise HeatbillError(
                    f"It is in {entry['currency']}. Enter what it gave in euros in payments, and ignore it."
                )
            else:
                matcher.assign(entry, contract, part, purpose, again="duplicate" in undone["status"])
        if not dry_run:
            _book(current, matcher, "assign")
    return frame_of(matcher.assignments, Assignment).select(
        pl.col.bank_entry.alias("id"), "status", "contract_id", euros("amount"), "note"
    )


def _part(entry: Row, rest: int, amount: Decimal | int | str | None) -> int:
    if not rest:
        raise HeatbillError(f"Transaction {entry['id']} is already assigned. To change that, give --undo first.")
    if amount is None:
        return rest
    given = abs(number_of(amount, "amount", "12.50"))
    if from_cents(cents := to_cents(given)) != given or not 0 < cents <= abs(rest):
        raise HeatbillError(f"The amount must be whole cents, above 0 and at most the {from_cents(abs(rest))} left.")
    return cents if rest > 0 else -cents


def _undo(current: Session, matcher: Matcher, assigned: pl.DataFrame) -> None:
    """Only what the assignments themselves have booked is taken back."""
    for row in assigned.iter_rows(named=True):
        matcher.assignments.append(row | {"amount": -row["amount"], "undoes": row["id"], "note": "Undone by hand."})
        for payment in current.history.payments.filter(
            id=row["payment"] or 0, run=row["run"], bank_entry=row["bank_entry"]
        ).iter_rows(named=True):
            matcher.reverse(payment)
        for entry in current.history.entries.filter(id=row["entry"] or 0, run=row["run"]).iter_rows(named=True):
            matcher.entries.append(entry | {"amount": -entry["amount"], "undoes": entry["id"]})
