"""Books a clerk's own entry, such as a write-off, on one account."""

from collections.abc import Sequence

import polars as pl

from billing.receivables.account import Account
from billing.wording.message import Message
from billing.workflows.steps.booking import held_accounts
from billing.workflows.steps.session import Session
from schemas.account_tables import Entry
from schemas.frames import euros, in_force
from schemas.problems import HeatbillError

_TEXT = pl.String()
_ENTRIES = {"contract_id": _TEXT, "kind": _TEXT, "amount": pl.Int64(), "claim": _TEXT, "note": _TEXT}


def chosen_account(current: Session) -> Account:
    if (held := held_accounts(current)).height:
        raise HeatbillError(Message("entries.account_held", why=held["message"][0]))
    entries = current.among_chosen(current.rows(Entry))
    if (later := entries.filter(pl.col.date > current.day, pl.col.kind != "taken_back")).height:
        raise HeatbillError(Message("entries.later_entry", day=later["date"].max()))
    return next(current.accounts.in_full(current.contracts["contract_id"], current.day))[1]


def book_entries(current: Session, entries: Sequence[tuple[object, ...]], dry_run: bool) -> pl.DataFrame:
    """The same entries on the same day are refused, since they are likelier a repeated command than a second part."""
    rows = pl.DataFrame(entries, schema=_ENTRIES, orient="row")
    today = in_force(current.rows(Entry)).filter(date=current.day)
    if rows.join(today, on=rows.columns, how="anti", nulls_equal=True).is_empty():
        raise HeatbillError(Message("entries.booked_already", amount=abs(rows["amount"][0]), day=current.day))
    rows = current.work.add(Entry, rows)
    if not dry_run:
        current.work.book(rows["kind"][0])
    return rows.select("contract_id", "date", "kind", "claim", euros("amount"))
