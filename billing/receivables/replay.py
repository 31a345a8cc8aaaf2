"""Accounts are never stored: each is worked out afresh from its facts, so their order of entry does not matter."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any

import polars as pl

from billing.receivables import events
from billing.receivables.account import Account, InvoiceFact, PaymentFact
from billing.settlement.pieces import opens_on
from schemas.billed import History
from schemas.frames import Row, in_force
from schemas.model import EARLIEST_DAY, LATEST_DAY
from schemas.period import months_from

Rows = dict[str, list[Row]]
# Date, run, and the order within a run.
Event = tuple[tuple[date, int, int], Callable[[], None]]
_OPENING, _PAYMENT, _CANCELLATION, _INVOICE, _OTHER = range(5)


def by_contract(frame: pl.DataFrame) -> Rows:
    rows: Rows = defaultdict(list)
    for row in frame.iter_rows(named=True):
        rows[row["contract_id"]].append(row)
    return rows


def _tuples(frame: pl.DataFrame, key: str, *columns: str) -> dict[str, list[tuple[Any, ...]]]:
    rows = defaultdict(list)
    for name, row in zip(
        frame[key].to_list(), zip(*(frame[each].to_list() for each in columns), strict=True), strict=True
    ):
        rows[name].append(row)
    return rows


def _batches(contracts: pl.DataFrame, history: History) -> Iterator[tuple[pl.DataFrame, History]]:
    """Small ones spare the garbage collector. They are cut from large ones, so all facts are searched only seldom."""
    for many in contracts.iter_slices(50_000):
        facts = history.of(many["contract_id"])
        for few in many.iter_slices(2000):
            yield few, facts if few.height == many.height else facts.of(few["contract_id"])


def accounts(contracts: pl.DataFrame, history: History, as_of: date = LATEST_DAY) -> Iterator[tuple[str, Account]]:
    """The account of each of these contracts at the end of a day. A batch at a time, to bound the memory."""
    for batch, facts in _batches(contracts.select("contract_id", "end", opens_on=opens_on()), history):
        # These two are most of the rows, so they go as tuples. On one day, money comes in before it is taken back.
        paid = in_force(facts.payments, "reverses").sort(pl.col.amount < 0, maintain_order=True)
        payments = _tuples(paid, "contract_id", "run", *PaymentFact._fields)
        deductions = _tuples(facts.deductions, "number", "credit_of", "payment", "counts_for", "amount")
        invoices = by_contract(facts.invoices)
        planned, reminders, entries = map(by_contract, (facts.instalments, facts.reminders, in_force(facts.entries)))
        for contract_id, end, opens in batch.iter_rows():
            numbers = {invoice["number"] for invoice in invoices[contract_id]}
            account = Account(opens or EARLIEST_DAY, end or LATEST_DAY, numbers)
            happenings = [
                *_payments(account, payments[contract_id]),
                *_invoices(account, invoices[contract_id], deductions),
                *_plans(account, planned[contract_id]),
                *_reminders(account, reminders[contract_id]),
                *_entries(account, entries[contract_id]),
            ]
            for (day, _, _), happen in sorted(happenings, key=itemgetter(0)):
                if day <= as_of:
                    happen()
                    account.as_of = day
            yield contract_id, account


def _payments(account: Account, rows: list[tuple[Any, ...]]) -> list[Event]:
    return [((row[2], row[0], _PAYMENT), partial(account.receive, PaymentFact._make(row[1:]))) for row in rows]


def _invoices(account: Account, rows: list[Row], deductions: dict[str, list[tuple[Any, ...]]]) -> Iterator[Event]:
    day = EARLIEST_DAY
    for row in rows:
        # An invoice that was dated back still follows those that it was issued after.
        day = max(day, row["issued_on"])
        if row["kind"] == "cancellation":
            yield (day, row["run"], _CANCELLATION), partial(account.cancel, row["replaces"], day)
            continue
        fields = (row[name] for name in ("number", "kind", "replaces", "first_day", "last_day", "due", "gross"))
        deducted = [(credit or payment, day, amount) for credit, payment, day, amount in deductions[row["number"]]]
        fact = InvoiceFact(*fields, deductions=deducted)  # type: ignore[misc]
        yield (day, row["run"], _INVOICE), partial(account.invoice, fact, day)


def _plans(account: Account, rows: list[Row]) -> Iterator[Event]:
    day = EARLIEST_DAY
    for _, of_letter in groupby(rows, key=lambda row: row["letter"]):
        dues = list(of_letter)
        day, first = max(day, dues[0]["date"]), dues[0]["year_first"]
        amounts, year = {row["due"]: row["amount"] for row in dues}, months_from(first.year, first.month, 12)
        yield (day, dues[0]["run"], _OTHER), partial(events.plan, account, amounts, year, day)


def _reminders(account: Account, rows: list[Row]) -> Iterator[Event]:
    for row in rows:
        rates = {date.fromisoformat(day): Decimal(rate) for day, rate in json.loads(row["rates"]).items()}
        terms = (row["id"], row["level"], row["fee"], row["grace_days"], row["minimum"])
        fact = events.ReminderFact(*terms, rates, json.loads(row["claims"]))
        yield (row["date"], row["run"], _OTHER), partial(events.remind, account, fact, row["date"])


def _entries(account: Account, rows: list[Row]) -> Iterator[Event]:
    """What is taken back is not among them: it follows from the other facts."""
    openings = sorted((row for row in rows if row["kind"] == "opening"), key=lambda row: row["date"])
    for day, of_day in groupby(openings, key=lambda row: row["date"]):
        parts = list(of_day)
        amount = sum(row["amount"] for row in parts)
        yield (day, 0, _OPENING), partial(events.bring_in, account, amount, parts[-1]["due"] or day, day)
    for row in rows:
        when = (row["date"], row["run"], _OTHER)
        if row["kind"] == "refund":
            yield when, partial(events.refund, account, row["id"], row["amount"], row["date"])
        elif row["kind"] == "bank_fee":
            yield when, partial(events.bank_fee, account, row["id"], row["amount"], row["date"])
        elif row["kind"] == "write_off":
            yield when, partial(events.write_off, account, row["id"], row["claim"], -row["amount"], row["date"])
