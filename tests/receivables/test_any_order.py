"""Whatever happens to an account, in whatever order, it adds up. HEATBILL_SEEDS sets how many stories are tried."""

import os
import random
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

import pytest

import billing
from billing.receivables import events
from billing.receivables.account import Account, InvoiceFact, PaymentFact
from billing.receivables.account_statement import held_as
from billing.receivables.interest import interest_on
from tests.receivables.stories import PART, accounts, booked_balance, customer, dun, ledger, plan

SEEDS = int(os.environ.get("HEATBILL_SEEDS", "2"))
START = date(2021, 1, 1)
RATES = {START: Decimal(9)}


class Story:
    """Facts for an `Account`, which is replayed from them. `booked` is their plain sum."""

    def __init__(self, seed):
        self.dice = random.Random(seed)
        self.day, self.booked = START, 0
        self.end = self.dice.choice([date.max, date(2022, 6, 30)])
        self.facts, self.numbers, self.received = [], set(), {}
        self.standing, self.cancelled = {}, {}

    def account(self):
        account = Account(START, self.end, self.numbers)
        for _, fact in sorted(self.facts, key=lambda each: each[0]):
            fact(account)
        return account

    def add(self, amount, fact, day=None):
        self.booked += amount
        self.facts.append((day or self.day, fact))

    def year(self):
        year = self.dice.choice([2021, 2022])
        return date(year, 1, 1), date(year, 12, 31)

    def plan(self):
        year, amount = self.year(), self.dice.choice([0, 50, 100, 170])
        if year[0] not in self.standing:
            amounts = {year[0].replace(month=month, day=10): amount for month in (3, 6, 9)}
            self.add(0, partial(events.plan, amounts=amounts, year=year, day=self.day))

    def pay(self):
        amount = self.dice.choice([100, 100, 37, 400, -100, -60])
        day = max(START, self.day - timedelta(self.dice.choice([0, 0, 20, 200])))
        fact = PaymentFact(len(self.facts), day, amount, self.dice.choice(["", "instalment", *sorted(self.numbers)]))
        self.received[fact.id] = max(0, amount)
        self.add(-amount, partial(Account.receive, payment=fact), day)

    def bill(self):
        first, last = self.year()
        if first in self.standing:
            return
        reach = date.max if last >= self.end else last
        deductions = [
            (share.source, share.counts_for, share.amount)
            for share in self.account().purse.having("advance")
            if first <= share.counts_for <= reach
        ]
        number, gross, due = str(len(self.facts)), self.dice.choice([80, 300, 700]), self.day + timedelta(21)
        replaces = self.cancelled.pop(first, None)
        fact = InvoiceFact(number, "periodic", replaces, first, min(last, self.end), due, gross, deductions)
        self.numbers.add(number)
        self.standing[first] = fact
        self.add(gross, partial(Account.invoice, invoice=fact, day=self.day))

    def cancel(self):
        if fact := self.standing.pop(self.year()[0], None):
            self.cancelled[fact.first_day] = fact.number
            self.add(-fact.gross, partial(Account.cancel, number=fact.number, day=self.day))

    def remind(self):
        claims = events.overdue_principal(self.account(), self.day)
        added = {each.key: max(0, interest_on(each, self.day, RATES) - each.interest_booked) for each in claims}
        letter = events.ReminderFact(len(self.facts), 1, 5, 7, 5, RATES, added)
        self.add(5 + sum(added.values()), partial(events.remind, letter=letter, day=self.day))

    def refund(self):
        if credit := sum(share.amount for share in events.refundable(self.account(), self.day)):
            amount = self.dice.randint(1, credit)
            self.add(amount, partial(events.refund, entry=len(self.facts), amount=amount, day=self.day))

    def write_off(self):
        if claims := [claim for claim in self.account().open_claims() if claim.kind != "instalment"]:
            claim = self.dice.choice(claims)
            amount = self.dice.randint(1, claim.open)
            entry = len(self.facts)
            self.add(-amount, partial(events.write_off, entry=entry, key=claim.key, amount=amount, day=self.day))

    def step(self):
        self.day += timedelta(self.dice.choice([0, 3, 30, 90]))
        steps = [self.plan, self.cancel, self.remind, self.refund, self.write_off, *[self.bill] * 2, *[self.pay] * 4]
        self.dice.choice(steps)()

    def check(self):
        account = self.account()
        claims = account.open_claims()
        assert account.balance == self.booked + sum(account.taken_back.values())
        owed = sum(claim.open for claim in claims if claim.kind != "instalment")
        assert account.balance == owed - held_as(account, "advance", "credit", "waiting")
        assert all(claim.open >= 0 for claim in account.claims.values())
        assert all(share.amount > 0 for share in account.purse)
        for payment, amount in self.received.items():
            assert sum(share.amount for share in account.purse.by_source.get(payment, ())) <= amount
        assert not [c for c in claims if c.kind == "instalment" and date(c.due.year, 1, 1) in self.standing]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_an_account_adds_up(seed):
    for number in range(200):
        story = Story(f"{seed}/{number}")
        for _ in range(30):
            story.step()
            story.check()


class Clerk:
    """The same through the commands."""

    def __init__(self, books, seed):
        self.books, self.dice, self.day = books, random.Random(seed), START
        customer(books)

    def standing(self):
        return ledger(
            self.books,
            """SELECT number, first_day, last_day FROM invoice WHERE kind != 'cancellation'
            AND number NOT IN (SELECT replaces FROM invoice WHERE kind = 'cancellation')""",
        )

    def plan(self):
        plan(self.books, self.day.year, self.day)

    def pay(self):
        day = max(START, self.day - timedelta(self.dice.choice([0, 20, 200])))
        purpose = self.dice.choice(["", "instalment", *(number for number, *_ in self.standing())])
        self.books.payment(str(day), self.dice.choice([PART, 700, 1500, -PART, -700]), purpose=purpose)

    def dun(self):
        dun(self.books, self.day)

    def bill(self):
        self.books.bill(self.dice.choice([2021, 2022]), self.day, plan=self.dice.random() < 0.5)

    def correct(self):
        self.books.replace("readings", {"date": "2021-12-31"}, value=self.dice.randint(5000, 15_000))
        billing.correct(self.books.folder, date=self.day, documents=False)

    def cancel(self):
        if numbers := self.standing():
            billing.cancel(self.books.folder, self.dice.choice(numbers)[0], "Irrtum", date=self.day, documents=False)

    def settle(self):
        """Refund a credit, or write a part off."""
        result = accounts(self.books, self.day, dry_run=True)
        if result.accounts["credit"][0]:
            billing.pay_out(self.books.folder, "C-1", date=self.day)
        elif set(result.open_items["kind"]) - {"instalment"}:
            billing.write_off(self.books.folder, "C-1", "Kulanz", amount="0.01", date=self.day)

    def check(self):
        result = accounts(self.books, self.day)
        [(balance, advances, credit)] = result.accounts.select("balance", "advances", "credit").rows()
        items = result.open_items.select("kind", "due", "open").rows()
        assert balance * 100 == booked_balance(self.books)
        assert balance == sum(amount for kind, _, amount in items if kind != "instalment") - advances - credit
        placed = Counter(dict(ledger(self.books, "SELECT source, sum(amount) FROM allocation GROUP BY 1")))
        for payment, amount in ledger(self.books, "SELECT id, amount FROM payment"):
            assert 0 <= placed[str(payment)] <= max(0, amount)
        for _, first, last in self.standing():
            assert not [due for kind, due, _ in items if kind == "instalment" and first <= str(due) <= last]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_ledger_adds_up(books, seed):
    clerk = Clerk(books, seed)
    clerk.plan()
    steps = [
        clerk.plan,
        clerk.correct,
        clerk.cancel,
        *[clerk.dun, clerk.settle] * 2,
        *[clerk.bill] * 3,
        *[clerk.pay] * 6,
    ]
    for step in clerk.dice.sample(steps, len(steps)):
        clerk.day += timedelta(clerk.dice.choice([0, 20, 100]))
        step()
        clerk.check()
    overdrawn = """SELECT payment.id FROM invoice_deduction d JOIN payment ON payment.id = d.payment
        GROUP BY payment.id HAVING sum(d.amount) > payment.amount"""
    assert (ledger(books, overdrawn), billing.verify(books.folder).faults.rows()) == ([], [])
