"""`withdraw`: takes a SEPA file back."""

import re
from pathlib import Path

import polars as pl

from billing.ledger import bank_queries
from billing.ledger.database import table_of
from billing.ledger.queries import rows_of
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
    with session(books, db, date, writes=not dry_run, readings=False) as current:
        # A message id ends in the run that made it.
        runs = map(int, re.findall("-([0-9]{1,18})$", message_id))
        orders = bank_queries.orders(current.ledger, run=list(runs)).filter(message_id=message_id)
        if orders.is_empty():
            raise HeatbillError(Message("orders.no_such_file", file=message_id))
        if bank_queries.assignments(current.ledger, sepa_order=orders["id"]).height:
            raise HeatbillError(Message("orders.carried_out", file=message_id))
        if not dry_run:
            of_run = table_of(Entry).c.run == orders["run"][0]
            refunds = rows_of(current.ledger, Entry, orders.filter(kind="refund"), of_run).filter(kind="refund")
            for table, rows in ((SepaOrder, orders), (Entry, refunds)):
                current.work.add(table, rows.with_columns(-pl.col.amount, undoes="id"))
            current.work.book("withdraw")
    return orders.select("contract_id", "claim", euros("amount"))
