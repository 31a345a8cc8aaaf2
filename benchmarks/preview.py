"""`preview --no-documents`, against Polars reading the same inputs and writing the same tables."""

from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks.books import YEAR, write_books
from benchmarks.measure import Work, compare, measure, started_up

INPUTS = ("contracts", "readings", "payments")
OUTPUTS = ("invoices", "lines", "held", "warnings", "changes", "vacant")


def product(books: Path, out: Path) -> Work:
    from billing import preview

    started_up()
    return partial(preview, books, YEAR, date=date(YEAR + 1, 1, 16), out=out, documents=False)


def baseline(books: Path, out: Path) -> Work:
    # With the types that the product writes them from.
    exact = dict.fromkeys(("net", "vat", "gross", "paid", "paid_vat", "balance", "payable"), pl.Decimal(38, 2))
    exact |= {"unit_price": pl.Decimal(38, 3), "kwh": pl.Decimal(38, 0), "vat_rate": pl.Decimal(38, 0)}
    tables = {}
    for name in OUTPUTS:
        columns = pl.scan_csv(out / f"{name}.csv").collect_schema()
        types = {column: dtype for column, dtype in exact.items() if column in columns}
        tables[name] = pl.read_csv(out / f"{name}.csv", try_parse_dates=True, schema_overrides=types)

    def work() -> None:
        for name in INPUTS:
            pl.read_csv(books / f"{name}.csv", try_parse_dates=True)
        for name, table in tables.items():
            table.write_csv(out / f"baseline-{name}.csv")

    return work


def run(scratch: Path, contracts: int, rounds: int) -> None:
    books, out = write_books(scratch / "books", contracts), scratch / "out"
    ours, theirs = partial(measure, product, books, out), partial(measure, baseline, books, out)
    reach = "3, within 4 GB" if contracts >= 1_000_000 else "5, within 1 GB"
    compare(f"preview of {contracts:,} contracts", ours, theirs, reach, rounds)
    drafts, held = (pl.read_csv(out / f"{name}.csv")["contract_id"].n_unique() for name in ("invoices", "held"))
    if (drafts, held) != (contracts, 0):
        raise SystemExit(f"The preview drafted {drafts} of {contracts} contracts and held {held}.")
