"""Sets the bank matcher up from the ledger, and books what it has decided."""

import polars as pl

from billing.ledger import bank_queries
from billing.ledger.database import frame_of
from billing.receivables.matching.assignments import Booked, Decisions
from billing.receivables.matching.matcher import Matcher
from billing.workflows.steps.session import Session
from schemas.account_tables import Entry, Instalment
from schemas.bank_tables import Assignment
from schemas.ledger import Payment


def matcher_for(current: Session, assigned: pl.DataFrame) -> Matcher:
    booked = Booked(current.rows(Payment), current.rows(Entry), current.invoices, current.booked(Instalment))
    next_ids = current.work.next_id(Payment), current.work.next_id(Entry)
    return Matcher(current.books, booked, assigned, bank_queries.orders(current.ledger), next_ids)


def add_decisions(current: Session, decisions: Decisions) -> None:
    """Add what the matcher has decided to the run. The rows get the ids that it has counted on."""
    for table, rows in ((Payment, decisions.payments), (Entry, decisions.entries), (Assignment, decisions.assignments)):
        current.work.add(table, frame_of(rows, table))
