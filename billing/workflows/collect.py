"""`collect`: writes the SEPA file of the direct debits that are due."""

import datetime
from collections.abc import Iterable, Iterator

import polars as pl

from billing.law.figures import DAY
from billing.law.working_days import bank_day_from, working_day_from
from billing.receivables import direct_debits
from billing.receivables.blocks import blocks_in_force
from billing.workflows.steps.arguments import Day, Folder, day_of
from billing.workflows.steps.sepa_orders import (
    Orders,
    bank_accounts,
    iban_fault,
    place_orders,
)
from billing.workflows.steps.session import Session
from schemas.billed import History
from schemas.frames import Row


def collect(
    books: Folder,
    *,
    until: Day = None,
    retry: bool = False,
    contracts: Iterable[str] | None = None,
    date: Day = None,
    out: Folder | None = None,
    dry_run: bool = False,
    db: str | None = None,
) -> Orders:
    """Write a SEPA file of the invoices and instalments under a mandate that are due by `until`, each once.

    With `retry`, those that were returned or dunned are taken too."""

    def wanted(current: Session, facts: History, ordered: pl.DataFrame) -> Iterator[Row]:
        day = current.day
        last = day_of(until) if until else day + DAY * current.books.supplier.bank.lead_days
        before, blocks = direct_debits.claims_ordered(ordered), blocks_in_force(current.books, day)
        for row, account in bank_accounts(current, facts, pl.col.mandate_id.is_not_null()):
            for claim in direct_debits.announced(account, last):
                due = working_day_from(claim.due or day)
                purpose = direct_debits.purpose_of(claim.key)
                what = f"Abschlag {claim.due:%d.%m.%Y}" if claim.kind == "instalment" else f"Rechnung {purpose}"
                contract_id = row["contract_id"]
                yield row | {
                    "claim": claim.key,
                    "amount": claim.open,
                    "due": bank_day_from(max(due, day + DAY)),
                    "reference": f"{what} Vertrag {contract_id}",
                    "message": direct_debits.why_not(account, claim, before[contract_id], blocks[contract_id], retry)
                    or _mandate_fault(row, day)
                    or iban_fault(row["iban"]),
                }

    return place_orders("debit", wanted, books, contracts, date, out, dry_run, db)


def _mandate_fault(row: Row, day: datetime.date) -> str | None:
    from billing.exchange.sepa import is_sepa_id

    if not is_sepa_id(row["mandate_id"]):
        return f"A bank does not take the mandate_id '{row['mandate_id']}'. Use up to 35 plain letters and digits."
    if row["mandate_date"] is None or row["mandate_date"] > day:
        return "The contract needs the mandate_date on which the mandate was signed. Add it."
    return None
