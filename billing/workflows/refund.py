"""`refund`: writes the SEPA file that pays credits out."""

from collections.abc import Iterable, Iterator

import polars as pl

from billing.law.working_days import bank_day_from
from billing.ledger import bank_queries
from billing.receivables import direct_debits
from billing.workflows.steps.arguments import Day, Folder
from billing.workflows.steps.sepa_orders import Orders, bank_accounts, iban_fault, place_orders
from billing.workflows.steps.session import Session
from schemas.billed import History
from schemas.frames import Row


def refund(
    books: Folder,
    *,
    contracts: Iterable[str] | None = None,
    date: Day = None,
    out: Folder | None = None,
    dry_run: bool = False,
    db: str | None = None,
) -> Orders:
    """Write a SEPA file that pays out credits, and book them as refunded."""

    def wanted(current: Session, facts: History, ordered: pl.DataFrame) -> Iterator[Row]:
        came_in = bank_queries.assignments(current.ledger).filter(pl.col.amount > 0)["sepa_order"].drop_nulls()
        bounced = ordered.filter(pl.col.kind == "refund", pl.col.id.is_in(came_in.implode()))
        advice = "A refund to this IBAN came back. Enter another, or use `heatbill pay-out`."
        closed = dict.fromkeys(bounced.select("contract_id", "iban").iter_rows(), advice)
        # Money that has not arrived is not paid out, so the debits on their way do not count here.
        for row, account in bank_accounts(current, current.facts, pl.lit(True)):
            credit = direct_debits.credit_of(account, current.day)
            waits = "Money waits for the invoice that replaces a cancelled one. Issue it, or use `heatbill pay-out`."
            if credit != 0:
                yield row | {
                    "amount": credit,
                    "due": bank_day_from(current.day),
                    "reference": f"Guthaben Vertrag {row['contract_id']}",
                    "mandate_id": None,
                    "mandate_date": None,
                    "message": waits
                    if credit is None
                    else closed.get((row["contract_id"], row["iban"])) or iban_fault(row["iban"]),
                }

    return place_orders("refund", wanted, books, contracts, date, out, dry_run, db)
