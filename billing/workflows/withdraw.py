"""`withdraw`: takes a SEPA file back."""

from pathlib import Path

import polars as pl

from billing.ledger import bank_queries
from billing.ledger.database import table_of
from billing.wording.message import Message
from billing.workflows.steps.arguments import Day, Folder
from billing.workflows.steps.session import session
from schemas.account_tables import Entry
from schemas.bank_tables import SepaOrder
from schemas.frames import euros
from schemas.problems import HeatbillError


def withdraw(
    books: Folder, file: Folder, *, date: Day = None, dry_run: bool = False, db: str | None = None
) -> pl.DataFrame:
    """Take back a SEPA file that the bank never got or refused whole, so that its claims can be ordered again."""
    message_id = Path(file).stem
    with session(books, db, date, writes=not dry_run) as current:
        orders = bank_queries.orders(current.ledger).filter(message_id=message_id)
        if orders.is_empty():
            raise HeatbillError(Message("orders.no_such_file", file=message_id))
        if bank_queries.assignments(current.ledger)["sepa_order"].is_in(orders["id"].implode()).any():
            raise HeatbillError(Message("orders.carried_out", file=message_id))
        if not dry_run:
            refunds = current.booked(Entry, table_of(Entry).c.run == orders["run"][0]).filter(kind="refund")
            for table, rows in ((SepaOrder, orders), (Entry, refunds)):
                current.work.add(table, rows.with_columns(-pl.col.amount, undoes="id"))
            current.work.book("withdraw")
    return orders.select("contract_id", "claim", euros("amount"))
