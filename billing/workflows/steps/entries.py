"""Books a clerk's own entry, such as a write-off, on one account."""

from collections.abc import Sequence

import polars as pl

from billing.receivables import replay
from billing.receivables.account import Account
from billing.wording.message import Message
from billing.workflows.steps.booking import ENTRIES, held_accounts, post
from billing.workflows.steps.session import Session
from schemas.account_tables import Entry
from schemas.frames import euros
from schemas.problems import HeatbillError


def chosen_account(current: Session) -> Account:
    if (held := held_accounts(current)).height:
        raise HeatbillError(Message("entries.account_held", why=held["message"][0]))
    entries = current.among_chosen(current.history.entries)
    if (later := entries.filter(pl.col.date > current.day, pl.col.kind != "taken_back")).height:
        raise HeatbillError(Message("entries.later_entry", day=later["date"].max()))
    return next(replay.accounts(current.contracts, current.facts, current.day))[1]


def book_entries(current: Session, entries: Sequence[tuple[object, ...]], dry_run: bool) -> pl.DataFrame:
    rows = current.stamped(Entry, pl.DataFrame(entries, schema=ENTRIES, orient="row"), after=current.history.entries)
    if not dry_run:
        current.ledger.add(Entry, rows)
        post(current, current.facts.plus(entries=rows), rows["kind"][0])
    return rows.select("contract_id", "date", "kind", "claim", euros("amount"))
