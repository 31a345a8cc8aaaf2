"""`write-off` and `pay-out`."""

from collections.abc import Sequence

import polars as pl

from billing.receivables import replay
from billing.receivables.account import Account
from billing.receivables.events import refundable
from billing.workflows.amounts import Number, cents_up_to
from billing.workflows.posting import ENTRIES, held_accounts, post
from billing.workflows.session import Day, Folder, Session, session
from schemas.account_tables import Entry
from schemas.frames import euros
from schemas.problems import HeatbillError, WrongCallError


def write_off(
    books: Folder,
    contract: str,
    reason: str,
    *,
    claim: str | None = None,
    amount: Number | None = None,
    date: Day = None,
    dry_run: bool = False,
    db: str | None = None,
) -> pl.DataFrame:
    """Give up open invoices, fees and interest: all, one `claim`, or up to an `amount`. Returns the entries."""
    if not reason.strip():
        raise WrongCallError("A write-off needs its reason. Give one with --reason.")
    with session(books, db, date, writes=not dry_run, contracts=[contract]) as current:
        account = _account(current)
        # An instalment is no revenue, so there is nothing in it to write off.
        claims = [each for each in account.open_claims() if each.kind != "instalment"]
        chosen = [each for each in claims if claim in (None, each.key)]
        if not chosen:
            listed = ", ".join(f"'{each.key}'" for each in claims) or "none"
            raise HeatbillError(f"{contract} has no such open claim on {current.day}. Its open claims: {listed}.")
        left, entries = cents_up_to(amount, sum(each.open for each in chosen)), []
        for each in chosen:
            if part := min(left, each.open):
                entries.append((contract, "write_off", -part, each.key, reason.strip()))
                left -= part
        return _enter(current, entries, dry_run)


def pay_out(
    books: Folder,
    contract: str,
    *,
    amount: Number | None = None,
    date: Day = None,
    dry_run: bool = False,
    db: str | None = None,
) -> pl.DataFrame:
    """Record that a contract's credit, or a part of it, was refunded. Returns the entry."""
    with session(books, db, date, writes=not dry_run, contracts=[contract]) as current:
        credit = sum(share.amount for share in refundable(_account(current), current.day))
        if not credit:
            raise HeatbillError(
                f"{contract} has no credit to pay out on {current.day}. `heatbill accounts` shows its balance."
            )
        return _enter(current, [(contract, "refund", cents_up_to(amount, credit), None, "")], dry_run)


def _account(current: Session) -> Account:
    if (held := held_accounts(current)).height:
        raise HeatbillError(f"The account may be out of date. {held['message'][0]}")
    entries = current.among_chosen(current.history.entries)
    if (later := entries.filter(pl.col.date > current.day, pl.col.kind != "taken_back")).height:
        raise HeatbillError(f"The account has an entry dated {later['date'].max()!s}. Use that --date or a later one.")
    return next(replay.accounts(current.contracts, current.facts, current.day))[1]


def _enter(current: Session, entries: Sequence[tuple[object, ...]], dry_run: bool) -> pl.DataFrame:
    rows = current.stamped(Entry, pl.DataFrame(entries, schema=ENTRIES, orient="row"), after=current.history.entries)
    if not dry_run:
        current.ledger.add(Entry, rows)
        post(current, current.facts.plus(entries=rows), rows["kind"][0])
    return rows.select("contract_id", "date", "kind", "claim", euros("amount"))
