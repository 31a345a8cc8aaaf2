"""`write-off`: gives up open claims."""

import polars as pl

from billing.wording.message import Message
from billing.workflows.steps.arguments import Day, Folder, Number, cents_up_to
from billing.workflows.steps.entries import book_entries, chosen_account
from billing.workflows.steps.session import session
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
) -> pl.DataFrame:
    """Give up open invoices, fees and interest: all, one `claim`, or up to an `amount`. Returns the entries.

    A later payment revives what was written off, unless it was given up for good with `waive`."""
    if not reason.strip():
        raise WrongCallError(Message("entries.write_off_without_reason"))
    with session(books, db, date, writes=not dry_run, contracts=[contract]) as current:
        account = chosen_account(current)
        # An instalment is no revenue, so there is nothing in it to write off.
        claims = account.debts()
        chosen = [each for each in claims if claim in (None, str(each.id))]
        if not claims:
            raise HeatbillError(Message("entries.no_open_claims", contract_id=contract, day=current.day))
        if not chosen:
            keys = [str(each.id) for each in claims]
            raise HeatbillError(Message("entries.no_such_claim", contract_id=contract, day=current.day, claims=keys))
        left, entries = cents_up_to(amount, sum(each.open for each in chosen)), []
        for each in chosen:
            if part := min(left, each.open):
                entries.append((contract, "waiver" if waive else "write_off", -part, str(each.id), reason.strip()))
                left -= part
        return book_entries(current, entries, dry_run)
