"""`reverse-payment`: takes back booked payments whose rows were deleted."""

import polars as pl

from billing.wording.message import Message
from billing.workflows.steps.arguments import Day, Folder
from billing.workflows.steps.session import session
from schemas.frames import euros
from schemas.ledger import Payment
from schemas.problems import HeatbillError


def reverse_payment(
    books: Folder, contract: str, *, date: Day = None, dry_run: bool = False, db: str | None = None
) -> pl.DataFrame:
    """Confirm that a contract's booked payments whose rows have vanished are taken back, and return them."""
    with session(books, db, date, writes=not dry_run, contracts=[contract]) as current:
        if (unreadable := current.among_chosen(current.books.bad_rows)).height:
            raise HeatbillError(Message("payments.unreadable_row", contract_id=contract, why=unreadable["message"][0]))
        vanished = current.among_chosen(current.payment_rows.vanished)
        if vanished.is_empty():
            raise HeatbillError(Message("payments.nothing_to_reverse", contract_id=contract))
        if not dry_run:
            source = pl.lit(f"confirmed on {current.day}")
            current.work.add(Payment, vanished.with_columns(-pl.col.amount, reverses="id", source=source))
            current.work.book("reverse-payment")
    return vanished.select("contract_id", "date", euros("amount"), "purpose", "reference", "source")
