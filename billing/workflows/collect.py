"""`collect`: writes the SEPA file of the direct debits that are due."""

from collections.abc import Iterable, Iterator

import polars as pl

from billing.law.figures import DAY
from billing.receivables.blocks import blocks_in_force, with_blocked
from billing.receivables.direct_debits import debits_of
from billing.receivables.pending_debits import as_payments, claims_ordered
from billing.workflows.steps.arguments import Day, Folder, day_of
from billing.workflows.steps.debits import orders_for_claims
from billing.workflows.steps.sepa_orders import Orders, bank_accounts, place_orders
from billing.workflows.steps.session import Session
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

    def wanted(current: Session, pending: pl.DataFrame) -> Iterator[Row]:
        day = current.day
        last = day_of(until) if until else day + DAY * current.books.supplier.bank.lead_days
        blocks = blocks_in_force(current.books, day)
        arriving = with_blocked(as_payments(pending, current.run), current.books)
        states = current.accounts.plus(payments=arriving).live()
        due = states.claims.filter(pl.col.open > 0, pl.col.due <= last)["contract_id"]
        chosen = pl.col.mandate_id.is_not_null() & pl.col.contract_id.is_in(due.implode())
        before = claims_ordered(orders_for_claims(current.ledger, states.of(due), set(blocks) & set(due)))
        for row, account in bank_accounts(current, states, chosen):
            contract_id = row["contract_id"]
            yield from debits_of(
                row, account, day, last, ordered=before[contract_id], blocks=blocks[contract_id], retry=retry
            )

    return place_orders("debit", wanted, books, contracts, date, out, dry_run, db)
