"""`refund`: writes the SEPA file that pays credits out."""

from collections.abc import Iterable, Iterator

import polars as pl

from billing.ledger import bank_queries
from billing.receivables.refunds import refunds_of, returned_refunds, with_credit, without_contract
from billing.workflows.steps.arguments import Day, Folder
from billing.workflows.steps.sepa_orders import Orders, bank_accounts, place_orders
from billing.workflows.steps.session import Session
from schemas.frames import Row


def refund(
    books: Folder,
    *,
    contracts: Iterable[str] | None = None,
    date: Day = None,
    out: Folder | None = None,
    dry_run: bool = False,
    db: str | None = None,
    announced: bool = False,
) -> Orders:
    """Write a SEPA file that pays out credits, and book them as refunded.

    With `announced`, it pays only what invoices and plans have promised to refund."""

    def wanted(current: Session, pending: pl.DataFrame) -> Iterator[Row]:
        # Money that has not arrived is not paid out, so the debits on their way do not count here.
        states = current.accounts.live()
        in_credit = with_credit(states)
        ordered = bank_queries.orders(current.ledger, bank_queries.IS_REFUND, contract_id=in_credit)
        returned = returned_refunds(ordered, bank_queries.assignments(current.ledger, sepa_order=ordered["id"]))
        for row, account in bank_accounts(current, states, pl.col.contract_id.is_in(in_credit.implode())):
            yield from refunds_of(row, account, current.day, returned, announced)
        yield from without_contract(states, current.books.contracts["contract_id"])

    return place_orders("refund", wanted, books, contracts, date, out, dry_run, db)
