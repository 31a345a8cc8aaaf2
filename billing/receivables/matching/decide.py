"""Decides on a run's bank entries in turn: which repeat others, which go to the matcher, which wait for a clerk."""

import polars as pl

from billing.receivables.matching.assignments import DOUBTED, Decisions
from billing.receivables.matching.batch_bookings import batch_bookings_among
from billing.receivables.matching.matcher import Matcher, Undecided
from billing.receivables.matching.new_entries import TRANSACTION_FIELDS, Recognised
from billing.wording.message import Message
from schemas.frames import Row


def entries_to_decide(read: Recognised, waiting: list[Row]) -> list[Row]:
    """The `waiting` entries, with what the files now add to them, and the new ones."""
    entries = {entry["id"]: dict(entry) for entry in (*waiting, *read.new)}
    for row, first_in in zip(read.listed, read.first_in, strict=True):
        # Another format may say what the first left out.
        if first_in and (entry := entries.get(row["id"])):
            entry |= {name: row[name] for name in TRANSACTION_FIELDS if not entry[name]}
            entry["reference"] = max(entry["reference"], row["reference"], key=len)
    return list(entries.values())


def possible_batch_bookings(entries: list[Row]) -> list[Row]:
    """The entries that are batch bookings of others among them, unless they name a customer."""
    found: dict[int, Row] = {}

    def names_nobody(entry: Row) -> bool:
        found[entry["id"]] = entry
        # Then none takes parts away from another.
        return False

    batch_bookings_among(entries, names_nobody)
    return list(found.values())


def decide(
    matcher: Matcher, read: Recognised, entries: list[Row], known: list[Row], assigned: pl.DataFrame
) -> dict[int, Undecided]:
    """Decide on the `entries_to_decide`, and return those that are left to a clerk, by id.

    `known` are the ledger's entries of the same days. `assigned` are the assignments in force of the entries and of
    the possible batch bookings."""
    batches = batch_bookings_among([*known, *read.new], matcher.names_nobody)
    booked = set(assigned.filter(pl.col.bank_entry.is_in(list(batches)), status="matched")["bank_entry"])
    booked_whole = {part["id"]: batch for batch in batches if batch in booked for part in batches[batch]}
    doubts = dict(assigned.filter(status=DOUBTED).select("bank_entry", "note").iter_rows())
    decisions, undecided = matcher.decisions, {}
    # On one day, money comes in before it is taken back, and a return comes before its fee.
    for entry in sorted(entries, key=lambda each: (each["date"], each["amount"] < 0, min(each["amount"], 0))):
        id, amount = entry["id"], entry["amount"]
        if id in batches and id not in booked and entry.get("rest", amount) == amount:
            note = Message("matching.listed_in_parts", source=batches[id][0]["source"])
            decisions.assign(entry, "duplicate", None, amount, note)
        elif entry.get("touched"):
            undecided[id] = Undecided(doubts.get(id) or Message("matching.left_to_assign", rest=entry["rest"]))
        elif id in booked_whole and not matcher.sent.order_of(entry):
            note = Message("matching.part_of_booked", transaction=booked_whole[id])
            undecided[id] = Undecided(note)
        elif (other := read.doubted.get(id)) and (amount > 0 or entry["returned"]):
            note = Message("matching.maybe_duplicate", transaction=other["id"], source=other["source"])
            decisions.assign(entry, DOUBTED, None, 0, note)
            undecided[id] = Undecided(note)
        elif doubt := matcher.match(entry):
            undecided[id] = doubt
    return undecided


def duplicates_of_reversed_rows(payments: pl.DataFrame, assigned: pl.DataFrame) -> pl.DataFrame:
    """The assignments that only repeated a row of the payments files which has since been taken back."""
    reversals = payments.drop_nulls("reverses").select("purpose", payment="reverses")
    return assigned.filter(status="duplicate").join(reversals, on="payment", maintain_order="left")


def replace_reversed_rows(decisions: Decisions, duplicates: pl.DataFrame, entries: pl.DataFrame) -> None:
    """Book the `duplicates_of_reversed_rows` as payments after all. `entries` are their bank entries."""
    if duplicates.is_empty():
        return
    decisions.undo(duplicates, note := Message("matching.row_taken_back"))
    by_id = {entry["id"]: entry for entry in entries.iter_rows(named=True)}
    for row in duplicates.iter_rows(named=True):
        entry = by_id[row["bank_entry"]]
        decisions.pay(entry, row["contract_id"], row["amount"], row["purpose"], note, row["sepa_order"])
