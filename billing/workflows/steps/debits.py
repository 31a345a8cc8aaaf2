"""The debits that are pending and the claims that were ordered, without reading every order and payment."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import polars as pl
import sqlalchemy as sa

from billing.ledger import bank_queries
from billing.ledger.bank_queries import ASSIGNMENT, ORDER, PAYMENT
from billing.ledger.bookmarks import Place, place_of, set_place
from billing.ledger.database import Ledger
from billing.receivables.claims import ClaimId
from billing.receivables.pending_debits import Pairing, paired
from schemas.accounts import States
from schemas.model import EARLIEST_DAY

_DEBITS, _PAYMENTS, _ASSIGNMENTS = "open debits", "payments for debits", "assignments of debits"
# For so long, a debit and its payment stay open, since a row that is entered late may pair them otherwise.
_OPEN_FOR = timedelta(45)
# For so few, their whole history is less to read than everybody's recent debits.
_FEW_CONTRACTS = 200
_ORDER_COLUMNS = ("id", "contract_id", "date", "kind", "message_id", "end_to_end_id", "claim", "due", "amount")
_PAYMENT_COLUMNS = ("id", "contract_id", "date", "amount", "bank_entry", "reverses")


@dataclass(frozen=True)
class Debits:
    """The debits that no statement has shown, paired with payments. `added` are payments that are not booked yet."""

    pairing: Pairing
    last_ids: tuple[int, int, int]
    """Of the orders, payments and assignments that it has taken into account."""

    @classmethod
    def of_contracts(cls, ledger: Ledger, added: list[pl.DataFrame], contract_ids: Collection[str]) -> Self:
        """From the whole history of these contracts."""
        orders = bank_queries.order_columns(ledger, _ORDER_COLUMNS, contract_id=contract_ids)
        payments = bank_queries.payments(ledger, contract_id=orders["contract_id"])
        return cls._of(ledger, orders, [payments, *added])

    @classmethod
    def of_all(cls, ledger: Ledger, added: list[pl.DataFrame]) -> Self:
        """From the rows that were open at the bookmarks and those since; for a contract whose past changed, all."""
        debits, paid, assigned = (place_of(ledger, name) for name in (_DEBITS, _PAYMENTS, _ASSIGNMENTS))
        closed_before = debits.day - _OPEN_FOR if debits.day else EARLIEST_DAY
        again = _reopened(ledger, debits, paid, assigned, added, closed_before) if debits.day else set()
        orders = pl.concat(
            [
                bank_queries.order_columns(ledger, _ORDER_COLUMNS, ORDER.c.id > debits.last_id),
                bank_queries.order_columns(ledger, _ORDER_COLUMNS, id=debits.open_ids, contract_id=again),
            ]
        )
        payments = [bank_queries.payments(ledger, id=paid.open_ids, contract_id=again), *added]
        if ledger.highest(ORDER.c.id):
            first = min(orders["date"], default=closed_before)
            since = PAYMENT.c.date >= (min(first, closed_before) if debits.day else first - _OPEN_FOR)
            payments.append(bank_queries.payments(ledger, PAYMENT.c.id > paid.last_id, since))
        return cls._of(ledger, orders, payments)

    @classmethod
    def _of(cls, ledger: Ledger, orders: pl.DataFrame, parts: list[pl.DataFrame]) -> Self:
        orders = orders.unique("id").sort("id")
        payments = pl.concat(rows.select(_PAYMENT_COLUMNS) for rows in parts).unique("id").sort("id")
        assigned = bank_queries.shown_orders(ledger, orders["id"], payments["id"])
        # Without any order, no payment was read.
        last_payment = max([ledger.highest(PAYMENT.c.id), *payments["id"].tail(1)]) if ledger.highest(ORDER.c.id) else 0
        last_ids = ledger.highest(ORDER.c.id), last_payment, ledger.highest(ASSIGNMENT.c.id)
        return cls(paired(orders, payments, assigned), last_ids)

    @property
    def pending(self) -> pl.DataFrame:
        """The debits whose money is not booked yet."""
        return self.pairing.pending

    def bookmark(self, ledger: Ledger, day: date) -> None:
        """Move the bookmarks past all that `of_all` has read."""
        if self.last_ids[0]:
            day = max(day, place_of(ledger, _DEBITS).day or day)
            debits, payments = self.pairing.open_on(day - _OPEN_FOR)
            for name, last_id, ids in zip(
                (_DEBITS, _PAYMENTS, _ASSIGNMENTS), self.last_ids, (debits, payments, []), strict=True
            ):
                set_place(ledger, name, Place(last_id, day, ids))


def pending_of(ledger: Ledger, added: list[pl.DataFrame], contract_ids: Collection[str]) -> pl.DataFrame:
    """The pending debits of these contracts, found in the way that is cheaper for so many."""
    if len(contract_ids) <= _FEW_CONTRACTS:
        return Debits.of_contracts(ledger, added, contract_ids).pending
    return Debits.of_all(ledger, added).pending.filter(pl.col.contract_id.is_in(list(contract_ids)))


def _reopened(
    ledger: Ledger, debits: Place, paid: Place, assigned: Place, added: list[pl.DataFrame], closed_before: date
) -> set[str]:
    """The contracts with a row since the bookmarks that takes one back, or bears on one that was closed."""

    def contracts(table: sa.Table, place: Place, condition: sa.ColumnElement[bool]) -> set[str]:
        query = sa.select(table.c.contract_id).where(table.c.id > place.last_id, condition)
        return set(ledger.read(query)["contract_id"].drop_nulls())

    found = contracts(ORDER, debits, ORDER.c.undoes.is_not(None) | (ORDER.c.date < closed_before))
    found |= contracts(PAYMENT, paid, PAYMENT.c.reverses.is_not(None) | (PAYMENT.c.date < closed_before))
    found |= {each for rows in added for each in rows.filter(pl.col.date < closed_before)["contract_id"]}
    query = sa.select(*(ASSIGNMENT.c[name] for name in ("contract_id", "sepa_order", "payment", "undoes")))
    shown = ledger.read(query.where(ASSIGNMENT.c.id > assigned.last_id)).drop_nulls("sepa_order")

    def closed(name: str, place: Place) -> pl.Expr:
        return (pl.col(name) <= place.last_id) & ~pl.col(name).is_in(place.open_ids)

    past = pl.col.undoes.is_not_null() | closed("sepa_order", debits) | closed("payment", paid)
    return found | set(shown.filter(past)["contract_id"])


def orders_for_claims(ledger: Ledger, states: States, in_full: Collection[str]) -> pl.DataFrame:
    """`contract_id` and `claim` of the orders for these accounts' open claims, and all of the contracts `in_full`."""
    claims = states.claims.filter(pl.col.open > 0).select("kind", "ref").unique()
    printed = [str(ClaimId(*each)) for each in claims.iter_rows()]
    return bank_queries.order_columns(ledger, ("id", "contract_id", "claim"), claim=printed, contract_id=in_full)
