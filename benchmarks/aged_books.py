"""Made-up books that age by heatbill's own commands: each year a plan, eleven payments and an invoice."""

import shutil
import sqlite3
from contextlib import closing
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks.books import YEAR, write_books
from benchmarks.measure import Work, started_up
from schemas.frames import euros, plus_days

YEARS = 5
# Of a hundred supply points, two pay late and two by direct debit.
_LATE = pl.col.contract_id.str.contains(r"[27]1-\d$")
_DEBITED = pl.col.contract_id.str.contains(r"[27]2-\d$")
_SETTINGS = """creditor_id = "DE98ZZZ09999999999"

[billing]
payment_days = 14

[datev]
consultant = 29098
client = 55003
account_length = 6
"""
_MADE_UP_BASE_RATE = f"base_rate = [{{ from = {YEAR + YEARS}-01-01, value = 1.5 }}]\n"


def command(name: str, books: Path, year: int) -> Work:
    """One of the commands with which the clerk closes a year."""
    import billing

    started_up()
    later = year + 1
    work: dict[str, Work] = {
        "instalments": partial(billing.instalments, books, year, date=f"{year}-01-16", documents=False),
        "debits": partial(billing.bank, books, books / "outside" / "debits.csv", date=f"{year}-12-31"),
        "preview": partial(billing.preview, books, year, date=f"{later}-01-16", documents=False),
        "bill": partial(billing.bill, books, year, date=f"{later}-01-16", plan=True, documents=False),
        "collect": partial(billing.collect, books, until=f"{later}-12-31", date=f"{later}-01-20"),
        "january": partial(billing.bank, books, books / "outside" / "debits.csv", date=f"{later}-02-05"),
        "bank": partial(billing.bank, books, books / "outside" / "one-entry.csv", date=f"{later}-02-08"),
        "dun": partial(billing.dun, books, date=f"{later}-02-09", documents=False),
        "datev": partial(billing.datev, books, year, date=f"{later}-02-09"),
        "reconcile": partial(billing.reconcile, books, year, date=f"{later}-02-09"),
    }
    return work[name]


def start(books: Path, contracts: int) -> None:
    """Write the books of the first year's 16 January, with that year's plans."""
    write_books(books, contracts, YEARS)
    (books / "payments.csv").unlink()
    (books / "outside").mkdir()
    (books / "readings.csv").rename(books / "outside" / "all-readings.csv")
    _write_readings(books, YEAR - 1)
    with (books / "supplier.toml").open("a", encoding="utf-8") as supplier:
        supplier.write(_SETTINGS)
    (books / "law.toml").write_text(_MADE_UP_BASE_RATE, "utf-8")
    pl.read_csv(books / "contracts.csv", infer_schema=False).with_columns(
        expected_kwh=pl.col.capacity_kw.cast(pl.Int64) * 1500,
        iban=pl.when(_DEBITED).then(pl.lit("DE89370400440532013000")),
        mandate_id=pl.when(_DEBITED).then("MANDAT-" + pl.col.contract_id),
        mandate_date=pl.when(_DEBITED).then(date(YEAR - 1, 12, 1)),
    ).write_csv(books / "contracts.csv")
    command("instalments", books, YEAR)()


def pass_year(books: Path, year: int) -> None:
    """Let the year go by. Its debits are booked from a statement; its other payments are in its file, not booked."""
    if _write_debits(books, date(year, 2, 6), date(year, 12, 31)):
        command("debits", books, year)()
    _write_payments(books, year, date(year, 12, 31))
    _write_readings(books, year)


def pass_january(books: Path, year: int) -> None:
    """Let the invoices for the year be paid and booked, and write a statement with one entry."""
    _write_payments(books, year + 1, date(year + 1, 2, 5))
    _write_debits(books, date(year + 1, 1, 1), date(year + 1, 2, 5))
    command("january", books, year)()
    payer = pl.read_csv(books / "contracts.csv", infer_schema=False).filter(pl.col.end.is_null()).head(1)
    entry = payer.select("name", date=date(year + 1, 2, 8), amount=1000, reference="Vertrag " + pl.col.contract_id)
    _write_statement(entry.with_columns(end_to_end_id=pl.lit("")), books / "outside" / "one-entry.csv")


def age(books: Path, year: int) -> None:
    """Close the year and let the next go by."""
    command("bill", books, year)()
    command("collect", books, year)()
    pass_january(books, year)
    for name in ("dun", "datev"):
        command(name, books, year)()
    pass_year(books, year + 1)
    shutil.rmtree(books / "out")


def without_ledger(books: Path, copy: Path, year: int) -> Path:
    """The same contracts and readings as if taken over before the year, with that year's instalments."""
    shutil.copytree(books, copy, ignore=shutil.ignore_patterns("ledger.*", "payments-*", "out"))
    contracts, until = pl.read_csv(books / "contracts.csv", infer_schema=False), pl.lit(f"{year - 1}-12-31")
    contracts.with_columns(billed_until=pl.min_horizontal("end", until)).write_csv(copy / "contracts.csv")
    payments = pl.read_csv(books / f"payments-{year}.csv", infer_schema=False)
    payments.filter(purpose="instalment").write_csv(copy / f"payments-{year}.csv")
    return copy


def _asked(books: Path, query: str, *columns: str) -> pl.DataFrame:
    """The query's rows: a `date`, an `amount` and text columns."""
    schema = {"date": pl.String(), "amount": pl.Int64()} | dict.fromkeys(columns, pl.String())
    with closing(sqlite3.connect(books / "ledger.sqlite")) as ledger:
        rows = pl.DataFrame(ledger.execute(query).fetchall(), schema=schema, orient="row")
    return rows.with_columns(pl.col.date.str.to_date("%Y-%m-%d"))


def _write_readings(books: Path, year: int) -> None:
    readings = pl.read_csv(books / "outside" / "all-readings.csv", infer_schema=False)
    readings.filter(pl.col.date.str.starts_with(str(year))).write_csv(books / f"readings-{year}.csv")


def _write_payments(books: Path, year: int, until: date) -> None:
    """The customers pay what their invoices and plans ask for.

    The late ones pay three weeks after the due day, and leave December's instalment to the invoice."""
    asked = _asked(
        books,
        f"SELECT due, balance - settled, contract_id, number FROM invoice WHERE issued_on LIKE '{year}%' UNION ALL "
        f"SELECT due, amount - coalesce(covered, 0), contract_id, 'instalment' FROM instalment "
        f"WHERE due BETWEEN '{year}-01-01' AND '{until}'",
        "contract_id",
        "purpose",
    )
    debited = _DEBITED if year > YEAR else pl.lit(False)
    (
        asked.filter(~_LATE | (pl.col.date.dt.month() < 12))
        .with_columns(date=pl.when(_LATE).then(plus_days("date", 21)).otherwise("date"))
        .filter(pl.col.amount > 0, pl.col.date <= until, ~debited)
        .sort("date", "contract_id", "purpose")
        .select("contract_id", "date", euros("amount"), "purpose")
        .write_csv(books / f"payments-{year}.csv")
    )


def _write_debits(books: Path, first: date, last: date) -> int:
    """Write the statement of the debits that are due in these days, and count them."""
    columns = ("name", "reference", "end_to_end_id")
    query = f"SELECT due, amount, {', '.join(columns)} FROM sepa_order WHERE due BETWEEN '{first}' AND '{last}'"
    debits = _asked(books, query, *columns).sort("date", "end_to_end_id")
    _write_statement(debits, books / "outside" / "debits.csv")
    return debits.height


def _write_statement(entries: pl.DataFrame, file: Path) -> None:
    entries.select(
        pl.col.end_to_end_id.alias("Kundenreferenz (End-to-End)"),
        Buchungstag=pl.col.date.dt.strftime("%d.%m.%Y"),
        Auftraggeber="name",
        Verwendungszweck="reference",
        Betrag=euros("amount").cast(pl.String).str.replace(".", ",", literal=True),
    ).write_csv(file, separator=";")
