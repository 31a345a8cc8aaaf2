"""The settlement alone, against the tests' plain calculation of one contract after the other."""

from datetime import date
from functools import partial
from importlib import import_module
from pathlib import Path

import polars as pl

from benchmarks.books import YEAR, write_books
from benchmarks.measure import Work, compare, measure, started_up

DAY = date(YEAR + 1, 1, 16)


def product(books: Path) -> Work:
    from billing.settlement.settle import pieces_due
    from billing.workflows.steps.drafts import drafted
    from billing.workflows.steps.session import session
    from schemas.period import Period

    started_up()
    with session(books, None, DAY, writes=False) as current:
        pass

    def work() -> None:
        pieces = pieces_due(current.books, current.contracts, current.billed, Period.parse(YEAR), estimate=False)
        drafts = drafted(current, pieces).drafts
        drafts.lines.select("component", "first_day", "last_day", "quantity", "unit_price", "net", "vat_rate").collect()
        (books / "product.txt").write_text(str(drafts.invoices.select(pl.col.balance.sum()).item()))

    return work


def baseline(books: Path) -> Work:
    reference = import_module("tests.reference")
    loaded = reference.load_books(books)

    def work() -> None:
        invoices = reference.settle(loaded, str(YEAR), DAY).invoices
        (books / "baseline.txt").write_text(str(int(sum(each.balance for each in invoices) * 100)))

    return work


def run(scratch: Path, contracts: int, rounds: int) -> None:
    books = write_books(scratch / "books", contracts)
    # The baseline is slow, so one round of it has to do.
    theirs = measure(baseline, books)
    compare(f"settlement of {contracts:,} contracts", partial(measure, product, books), lambda: theirs, "0.05", rounds)
    if (books / "product.txt").read_text() != (books / "baseline.txt").read_text():
        raise SystemExit("The two calculations differ.")
