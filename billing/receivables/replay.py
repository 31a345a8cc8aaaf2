"""Accounts are never stored: each is worked out afresh from its facts, so their order of entry does not matter."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import groupby
from typing import Any

import polars as pl

from billing.receivables import events
from billing.receivables.account import Account, InvoiceFact, PaymentFact
from billing.receivables.money import Source
from billing.settlement.pieces import opens_on
from schemas.billed import History
from schemas.frames import in_force
from schemas.model import EARLIEST_DAY, LATEST_DAY
from schemas.period import months_from

Rows = dict[str, list[dict[str, Any]]]
# Date, run, and the order within a run.
Event = tuple[tuple[date, int, int], Callable[[], None]]
_OPENING, _PAYMENT, _CANCELLATION, _INVOICE, _OTHER = range(5)


def by_contract(frame: pl.DataFrame) -> Rows:
    rows: Rows = defaultdict(list)
    for row in frame.iter_rows(named=True):
        rows[row["contract_id"]].append(row)
    return rows


def accounts(contracts: pl.DataFrame, history: History, as_of: date = LATEST_DAY) -> Iterator[tuple[str, Account]]:
    """The account of each of these contracts at the end of a day. A batch at a time, to bound the memory."""
    for batch in contracts.select("contract_id", "end", opens_on=opens_on()).iter_slices(20_000):
        facts = history.of(batch["contract_id"])
        payments = by_contract(
            in_force(facts.payments, "reverses").select("contract_id", "id", "run", "date", "amount", "purpose")
        )
        invoices, deductions = by_contract(facts.invoices), by_contract(facts.deductions)
        planned, reminders, entries = map(by_contract, (facts.instalments, facts.reminders, in_force(facts.entries)))
        for contract_id, end, opens in batch.iter_rows():
            numbers = {invoice["number"] for invoice in invoices[contract_id]}
            account = Account(opens or EARLIEST_DAY, end or LATEST_DAY, numbers)
            happenings = [
                *_payments(account, payments[contract_id]),
                *_invoices(account, invoices[contract_id], deductions[contract_id]),
                *_plans(account, planned[contract_id]),
                *_reminders(account, reminders[contract_id]),
                *_entries(account, entries[contract_id]),
            ]
            for (day, _, _), happen in sorted(happenings, key=lambda event: event[0]):
                if day <= as_of:
                    happen()
            yield contract_id, account


def _payments(account: Account, rows: list[dict[str, Any]]) -> Iterator[Event]:
    # On one day, money comes in before it is taken back.
    for row in sorted(rows, key=lambda row: row["amount"] < 0):
        fact = PaymentFact(row["id"], row["date"], row["amount"], row["purpose"])
        yield (row["date"], row["run"], _PAYMENT), partial(account.receive, fact)


def _invoices(account: Account, rows: list[dict[str, Any]], deductions: list[dict[str, Any]]) -> Iterator[Event]:
    deducted: dict[str, list[tuple[Source, date, int]]] = defaultdict(list)
    for row in deductions:
        deducted[row["number"]].append((row["credit_of"] or row["payment"], row["counts_for"], row["amount"]))
    day = EARLIEST_DAY
    for row in rows:
        # An invoice that was dated back still follows those that it was issued after.
        day = max(day, row["issued_on"])
        if row["kind"] == "cancellation":
            yield (day, row["run"], _CANCELLATION), partial(account.cancel, row["replaces"], day)
            continue
        fields = (row[name] for name in ("number", "kind", "replaces", "first_day", "last_day", "due", "gross"))
        fact = InvoiceFact(*fields, deductions=deducted[row["number"]])  # type: ignore[misc]
        yield (day, row["run"], _INVOICE), partial(account.invoice, fact, day)


def _plans(account: Account, rows: list[dict[str, Any]]) -> Iterator[Event]:
    day = EARLIEST_DAY
    for _, of_letter in groupby(rows, key=lambda row: row["letter"]):
        dues = list(of_letter)
        day, first = max(day, dues[0]["date"]), dues[0]["year_first"]
        amounts, year = {row["due"]: row["amount"] for row in dues}, months_from(first.year, first.month, 12)
        yield (day, dues[0]["run"], _OTHER), partial(events.plan, account, amounts, year, day)


def _reminders(account: Account, rows: list[dict[str, Any]]) -> Iterator[Event]:
    for row in rows:
        rates = {date.fromisoformat(day): Decimal(rate) for day, rate in json.loads(row["rates"]).items()}
        terms = (row["id"], row["level"], row["fee"], row["grace_days"], row["minimum"])
        fact = events.ReminderFact(*terms, rates, json.loads(row["claims"]))
        yield (row["date"], row["run"], _OTHER), partial(events.remind, account, fact, row["date"])


def _entries(account: Account, rows: list[dict[str, Any]]) -> Iterator[Event]:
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
