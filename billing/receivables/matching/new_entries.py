"""Which transactions of the statements become new bank entries, and which were read before."""

from dataclasses import dataclass, field, fields
from datetime import date

from billing.receivables.matching.duplicates import KnownEntries
from billing.wording.message import Message
from schemas.bank import BankFile, Transaction
from schemas.frames import Row
from schemas.problems import Problem

TRANSACTION_FIELDS = [each.name for each in fields(Transaction)]


@dataclass
class Recognised:
    """The transactions of some statements, as rows of the ledger's bank entries."""

    listed: list[Row] = field(default_factory=list)
    """All of them, in the order of the files. One that was read before has the id that it got then."""
    first_in: list[str | None] = field(default_factory=list)
    """For each listed transaction, where it was read before."""
    new: list[Row] = field(default_factory=list)
    doubted: dict[int, Row] = field(default_factory=dict)
    """By the id of a new entry, the one that it may repeat."""
    problems: list[Problem] = field(default_factory=list)


def recognise(files: list[BankFile], stored: list[Row], day: date, first_id: int, run: int) -> Recognised:
    """The files' transactions up to a day. Those that are not among the `stored` entries get ids from `first_id`."""
    known, read = KnownEntries(stored), Recognised()
    for file in files:
        rows: list[Row] = [
            {name: getattr(each, name) for name in TRANSACTION_FIELDS}
            | {"account": account, "format": file.format, "run": run}
            for account, each in file.transactions
            if each.date <= day and each.amount
        ]
        read.problems += file.problems
        if later := sum(each.date > day for _, each in file.transactions):
            message = Message("bank.later_entries", entries=later, day=day)
            read.problems.append(Problem("warning", message, Message("bank.read_again_later"), file.name))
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
