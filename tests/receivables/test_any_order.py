"""Whatever happens to an account, in whatever order, it adds up. HEATBILL_SEEDS sets how many stories are tried."""

import os
import random
from datetime import date, timedelta

import polars as pl
import pytest

import billing
from tests.receivables.stories import PART, accounts, booked_balance, customer, dun, ledger, plan

SEEDS = int(os.environ.get("HEATBILL_SEEDS", "2"))
START = date(2021, 1, 1)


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
        for received, placed in (
            result.allocations.group_by("source")
            .agg(pl.col.received.first(), pl.col.amount.sum())
            .drop_nulls()
            .drop("source")
            .rows()
        ):
            assert 0 <= placed <= received
        assert billing.verify(self.books.folder).faults.rows() == []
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
