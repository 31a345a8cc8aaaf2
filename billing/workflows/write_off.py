"""`write-off`: gives up open claims."""

from collections.abc import Collection

import polars as pl

from billing.receivables.account import Account
from billing.receivables.claims import ClaimId
from billing.receivables.live_state import restored
from billing.wording.message import Message
from billing.workflows.steps.arguments import Day, Folder, Number, cents_up_to
from billing.workflows.steps.debits import pending_of
from billing.workflows.steps.entries import book_entries, chosen_account
from billing.workflows.steps.session import Session, session
from schemas.ledger import Payment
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
    waive: bool = False,
    revive: bool = False,
) -> pl.DataFrame:
    """Give up open invoices, fees and interest: all, one `claim`, or up to an `amount`. Returns the entries.

    A later payment revives what was written off, unless it was given up for good with `waive`. With
    `revive`, written-off claims are claimed again instead."""
    if not reason.strip():
        raise WrongCallError(Message("entries.write_off_without_reason"))
    if waive and revive:
        raise WrongCallError(Message("entries.waive_or_revive"))
    with session(books, db, date, writes=not dry_run, contracts=[contract]) as current:
        account = chosen_account(current)
        if revive:
            kind, sign = "revival", 1
            parts = _parts({each.id: each.written_off for each in account.written_off()}, claim, amount)
            if not parts:
                raise HeatbillError(Message("entries.nothing_written_off", contract_id=contract))
        else:
            kind, sign = "waiver" if waive else "write_off", -1
            parts = _to_give_up(current, contract, account, claim, amount)
            if waive:
                _refuse_while_money_is_on_its_way(current, contract, parts)
        entries = [(contract, kind, sign * part, str(id), reason.strip()) for id, part in parts.items()]
        return book_entries(current, entries, dry_run)


def _to_give_up(
    current: Session, contract: str, account: Account, claim: str | None, amount: Number | None
) -> dict[ClaimId, int]:
    """An instalment is no revenue, so there is nothing in it to write off."""
    debts = {each.id: each.open for each in account.debts()}
    if not debts:
        raise HeatbillError(Message("entries.no_open_claims", contract_id=contract, day=current.day))
    if not (parts := _parts(debts, claim, amount)):
        keys = list(map(str, debts))
        raise HeatbillError(Message("entries.no_such_claim", contract_id=contract, day=current.day, claims=keys))
    [(_, now)] = restored(current.accounts.live(current.contracts["contract_id"]))
    for id, part in parts.items():
        if id not in now.claims or now.claims[id].open < part:
            raise HeatbillError(Message("entries.paid_since", claim=str(id), day=current.day, later=now.latest[0]))
    return parts


def _refuse_while_money_is_on_its_way(current: Session, contract: str, claims: Collection[ClaimId]) -> None:
    """No payment revives a waiver, so that money would be refunded."""
    rows = current.books.payments.filter(pl.col.date > current.day, pl.col.amount > 0, contract_id=contract)
    if rows.height:
        raise HeatbillError(Message("entries.later_payment_row", day=rows["date"].max()))
    debits = pending_of(current.ledger, current.work.added(Payment), [contract])
    if (debits := debits.filter(pl.col.claim.is_in(list(map(str, claims))))).height:
        raise HeatbillError(Message("entries.debit_on_its_way", claim=debits["claim"][0], due=debits["due"][0]))


def _parts(cents: dict[ClaimId, int], claim: str | None, amount: Number | None) -> dict[ClaimId, int]:
    """The amount, or else all, spread over the claims in their order, or put on the one that is named."""
    chosen = {id: each for id, each in cents.items() if claim in (None, str(id))}
    left, parts = cents_up_to(amount, sum(chosen.values())) if chosen else 0, {}
    for id, each in chosen.items():
        if part := min(left, each):
            parts[id] = part
            left -= part
    return parts
