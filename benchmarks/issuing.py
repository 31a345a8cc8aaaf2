"""Issuing to SQLite, against a bare `executemany` of the same rows into tables without keys, indexes or guards."""

import sqlite3
from contextlib import closing
from datetime import date
from functools import partial
from pathlib import Path

from benchmarks.books import YEAR, write_books
from benchmarks.measure import Work, compare, measure, started_up


def product(books: Path) -> Work:
    """From drafts to the commit: the hash chain, and the rows of invoices, their details and the payments."""
    from billing.settlement.disclosures import with_disclosures
    from billing.settlement.settle import pieces_due
    from billing.workflows.steps.drafts import drafted
    from billing.workflows.steps.session import session
    from schemas.period import Period

    started_up()
    (books / "ledger.sqlite").unlink(missing_ok=True)
    with session(books, None, date(YEAR + 1, 1, 16), writes=False) as current:
        pieces = pieces_due(current.books, current.contracts, current.billed, Period.parse(YEAR), estimate=False)
        drafts = with_disclosures(drafted(current, pieces).drafts, current.books).collected()

    def work() -> None:
        with current.address.writing() as current.work.ledger:
            current.work.add_invoices(drafts)
            current.work.book("bill")

    return work


def baseline(books: Path) -> Work:
    with closing(sqlite3.connect(books / "ledger.sqlite")) as ledger:
        names = [name for (name,) in ledger.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        tables = {name: rows for name in names if (rows := ledger.execute(f"SELECT * FROM {name}").fetchall())}
    return inserting(tables, books / "bare.sqlite")


def inserting(tables: dict[str, list[tuple[object, ...]]], bare: Path) -> Work:
    """A bare `executemany` of each table's rows into a new file."""
    bare.unlink(missing_ok=True)

    def work() -> None:
        with closing(sqlite3.connect(bare)) as connection, connection:
            for name, rows in tables.items():
                columns = range(len(rows[0]))
                connection.execute(f"CREATE TABLE {name} ({', '.join(f'c{at}' for at in columns)})")
                connection.executemany(f"INSERT INTO {name} VALUES ({', '.join('?' for _ in columns)})", rows)

    return work


def run(scratch: Path, contracts: int, rounds: int) -> None:
    books = write_books(scratch / "books", contracts)
    ours, theirs = partial(measure, product, books), partial(measure, baseline, books)
    compare(f"issuing the invoices of {contracts:,} contracts", ours, theirs, "3", rounds)
