"""Applies facts to accounts in the order of their dates, whatever the order in which they were entered."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from functools import cache, partial
from itertools import groupby
from operator import itemgetter

import polars as pl

from billing.receivables import costs, credits, invoicing
from billing.receivables.account import Account, InvoiceFact
from billing.receivables.claims import ClaimId
from billing.receivables.live_state import Recorder, in_parts, new_account, restored, tuples_by
from billing.receivables.payment_allocation import PaymentFact, receive
from billing.receivables.plan_coverage import PlanFact, plan
from billing.receivables.write_offs import claim_again, write_off
from billing.settlement.totals import instalment_days
from schemas.accounts import LIVE, Effects, History, States
from schemas.frames import in_force
from schemas.model import EARLIEST_DAY, LATEST_DAY
from schemas.period import months_from

# The order of one run's facts on one day.
OPENING, PAYMENT, CANCELLATION, INVOICE, ENTRY, PLAN, REMINDER = range(7)
# Date, run and rank; the run that booked it; and what it does.
Event = tuple[tuple[date, int, int], int, Callable[[Account], None]]
Events = defaultdict[str, list[Event]]


def replayed(
    dates: pl.DataFrame, facts: History, old_rules_until: int, as_of: date = LATEST_DAY
) -> Iterator[tuple[str, Account]]:
    """The whole account of each contract in `dates` at the end of a day, from all its facts."""
    for part, events in _in_parts(dates, facts, old_rules_until):
        for contract_id, *own in part.iter_rows():
            account = new_account(*own)
            for event in _up_to(events[contract_id], as_of):
                _apply(account, event, old_rules_until)
            account.follow_rules(old=False)
            yield contract_id, account


def replayed_states(
    dates: pl.DataFrame, facts: History, old_rules_until: int, as_of: date = LATEST_DAY
) -> tuple[States, Effects]:
    """The state of each contract in `dates`, live and at the end of each earlier year, from all its facts."""
    parts = []
    for part, events in _in_parts(dates, facts, old_rules_until):
        recorder = Recorder()
        for contract_id, *own in part.iter_rows():
            account = new_account(*own)
            for event in _up_to(events[contract_id], as_of):
                if EARLIEST_DAY.year < account.latest[0].year < (year := event[0][0].year):
                    recorder.state(contract_id, account, year - 1)
                _apply(account, event, old_rules_until)
            recorder.state(contract_id, account, LIVE)
            recorder.effects(contract_id, account)
        parts.append(recorder.recorded())
    return _joined(parts)


def continued_states(states: States, facts: History, old_rules_until: int) -> tuple[States, Effects]:
    """The live states after further facts, which must all be ordinary ones: see `needing_replay`."""
    parts, places = [], in_parts(states.heads["contract_id"])
    for own, new in zip(states.in_parts(places), facts.in_parts(places), strict=True):
        open_invoices = own.claims.filter(kind="invoice").select("contract_id", number="ref", run=pl.lit(0, pl.Int64))
        events, recorder = _events(new, own.heads, old_rules_until, open_invoices), Recorder()
        for contract_id, account in restored(own):
            for event in _up_to(events[contract_id], LATEST_DAY):
                _apply(account, event, old_rules_until)
            recorder.state(contract_id, account, LIVE)
            recorder.effects(contract_id, account)
        parts.append(recorder.recorded())
    return _joined(parts)


def _joined(parts: list[tuple[States, Effects]]) -> tuple[States, Effects]:
    return States.joined(states for states, _ in parts), Effects.joined(effects for _, effects in parts)


def _in_parts(dates: pl.DataFrame, facts: History, old_rules_until: int) -> Iterator[tuple[pl.DataFrame, Events]]:
    places = in_parts(dates["contract_id"])
    parts = dates.hstack(places.select("part")).partition_by("part", include_key=False)
    for part, own in zip(parts, facts.in_parts(places), strict=True):
        yield part, _events(own, part, old_rules_until)


def _up_to(events: list[Event], day: date) -> list[Event]:
    return sorted((event for event in events if event[0][0] <= day), key=itemgetter(0))


def _apply(account: Account, event: Event, old_rules_until: int) -> None:
    account.latest, run, happen = event
    account.follow_rules(old=run <= old_rules_until)
    happen(account)
    account.post_advances(account.latest[0])


def _events(facts: History, dates: pl.DataFrame, old_rules_until: int, known: pl.DataFrame | None = None) -> Events:
    events: Events = defaultdict(list)
    kinds = (
        (facts.payments, _payments(facts, old_rules_until, known)),
        (facts.invoices, _invoices(facts, dates)),
        (facts.instalments, _plans(facts.instalments)),
        (facts.reminders, _reminders(facts.reminders)),
        (facts.entries, _entries(facts.entries)),
    )
    for rows, of_kind in kinds:
        for contract_id, event in of_kind if rows.height else ():
            events[contract_id].append(event)
    return events


def _payments(facts: History, old_rules_until: int, known: pl.DataFrame | None) -> Iterator[tuple[str, Event]]:
    """A payment can name only an invoice that existed when it was booked. A cancellation stands for its invoice."""
    # A draft has no number yet, and must not match the payments that have no purpose.
    numbers = facts.invoices.filter(pl.col.number != "").select(
        "contract_id", "number", "run", invoice=pl.when(kind="cancellation").then("replaces").otherwise("number")
    )
    if known is not None:
        numbers = pl.concat([numbers, known.with_columns(invoice="number")])
    existed = (pl.col.issued_in < pl.col.run) | (pl.col.issued_in <= old_rules_until)
    rows = (
        in_force(facts.payments, "reverses")
        .join(
            numbers.rename({"number": "purpose", "run": "issued_in"}),
            on=["contract_id", "purpose"],
            how="left",
            maintain_order="left",
        )
        .with_columns(invoice=pl.when(existed).then("invoice"))
        # On one day, money comes in before it is taken back.
        .sort(pl.col.amount < 0, maintain_order=True)
    )
    for contract_id, run, *cells in rows.select("contract_id", "run", *PaymentFact._fields).iter_rows():
        payment = PaymentFact(*cells)
        yield contract_id, ((payment.date, run, PAYMENT), run, partial(receive, payment=payment))


def _invoices(facts: History, dates: pl.DataFrame) -> Iterator[tuple[str, Event]]:
    first, last = instalment_days(pl.col.opens_on)
    charges = pl.col.kind == "charges"
    rows = facts.invoices.join(dates.select("contract_id", "opens_on", "end"), on="contract_id", maintain_order="left")
    rows = rows.with_columns(
        payable=pl.col.balance - pl.col.settled,
        instalments_from=pl.when(charges).then(LATEST_DAY).otherwise(first),
        instalments_to=pl.when(charges).then(EARLIEST_DAY).otherwise(last),
    )
    deducted = tuples_by(facts.deductions, "number", "credit_of", "payment", "received_on", "counts_for", "amount")
    for contract_id, own in tuples_by(rows, "contract_id", "run", "issued_on", *InvoiceFact._fields[:-1]).items():
        day = EARLIEST_DAY
        for (run, issued_on), of_run in groupby(own, key=itemgetter(0, 1)):
            # An invoice that was dated back still follows those that it was issued after.
            day, invoices = max(day, issued_on), []
            if day > issued_on:
                yield contract_id, ((day, run, CANCELLATION), run, _note_backdated)
            for _, _, number, kind, replaces, *rest in of_run:
                if kind == "cancellation":
                    yield (
                        contract_id,
                        ((day, run, CANCELLATION), run, partial(invoicing.cancel, number=replaces, day=day)),
                    )
                else:
                    deductions = [(credit_of or payment, *more) for credit_of, payment, *more in deducted[number]]
                    invoices.append(InvoiceFact._make((number, kind, replaces, *rest, deductions)))
            if invoices:
                yield contract_id, ((day, run, INVOICE), run, partial(invoicing.bill, invoices=invoices, day=day))


def _note_backdated(account: Account) -> None:
    account.backdated = True


def _plans(instalments: pl.DataFrame) -> Iterator[tuple[str, Event]]:
    columns = ("letter", "run", "date", "year_first", "left_out", "due", "amount", "covered")
    for contract_id, own in tuples_by(instalments, "contract_id", *columns).items():
        day = EARLIEST_DAY
        for letter, rows in groupby(own, key=itemgetter(0)):
            dues = list(rows)
            _, run, dated, first, left_out, *_ = dues[0]
            if (day := max(day, dated)) > dated:
                yield contract_id, ((day, run, PLAN), run, _note_backdated)
            fact = PlanFact(letter, _year_from(first), sorted(row[5:] for row in dues), left_out or 0)
            yield contract_id, ((day, run, PLAN), run, partial(plan, fact=fact, day=day))


@cache
def _year_from(first: date) -> tuple[date, date]:
    return months_from(first.year, first.month, 12)


def _reminders(reminders: pl.DataFrame) -> Iterator[tuple[str, Event]]:
    for row in reminders.iter_rows(named=True):
        rates = {date.fromisoformat(day): Decimal(rate) for day, rate in json.loads(row["rates"]).items()}
        interest = {ClaimId.of(claim): cents for claim, cents in json.loads(row["claims"]).items()}
        letter = costs.ReminderFact(
            row["id"], row["level"], row["fee"], row["grace_days"], row["minimum"], rates, interest
        )
        day, run = row["date"], row["run"]
        yield row["contract_id"], ((day, run, REMINDER), run, partial(costs.remind, letter=letter, day=day))


def _entries(entries: pl.DataFrame) -> Iterator[tuple[str, Event]]:
    """Rows of the kind `taken_back`, which older ledgers have, are no facts: they follow from the others."""
    entries = in_force(entries)
    openings = (
        entries.filter(kind="opening")
        .group_by("contract_id", "date", maintain_order=True)
        .agg(pl.col.amount.sum(), pl.col.due.last(), pl.col.run.min())
    )
    for contract_id, day, amount, due, run in openings.iter_rows():
        yield contract_id, ((day, 0, OPENING), run, partial(costs.bring_in, amount=amount, due=due or day, day=day))
    columns = ("contract_id", "id", "run", "date", "kind", "amount", "claim")
    for contract_id, id, run, day, kind, amount, claim in entries.select(columns).iter_rows():
        if kind in ("write_off", "waiver"):
            happen = partial(write_off, id=ClaimId.of(claim), amount=-amount, waive=kind == "waiver")
        elif kind == "revival":
            happen = partial(claim_again, id=ClaimId.of(claim), amount=amount)
        elif kind in ("refund", "bank_fee"):
            happen = partial(credits.refund if kind == "refund" else costs.bank_fee, amount=amount)
        else:
            continue
        yield contract_id, ((day, run, ENTRY), run, partial(happen, entry=id, day=day))
