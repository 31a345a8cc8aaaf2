"""`pay-out`: records a refund that was made by hand."""

import polars as pl

from billing.receivables.credits import refundable
from billing.receivables.money import total
from billing.wording.message import Message
from billing.workflows.steps.arguments import Day, Folder, Number, cents_up_to
from billing.workflows.steps.entries import book_entries, chosen_account
from billing.workflows.steps.session import session
from schemas.problems import HeatbillError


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
        credit = total(refundable(chosen_account(current), current.day))
        if not credit:
            raise HeatbillError(Message("entries.no_credit", contract_id=contract, day=current.day))
        return book_entries(current, [(contract, "refund", cents_up_to(amount, credit), None, "")], dry_run)
