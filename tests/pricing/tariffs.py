"""A tariff with one indexed price, and ways to ask what it gives."""

from datetime import date
from decimal import Decimal
from pathlib import Path

from billing.books.folder import read_books
from billing.pricing.periods import LIST_PRICES, PriceBook, price_book
from schemas.prices import Price
from tests.folder import Books

ROOT = Path(__file__).parents[2]
HEAD = 'name = "Wärme"\nvalid_from = 2021-01-01\n'


def indexed(formula="P0 * (G / G0)", *, window="[0, 0]", index="", clause="", months="[1]", entries="", more="") -> str:
    """100.00 €/MWh in 2021, adjusted from 2022 on. G is the series `gas`, with a base of 100."""
    return f"""{HEAD}
[components.heat]
label = "Arbeitspreis"
unit = "EUR/MWh"
prices = [{{ from = 2021-01-01, net = 100.00 }}, {entries}]

[[components.heat.clause]]
from = 2022-01-01
months = {months}
formula = "{formula}"
{clause}

[indices.G]
series = "gas"
window = {window}
base = 100
{index}

{more}
"""


def book_of(books: Books, tariff: str) -> PriceBook:
    books.tariff("fhw", tariff)
    return price_book(read_books(books.folder))


def price_on(book: PriceBook, day: str, agreement=LIST_PRICES) -> Price:
    [period] = book.periods("fhw", "heat", date.fromisoformat(day), date.fromisoformat(day), agreement)
    return period.price


def net_on(book: PriceBook, day: str, agreement=LIST_PRICES) -> Decimal:
    price = price_on(book, day, agreement)
    assert not price.faults
    return price.tiers[0].net


def decimals(text: str) -> list[Decimal]:
    return [Decimal(each) for each in text.split()]
