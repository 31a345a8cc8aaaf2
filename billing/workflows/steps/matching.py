"""Sets the bank matcher up from the ledger, and books what it has decided."""

import polars as pl

from billing.ledger import bank_queries
from billing.ledger.database import frame_of
from billing.receivables.matching.assignments import Decisions
from billing.receivables.matching.matcher import Matcher
from billing.workflows.steps.booking import post
from billing.workflows.steps.session import Session
from schemas.account_tables import Entry
from schemas.bank_tables import Assignment
from schemas.ledger import Payment


def matcher_for(current: Session, assigned: pl.DataFrame) -> Matcher:
    next_ids = (
        current.next_id(Payment) + current.booking.new.height,
        max([current.next_id(Entry), *(current.history.entries["id"].tail(1) + 1)]),
    )
    return Matcher(current.books, current.facts, assigned, bank_queries.orders(current.ledger), next_ids)


def book_decisions(current: Session, decisions: Decisions, command: str) -> None:
    payments = frame_of(decisions.payments, Payment).with_columns(run=pl.lit(current.run, pl.Int64))
    entries = current.stamped(Entry, frame_of(decisions.entries, Entry), after=current.history.entries)
    assignments = current.stamped(Assignment, frame_of(decisions.assignments, Assignment))
    for model, rows in ((Payment, payments), (Entry, entries), (Assignment, assignments)):
        current.ledger.add(model, rows)
    post(current, current.facts.plus(payments=payments, entries=entries), command)
