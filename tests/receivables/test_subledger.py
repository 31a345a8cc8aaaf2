"""Random facts for many accounts, applied step by step, give what a full replay gives.

HEATBILL_SEEDS sets how many sets of accounts are tried."""

import json
import os
import random
from collections import defaultdict
from datetime import date, timedelta

import polars as pl
import pytest

from billing.receivables import subledger
from billing.receivables.credits import refundable
from billing.receivables.live_state import restored
from billing.receivables.postings import postings_for
from billing.receivables.replay import replayed_states
from billing.receivables.subledger import Subledger
from schemas.accounts import CONTRACT_DATES, LIVE, History, States
from schemas.law import LawAdditions

SEEDS = int(os.environ.get("HEATBILL_SEEDS", "1"))
START = date(2021, 1, 1)
YEARS = (2021, 2022, 2023)


class NothingStored:
    def __init__(self, old_rules_until):
        self.old_rules_until = old_rules_until

    def live(self, contract_ids):
        return States.of_rows()

    def at_end_of(self, year, contract_ids):
        return States.of_rows()

    def history(self, contract_ids, since=None):
        return History.of_rows()


class Story:
    """Each step is a run that gives some of the contracts a fact of one kind. `booked` is the facts' plain sum."""

    def __init__(self, seed, contracts=60):
        self.dice = dice = random.Random(seed)
        self.day, self.run, self.id = START, 0, 0
        self.ends = {f"C-{n}": dice.choice([date(2199, 12, 31)] * 3 + [date(2022, 6, 30)]) for n in range(contracts)}
        rows = [(each, START, end, dice.choice([None] * 5 + ["2022-05-01"])) for each, end in self.ends.items()]
        self.accounts = Subledger(NothingStored(8), pl.DataFrame(rows, schema=CONTRACT_DATES, orient="row"))
        self.standing, self.cancelled, self.numbers = {}, {}, defaultdict(list)

    def step(self):
        self.run += 1
        self.day += timedelta(self.dice.choice([0, 3, 30, 60]))
        kinds = [self.cancel, self.remind, self.enter, *[self.plan, self.bill] * 2, *[self.pay] * 5]
        kind, self.rows = self.dice.choice(kinds), defaultdict(list)
        live = dict(restored(self.accounts.live()))
        for contract_id in self.ends:
            if self.dice.random() < (0.15 if kind == self.cancel else 0.7):
                self.contract_id = contract_id
                kind(live.get(contract_id))
        frames = {name: pl.DataFrame(rows, schema=History.SCHEMAS[name]) for name, rows in self.rows.items()}
        self.accounts = self.accounts.plus(**frames)

    def add(self, table, **cells):
        self.id += 1
        self.rows[table].append(
            {"contract_id": self.contract_id, "id": self.id, "run": self.run, "date": self.day} | cells
        )

    def plan(self, account):
        year, amount, letter = self.dice.choice([self.day.year, 2022]), self.dice.choice([0, 50, 100, 170]), self.id
        left_out = self.dice.choice([None, None, 100])
        for month in (3, 6, 9, 12):
            due = date(year, month, 10)
            self.add(
                "instalments", letter=letter, year_first=date(year, 1, 1), due=due, amount=amount, left_out=left_out
            )

    def pay(self, account):
        claims = account.open_claims() if account else []
        if self.dice.random() < 0.7:
            for claim in claims[: self.dice.randint(1, 3)]:
                self.add(
                    "payments", amount=claim.open, purpose=claim.id.invoice or self.dice.choice(["", "instalment"])
                )
            if claims:
                return
        self.add(
            "payments",
            date=max(START, self.day - timedelta(self.dice.choice([0, 0, 0, 20, 200]))),
            amount=self.dice.choice([100, 100, 100, 37, 400, 900, -100, -60]),
            purpose=self.dice.choice(
                ["", "instalment", "returned refund", "2099-000001", *self.numbers[self.contract_id]]
            ),
            blocked=claims[0].id.in_blocks if claims and self.dice.random() < 0.2 else None,
        )

    def bill(self, account):
        end = self.ends[self.contract_id]
        for year in (each for each in YEARS if each <= min(self.day.year, end.year) and self.dice.random() < 0.6):
            first, last = date(year, 1, 1), min(date(year, 12, 31), end)
            if (self.contract_id, year) in self.standing or (year == self.day.year and self.dice.random() < 0.7):
                continue
            number = f"{self.day.year}-{self.id:06}"
            advances = account.money.having("advance") if account else []
            deductions = [
                {"number": number, "received_on": share.received_on, "counts_for": share.counts_for}
                | {"amount": share.amount, "payment" if isinstance(share.source, int) else "credit_of": share.source}
                for share in advances
                if first <= share.counts_for <= (date.max if last == end else last)
            ]
            invoice = {"number": number, "kind": "final" if last == end else "periodic", "first_day": first}
            invoice |= {"last_day": last, "gross": self.dice.choice([80, 300, 700])}
            self.issue(invoice, deductions, replaces=self.cancelled.pop((self.contract_id, year), None))
            self.standing[self.contract_id, year] = invoice, deductions

    def cancel(self, account):
        if found := self.standing.pop(key := (self.contract_id, self.dice.choice(YEARS)), None):
            (invoice, deductions), number = found, f"{self.day.year}-{self.id:06}"
            self.cancelled[key] = invoice["number"]
            self.issue(
                invoice | {"number": number, "kind": "cancellation", "gross": -invoice["gross"]},
                [each | {"number": number, "amount": -each["amount"]} for each in deductions],
                replaces=invoice["number"],
            )

    def issue(self, invoice, deductions, replaces):
        self.numbers[self.contract_id].append(invoice["number"])
        self.add("invoices", **invoice, replaces=replaces, issued_on=self.day, due=self.day + timedelta(21))
        self.add("vat_totals", number=invoice["number"], vat_rate=0, net=invoice["gross"], vat=0)
        for each in deductions:
            self.add("deductions", **each, vat_rate=0, vat=0)

    def remind(self, account):
        if claims := [claim for claim in (account.open_claims() if account else ()) if claim.dated < self.day]:
            interest = json.dumps({str(claim.id): 3 for claim in claims})
            terms = {"level": 1, "fee": 5, "fee_vat": 0, "grace_days": 7, "minimum": 5}
            self.add("reminders", **terms, rates='{"2021-01-01": "9"}', claims=interest)

    def enter(self, account):
        kind = self.dice.choice(["refund", "refund", "bank_fee", "write_off", "waiver"])
        if account and kind == "refund" and (credit := sum(share.amount for share in refundable(account, self.day))):
            self.add("entries", kind=kind, amount=self.dice.randint(1, credit))
        elif kind == "bank_fee" and self.dice.random() < 0.3:
            self.add("entries", kind=kind, amount=3)
        elif account and kind in ("write_off", "waiver") and account.debts():
            claim = self.dice.choice(account.debts())
            self.add("entries", kind=kind, claim=str(claim.id), amount=-self.dice.randint(1, claim.open))

    def replayed(self, day=date.max):
        return replayed_states(self.accounts.dates, self.accounts.added, 8, day)


def comparable(states):
    """Each account's rows in their own order, without the accounts on which nothing has happened."""
    states = states.of(states.heads.filter(pl.col.run > 0)["contract_id"])
    return [rows.sort("contract_id", "until", maintain_order=True).rows() for rows in states.frames().values()]


def summed(rows, amount):
    sums = rows.group_by("contract_id").agg(amount.sum().alias("sum")).filter(pl.col.sum != 0)
    return dict(sums.rows())


@pytest.mark.parametrize("seed", range(SEEDS))
def test_facts_applied_step_by_step_give_what_a_replay_gives(seed, monkeypatch):
    punctual, applied = subledger.apply_punctual, []
    monkeypatch.setattr(subledger, "_WORTH_POLARS", 1)
    monkeypatch.setattr(subledger, "apply_punctual", lambda *given: applied.append(punctual(*given)) or applied[-1])
    story = Story(seed)
    for _ in range(45):
        story.step()
        states, effects = story.replayed()
        assert comparable(story.accounts.changed) == comparable(states)
        bookings = [each.bookings.filter(pl.col.amount != 0) for each in (story.accounts.effects, effects)]
        assert bookings[0].sort(pl.all()).rows() == bookings[1].sort(pl.all()).rows()
    assert sum(states.heads.height for states, _ in applied) > 50

    for day in (date(2021, 12, 31), date(2022, 3, 15), date(2022, 12, 31), date(2023, 2, 1)):
        assert comparable(story.accounts.at(day)) == comparable(story.replayed(day)[0].where(pl.col.until == LIVE))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_balance_open_items_and_postings_agree(seed):
    story = Story(f"sums {seed}")
    for _ in range(45):
        story.step()
        live = story.accounts.live()
        postings = postings_for(story.accounts.added, story.accounts.effects.bookings, LawAdditions())
        on_account = pl.col.kind.is_in(["advance", "release"])
        balances = summed(live.heads, pl.col.balance)
        assert summed(postings.filter(~on_account), pl.col.amount) == balances
        assert summed(postings.filter(on_account), pl.col.amount) == summed(
            live.shares.filter(role="advance"), pl.col.amount
        )
        owed = live.claims.filter(pl.col.kind != "instalment").select("contract_id", amount="open")
        held = live.shares.filter(pl.col.role != "paid").select("contract_id", -pl.col.amount)
        assert summed(pl.concat([owed, held]), pl.col.amount) == balances
        assert (live.claims["open"] >= 0).all()
        assert (live.shares["amount"] > 0).all()
