"""`assign`: a clerk decides what a bank transaction is."""

import re

import polars as pl

from billing.books.vocabulary import INSTALMENT_PURPOSE
from billing.ledger import bank_queries
from billing.ledger.database import frame_of
from billing.receivables.matching.assignments import DOUBTED
from billing.wording.frames import in_words
from billing.wording.message import Message
from billing.workflows.steps.arguments import Day, Folder, Number, cents_up_to, known_contracts, number_of
from billing.workflows.steps.matching import book_decisions, matcher_for
from billing.workflows.steps.session import Session, session
from schemas.bank_tables import Assignment
from schemas.frames import Row, euros
from schemas.problems import HeatbillError, WrongCallError
from schemas.tables import INSTALMENT


def assign(
    books: Folder,
    transaction: int,
    contract: str | None = None,
    *,
    amount: Number | None = None,
    purpose: str | None = None,
    ignore: bool = False,
    undo: bool = False,
    date: Day = None,
    dry_run: bool = False,
    db: str | None = None,
) -> pl.DataFrame:
    """Give a bank transaction, or an `amount` of it, to a contract; or `ignore` it; or `undo` what it was taken for.

    Assigning a duplicate makes it count after all. Returns its parts that were decided now."""
    if (contract is not None) + ignore + undo != 1:
        raise WrongCallError(Message("bank.no_decision"))
    if undo and (amount is not None or purpose is not None):
        raise WrongCallError(Message("bank.undo_in_part"))
    with session(books, db, date, writes=not dry_run, readings=False) as current:
        known_contracts(current.books, [contract] if contract else None)
        found = bank_queries.entries(current.ledger, id=[transaction] if transaction > 0 else [])
        if found.is_empty():
            raise HeatbillError(Message("bank.unknown_transaction", transaction=transaction))
        entry, own = found.row(0, named=True), bank_queries.assignments(current.ledger, bank_entry=[transaction])
        current = current.narrowed([*own["contract_id"].drop_nulls(), *([contract] if contract else [])])
        purpose = INSTALMENT.name if re.match(INSTALMENT_PURPOSE, purpose or "") else purpose
        _check_purpose(current, contract, purpose)
        matcher = matcher_for(current, [entry], in_full=current.chosen or [])
        if undo and not own["amount"].sum():
            raise HeatbillError(Message("bank.nothing_to_undo", transaction=transaction))
        undone = own if undo else own.clear()
        if contract and entry["amount"] == own["amount"].sum():
            undone = own.filter(pl.col.status.is_in(["duplicate", "ignored"]))
        matcher.decisions.undo(undone, Message("matching.undone_by_hand"))
        if not undo:
            part = _part(entry, entry["amount"] - int(own["amount"].sum()) + int(undone["amount"].sum()), amount)
            if contract is None:
                matcher.decisions.assign(entry, "ignored", None, part, Message("matching.ignored_by_hand"))
            elif entry["currency"] != "EUR":
                raise HeatbillError(Message("bank.foreign_currency", currency=entry["currency"]))
            else:
                matcher.assign(entry, contract, part, purpose, again="duplicate" in undone["status"])
        if not dry_run:
            book_decisions(current, matcher.decisions, "assign", dry_run)
    return in_words(
        frame_of(matcher.decisions.assignments, Assignment)
        .filter(pl.col.status != DOUBTED)
        .select(pl.col.bank_entry.alias("id"), "status", "contract_id", euros("amount"), "note")
    )


def _part(entry: Row, rest: int, amount: Number | None) -> int:
    if not rest:
        raise HeatbillError(Message("bank.already_assigned", transaction=entry["id"]))
    cents = cents_up_to(None if amount is None else abs(number_of(amount, "amount", "12.50")), abs(rest))
    return cents if rest > 0 else -cents


def _check_purpose(current: Session, contract: str | None, purpose: str | None) -> None:
    own = current.invoices.filter(pl.col.contract_id == (contract or ""), pl.col.kind != "cancellation")
    if purpose not in (None, "", INSTALMENT.name, *own["number"]):
        raise HeatbillError(Message("bank.unknown_purpose", purpose=purpose, instalment=INSTALMENT.name))
