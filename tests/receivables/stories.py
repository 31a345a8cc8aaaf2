"""A customer who uses 10,000 kWh a year, and the commands as these tests call them."""

from decimal import ROUND_HALF_UP, Decimal

import billing
from tests.folder import FHW
from tests.ledger.stories import rows

D = Decimal
YEAR = D("1215.94")  # (430.00 + 51.80 + 540.00) × 1.19
PART = D("110.54")  # an eleventh of that
FIRST = "2022-000001"  # dated 17 January 2022 and due on Monday, 7 February
FEES = """
[fees]
dunning = { label = "Mahnkosten", amount = 3.50, vat = "none" }
"""


def cents(value):
    return D(value).quantize(D("0.01"), ROUND_HALF_UP)


def interest(*periods, year=365):
    """Each is euros, percent and days."""
    return cents(sum(D(euros) * D(percent) * days for euros, percent, days in periods) / 100 / year)


def customer(books, tariff=FEES, **columns):
    books.tariff("fhw", FHW + tariff)
    books.contract(**{"expected_kwh": 10_000} | columns)
    books.readings({f"{year}-12-31": 10_000 * (year - 2020) for year in range(2020, 2024)})


def billed(books, paid=0, tariff=FEES, **columns):
    customer(books, tariff, **columns)
    if paid:
        books.payment("2021-06-10", paid, purpose="instalment")
    return books.bill(2021, "2022-01-17")


def plan(books, year, date, **options):
    return billing.instalments(books.folder, year, date=date, **{"documents": False} | options)


def dun(books, date, **options):
    return billing.dun(books.folder, date=date, **{"documents": False} | options)


def letters(books, date, **options):
    return dun(books, date, **options).dunning.select("level", "principal", "fee", "interest", "total").rows()


def accounts(books, date, **options):
    return billing.accounts(books.folder, date=date, **{"documents": False} | options)


def standing(books, date):
    """The only account's balance, and what is overdue."""
    [row] = accounts(books, date).accounts.select("balance", "overdue").rows()
    return row


def ledger(books, query):
    return rows(books.folder / "ledger.sqlite", query)


def booked_balance(books):
    """The sum of the postings in cents, from the ledger's table alone. Advances only move money within the account."""
    [(total,)] = ledger(books, "SELECT total(amount) FROM posting WHERE kind NOT IN ('advance', 'release')")
    return int(total)
