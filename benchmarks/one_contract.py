"""`move-out` and `explain` in large books with three years in the ledger, against the same with 100 contracts."""

from collections.abc import Iterator
from functools import partial
from itertools import count
from pathlib import Path

import polars as pl

from benchmarks.books import YEAR, write_books
from benchmarks.measure import Measured, Work, compare, measure, started_up

YEARS, FEW = 3, 100


def billing_years(books: Path) -> Work:
    from billing import bill

    return lambda: [bill(books, year, date=f"{year + 1}-01-16", documents=False) for year in range(YEAR, YEAR + YEARS)]


def moving_out(books: Path, contract: str) -> Work:
    import invoices.invoice_files
    import invoices.print_file  # noqa: F401
    from billing import move_out

    started_up()
    return partial(move_out, books, contract, on=f"{YEAR + YEARS}-01-20", date=f"{YEAR + YEARS}-01-27")


def explaining(books: Path) -> Work:
    from billing import explain

    started_up()
    return partial(explain, books, f"{YEAR + YEARS}-000042")


def _move_outs(books: Path) -> Iterator[Measured]:
    staying = pl.read_csv(books / "contracts.csv").filter(pl.col.end.is_null(), cycle="annual")["contract_id"]
    return (measure(moving_out, books, staying[at]) for at in count())


def run(scratch: Path, contracts: int, rounds: int) -> None:
    large, small = (write_books(scratch / str(each), each, YEARS) for each in (contracts, FEW))
    for books in (large, small):
        measure(billing_years, books)
    title = f"with {contracts:,} contracts and {YEARS} years, against {FEW} contracts"
    compare(f"explain {title}", partial(measure, explaining, large), partial(measure, explaining, small), "3", rounds)
    compare(f"move-out {title}", _move_outs(large).__next__, _move_outs(small).__next__, "3", rounds)
