"""Puts the accounts on record, and tells which of them cannot be relied on."""

from collections import defaultdict

import polars as pl

from billing.ledger.queries import allocation_sums
from billing.receivables import replay
from billing.receivables.account_statement import allocations
from billing.receivables.positions import ALLOCATIONS
from billing.settlement.holds import bad_row_holds, first_holds
from billing.workflows.steps.drafts import named_holds
from billing.workflows.steps.session import Session
from schemas.account_tables import Allocation, Entry
from schemas.billed import History

_TEXT, _CENTS = pl.String(), pl.Int64()
ENTRIES = {"contract_id": _TEXT, "kind": _TEXT, "amount": _CENTS, "claim": _TEXT, "note": _TEXT}


def account_holders(current: Session) -> pl.DataFrame:
    """The session's contracts, and those that only the ledger still knows."""
    gone = current.among_chosen(current.history.contracts_with_facts().to_frame()).join(
        current.contracts, on="contract_id", how="anti"
    )
    return pl.concat([current.contracts, gone], how="diagonal").sort("contract_id")


def account_holds(current: Session) -> pl.DataFrame:
    """The contracts whose new payments cannot be booked: a row cannot be read, or a booked one has vanished."""
    return first_holds([bad_row_holds(current.books), current.booking.holds])


def held_accounts(current: Session) -> pl.DataFrame:
    """The `account_holds` of the contracts that the command is about, as rows of the table `held`."""
    return current.among_chosen(named_holds(current, account_holds(current)))


def post(current: Session, history: History, command: str) -> None:
    """Book the new payments, and put on record where all money now stands and what is taken back."""
    everyone = current
    if current.chosen is not None:
        # The payments of the other contracts at their supply points are booked too.
        everyone = current.narrowed([*current.chosen, *current.books.contracts["contract_id"]])
    recorded = (
        current.history.entries.filter(kind="taken_back").group_by("contract_id", "claim").agg(pl.col.amount.sum())
    )
    taken: dict[str, dict[str, int]] = defaultdict(dict)
    for contract_id, key, amount in recorded.sort("claim").iter_rows():
        taken[contract_id][key] = amount
    rows, entries = [], []
    holders = account_holders(everyone).filter(pl.col.contract_id.is_in(history.contracts_with_facts().implode()))
    for contract_id, account in replay.accounts(holders, history):
        rows += [(contract_id, *key, amount) for key, amount in allocations(account).items()]
        entries += [
            (contract_id, "taken_back", more, key, "It follows from a payment, move-out or cancellation.")
            for key in taken[contract_id] | account.taken_back
            if (more := account.taken_back.get(key, 0) - taken[contract_id].get(key, 0))
        ]
    before = everyone.among_chosen(allocation_sums(current.ledger, current.scope)).with_columns(-pl.col.amount)
    moves = (
        pl.concat([before, pl.DataFrame(rows, schema=ALLOCATIONS, orient="row")])
        .group_by("contract_id", "source", "target", maintain_order=True)
        .sum()
        .filter(pl.col.amount != 0)
    )
    current.book_payments()
    current.ledger.add(Allocation, current.stamped(Allocation, moves))
    current.ledger.add(
        Entry, current.stamped(Entry, pl.DataFrame(entries, schema=ENTRIES, orient="row"), after=history.entries)
    )
    current.record(command)
