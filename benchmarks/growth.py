"""Each command on ten times the contracts, against the smaller run."""

from functools import partial
from pathlib import Path

import polars as pl

from benchmarks.books import YEAR, write_books
from benchmarks.measure import Measured, Work, compare, measure, started_up

COMMANDS = ("preview", "bill", "correct", "bank", "dun", "reconcile")


def command(name: str, books: Path) -> Work:
    """One year's story: after the bill, a tenth of the readings are corrected, and half the invoices are paid."""
    import billing

    started_up()
    year, later = YEAR, YEAR + 1
    work: dict[str, Work] = {
        "preview": partial(billing.preview, books, year, date=f"{later}-01-16", documents=False),
        "bill": partial(billing.bill, books, year, date=f"{later}-01-16", documents=False),
        "correct": partial(billing.correct, books, date=f"{later}-01-20", documents=False),
        "bank": partial(billing.bank, books, books / "statement.csv", date=f"{later}-02-10"),
        "dun": partial(billing.dun, books, date=f"{later}-03-10", documents=False),
        "reconcile": partial(billing.reconcile, books, year, date=f"{later}-03-10"),
    }
    return work[name]


def _after_the_bill(books: Path) -> None:
    readings = pl.read_csv(books / "readings.csv")
    misread = pl.col.supply_point.str.ends_with("3") & (pl.col.date == f"{YEAR}-12-31")
    readings.with_columns(pl.col.value + misread * 50).write_csv(books / "readings.csv")
    invoices = pl.read_csv(books / "out" / str(YEAR) / "invoices.csv", infer_schema=False)
    invoices.filter(~pl.col.balance.str.starts_with("-")).gather_every(2).select(
        Buchungstag=pl.lit(f"01.02.{YEAR + 1}"),
        Auftraggeber=pl.format("Kundin {}", "contract_id"),
        Verwendungszweck=pl.format("Rechnung {} Vertrag {}", "number", "contract_id"),
        Betrag=pl.col.balance.str.replace(".", ",", literal=True),
    ).write_csv(books / "statement.csv", separator=";")


def _story(books: Path, contracts: int) -> dict[str, Measured]:
    write_books(books, contracts)
    measured = {}
    for name in COMMANDS:
        measured[name] = measure(command, name, books)
        if name == "bill":
            _after_the_bill(books)
    return measured


def run(scratch: Path, contracts: int, rounds: int) -> None:
    """A story takes minutes, so it has one round."""
    small, large = (_story(scratch / "books", each) for each in (contracts // 10, contracts))
    for name in COMMANDS:
        title = f"{name} of {contracts:,} contracts, against a tenth"
        compare(title, partial(large.__getitem__, name), partial(small.__getitem__, name), "12", 1)
