"""Looking things up: contracts, payments and prices. Nothing is booked or written."""

import datetime
from dataclasses import dataclass
from typing import Any

import polars as pl

from billing.ledger import bank_queries
from billing.receivables import replay
from billing.receivables.decisions import DOUBTED
from billing.receivables.statement import statement_of
from billing.settlement.monthly import measured_months, yearly_use
from billing.workflows.attention import holds
from billing.workflows.price_list import price_tables
from billing.workflows.session import Day, Folder, day_of, ledger_of, session, usable_books
from schemas.frames import euros, figures
from schemas.invoice import CUSTOMER_TERMS
from schemas.letters import Statement
from schemas.model import EARLIEST_DAY, LATEST_DAY
from schemas.numbers import from_micro
from schemas.period import Period
from schemas.problems import HeatbillError

_SEARCHED = ("contract_id", "name", "supply_address", "supply_point")
_MONTHS = 24


@dataclass(frozen=True)
class ContractFile:
    terms: dict[str, Any]
    """Its columns as they are on the day."""
    years: pl.DataFrame
    months: pl.DataFrame
    """`from`, `to` and `kwh`; the months only where several were measured."""
    readings: pl.DataFrame
    meters: list[str]
    """The latest read first."""
    invoices: pl.DataFrame
    account: Statement
    problems: pl.DataFrame
    held: pl.DataFrame


def find_contracts(books: Folder, words: str, *, date: Day = None) -> pl.DataFrame:
    """Those whose id, name, address, supply point or meter ids hold all the words, in any letter case."""
    read = usable_books(books)
    rows = read.with_terms(read.contracts, pl.lit(day_of(date)), "name", "supply_address", "tariff")
    if wanted := words.lower().split():
        rows = rows.with_columns(text=pl.concat_str(_SEARCHED, separator=" ", ignore_nulls=True).str.to_lowercase())
        meters = read.readings.select("point", "meter_id").filter(read.readings["meter"].is_first_distinct())
        for word in wanted[:8]:
            points = meters.filter(pl.col.meter_id.str.to_lowercase().str.contains(word, literal=True))["point"]
            rows = rows.filter(pl.col.text.str.contains(word, literal=True) | pl.col.point.is_in(points.implode()))
    return rows.select(*_SEARCHED, "tariff", "start", end=pl.when(pl.col.end < LATEST_DAY).then("end"))


def contract_file(books: Folder, contract: str, *, date: Day = None, db: str | None = None) -> ContractFile:
    with session(books, db, date, writes=False, contracts=[contract]) as current:
        read, own = current.books, current.among_chosen(current.books.contracts)
        if own.is_empty():
            raise HeatbillError(current.among_chosen(read.bad_rows)["message"][0])
        [(_, account)] = replay.accounts(own, current.facts, current.day)
        billed, issued, problems = current.billed, current.among_chosen(current.history.invoices), current.findings
        held = holds(current)
    terms = read.with_terms(own, pl.lit(current.day), *CUSTOMER_TERMS, "tariff", "capacity_kw", "cycle").row(
        0, named=True
    )
    terms |= {
        "capacity_kw": terms["capacity_kw"] and from_micro(terms["capacity_kw"]),
        "end": None if terms["end"] == LATEST_DAY else terms["end"],
    }
    readings = read.readings.sort("date", "value", descending=True)
    last_read: datetime.date = readings["date"][0] if readings.height else current.day
    months = measured_months(read, billed, own, min(last_read, terms["end"] or last_read), _MONTHS).drop_nulls("kwh")
    cancelled = pl.col.number.is_in(issued.filter(kind="cancellation")["replaces"].implode())
    return ContractFile(
        terms=terms,
        years=_used(yearly_use(read, billed, own)),
        months=_used(months if months.height > 2 else months.clear()),
        readings=readings.select(
            "date",
            "meter_id",
            figures(readings["value"]),
            pl.col("unit", "kind").cast(pl.String),
            source=pl.format("{}:{}", "file", "row"),
        ),
        meters=readings["meter_id"].unique(maintain_order=True).to_list(),
        invoices=issued.reverse().select(
            "number",
            "kind",
            pl.col.first_day.alias("from"),
            to="last_day",
            date="issued_on",
            gross=euros("gross"),
            balance=euros("balance"),
            cancelled=cancelled,
        ),
        account=statement_of(account, current.day),
        problems=problems,
        held=held,
    )


def _used(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select(pl.col.first_day.alias("from"), to="last_day", kwh=figures(rows["kwh"]))


def decided_payments(books: Folder, words: str, *, db: str | None = None) -> pl.DataFrame:
    """The parts of bank transactions that were assigned or ignored and hold all the words, the latest decided first."""
    with ledger_of(books, db).reading() as ledger:
        assigned = bank_queries.assignments(ledger).filter(pl.col.status != DOUBTED)
        entries = bank_queries.entries_between(ledger, EARLIEST_DAY, LATEST_DAY)
    rows = (
        assigned.group_by("bank_entry", "contract_id", "status")
        .agg(pl.col.amount.sum(), decided=pl.col.id.max())
        .join(entries.drop("amount"), left_on="bank_entry", right_on="id")
        .sort("decided", descending=True)
    )
    text = pl.concat_str("contract_id", "counterparty", "reference", separator=" ", ignore_nulls=True)
    for word in words.lower().split()[:8]:
        rows = rows.filter(text.str.to_lowercase().str.contains(word, literal=True))
    return rows.select(
        "date", euros("amount"), "currency", "counterparty", "reference", "status", "contract_id", id="bank_entry"
    )


def price_history(books: Folder, period: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The tables of `prices`, with each tariff's `name` and each component's `label`."""
    read = usable_books(books)
    names = pl.DataFrame(
        [
            (key, name, tariff.name, each.label)
            for key, tariff in read.tariffs.items()
            for name, each in tariff.components.items()
        ],
        schema=dict.fromkeys(("tariff", "component", "name", "label"), pl.String),
        orient="row",
    )
    known, missing = price_tables(read, Period.parse(period))
    return known.join(names, on=["tariff", "component"], maintain_order="left"), missing


def latest_reading(books: Folder) -> datetime.date | None:
    latest: datetime.date | None = usable_books(books).readings.select(pl.col.date.max()).item()
    return latest
