"""Sets the bank matcher up with as much of the ledger as some entries can concern, and books what it has decided."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, timedelta

import polars as pl
import sqlalchemy as sa

from billing.ledger import bank_queries
from billing.ledger.accounts import StoredAccounts
from billing.ledger.bank_queries import IS_REFUND, ORDER, PAYMENT
from billing.ledger.database import frame_of, table_of
from billing.ledger.queries import INVOICE, of_contract_ids, read_among
from billing.receivables.matching.assignments import Booked, Decisions
from billing.receivables.matching.clues import Clues
from billing.receivables.matching.matcher import Matcher, Recogniser
from billing.receivables.matching.payer import Directory, amounts_owed
from billing.receivables.matching.returns import sent_back
from billing.receivables.matching.same_payment import SAME_PAYMENT_DAYS
from billing.receivables.matching.sent_orders import SentOrders, batch_days, order_ids
from billing.workflows.steps.bank_entries import bookmark_entries, payer_accounts
from billing.workflows.steps.session import Session
from schemas.account_tables import Entry
from schemas.bank_tables import Assignment
from schemas.frames import Row
from schemas.ledger import LedgerRow, Payment

# Beyond so many searches for an amount, it is cheaper to read all open items once.
_SEARCHES = 8


def matcher_for(
    current: Session, entries: list[Row], *, compared: Iterable[Row] = (), in_full: Collection[str] = ()
) -> Matcher:
    """A matcher for these entries, which can also tell whether the `compared` ones name a customer.

    It knows all the payments of the contracts `in_full`, so that it can undo and assign any amount for them."""
    recogniser = Recogniser(_directory(current, Clues.of([*entries, *compared])), _sent_orders(current, entries))
    whole, paid_out, orders = set(in_full), set(in_full), []
    by_month: dict[date, set[str]] = defaultdict(set)
    for entry in entries:
        contract_ids, its_orders = recogniser.concerned(entry)
        orders += [order["id"] for order in its_orders]
        by_month[entry["date"].replace(day=1)] |= contract_ids
        if sent_back(entry):
            paid_out |= contract_ids
        elif entry["amount"] < 0:
            paid_out |= contract_ids
            if sum(order["signed"] for order in its_orders) != entry["amount"]:
                # A return may take back a payment of any age.
                whole |= contract_ids
    ledger, payments = current.ledger, _rows(current, Payment, whole)
    near = _payment_rows_in(current, {month: ids - whole for month, ids in by_month.items()})
    assigned = bank_queries.assignments(ledger, contract_id=whole, payment=near["id"], sepa_order=orders)
    recogniser.sent.add_refunds(bank_queries.orders(ledger, IS_REFUND, contract_id=paid_out))
    booked = Booked(pl.concat([payments, near], how="diagonal").sort("id"), _rows(current, Entry, paid_out))
    next_ids = current.work.next_id(Payment), current.work.next_id(Entry)
    return Matcher(current.books, recogniser, Decisions(booked, assigned, next_ids))


def book_decisions(current: Session, decisions: Decisions, command: str, dry_run: bool) -> None:
    """Add what the matcher has decided to the run, and book it. The rows get the ids that it has counted on."""
    for table, rows in ((Payment, decisions.payments), (Entry, decisions.entries), (Assignment, decisions.assignments)):
        current.work.add(table, frame_of(rows, table))
    if not dry_run:
        current.work.book(command)
        bookmark_entries(current.ledger, current.day)


def _directory(current: Session, clues: Clues) -> Directory:
    query = sa.select(INVOICE.c.number, INVOICE.c.contract_id, INVOICE.c.balance)
    invoices = read_among(
        current.ledger, query.where(INVOICE.c.kind != "cancellation"), INVOICE.c.number, clues.invoice_numbers
    )
    payers = payer_accounts(current.ledger, clues.ibans)
    return Directory(clues.terms_in(current.books, payers["contract_id"]), invoices, payers, _Owing(current).of)


class _Owing:
    """Finds the contracts that owe an amount, when the matcher first asks for it."""

    def __init__(self, current: Session) -> None:
        self._accounts, self._stored = current.work.subledger, StoredAccounts(current.ledger)
        self._found: dict[int, set[str]] = {}
        self._complete = False

    def of(self, amount: int) -> set[str]:
        if amount not in self._found and not self._complete:
            if len(self._found) == _SEARCHES:
                self._found, self._complete = amounts_owed(self._accounts.live()), True
            else:
                ids = pl.concat([self._stored.mentioning(amount), self._accounts.changed.heads["contract_id"]])
                self._found[amount] = amounts_owed(self._accounts.live(ids.unique())).get(amount, set())
        return self._found.get(amount, set())


def _sent_orders(current: Session, entries: list[Row]) -> SentOrders:
    ledger, amounts = current.ledger, list({abs(entry["amount"]) for entry in entries})
    batches = bank_queries.batch_sums(ledger, batch_days(entries)).filter(pl.col.amount.is_in(amounts))
    in_batches = bank_queries.orders(ledger, ORDER.c.batch_id.in_(batches["batch_id"].to_list()), due=batches["due"])
    return SentOrders(bank_queries.orders(ledger, id=order_ids(entries)), in_batches)


def _rows(current: Session, model: type[LedgerRow], contract_ids: set[str]) -> pl.DataFrame:
    """These contracts' rows of a table, booked or added by this run."""
    table, ids = table_of(model), pl.Series(sorted(contract_ids), dtype=pl.String)
    added = (rows.filter(pl.col.contract_id.is_in(ids.implode())) for rows in current.work.added(model))
    return pl.concat([of_contract_ids(current.ledger, sa.select(table), table, ids).sort("id"), *added])


def _payment_rows_in(current: Session, by_month: dict[date, set[str]]) -> pl.DataFrame:
    """The payments from the files that an entry of each month could repeat, for that month's contracts."""
    found, added = [frame_of([], Payment)], current.work.added(Payment)
    for month, ids in by_month.items():
        first = month - timedelta(SAME_PAYMENT_DAYS)
        last = month + timedelta(30 + SAME_PAYMENT_DAYS)
        near = PAYMENT.c.date.between(first, last), PAYMENT.c.bank_entry.is_(None)
        found.append(bank_queries.payments(current.ledger, *near, contract_id=ids))
        found += [
            rows.filter(pl.col.contract_id.is_in(list(ids)), pl.col.date.is_between(first, last)) for rows in added
        ]
    return pl.concat(found, how="diagonal").unique("id")
