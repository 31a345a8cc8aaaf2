"""Finds contracts, and gathers all that is known about one."""

import datetime
from dataclasses import dataclass
from typing import Any

import polars as pl

from billing.receivables.account_statement import statement_of
from billing.settlement.reports.monthly import measured_months, yearly_use
from billing.wording.frames import in_words
from billing.workflows.steps.arguments import Day, Folder, day_of
from billing.workflows.steps.read_books import usable_books
from billing.workflows.steps.session import session
from billing.workflows.views.overview import holds
from schemas.frames import euros, figures
from schemas.invoice import CUSTOMER_TERMS
from schemas.letters import AccountStatement
from schemas.model import LATEST_DAY
from schemas.numbers import from_micro
from schemas.problems import HeatbillError

_SEARCHED = ("contract_id", "name", "supply_address", "supply_point")
_MONTHS = 24


@dataclass(frozen=True)
class ContractFile:
    terms: dict[str, Any]
    """The contract's columns as they are on the day."""
    years: pl.DataFrame
    months: pl.DataFrame
    """`from`, `to` and `kwh`; the months only where several were measured."""
    readings: pl.DataFrame
    meters: list[str]
    """The meters' ids, the one that was read last first."""
    invoices: pl.DataFrame
    account: AccountStatement
    problems: pl.DataFrame
    held: pl.DataFrame


def find_contracts(books: Folder, words: str, *, date: Day = None) -> pl.DataFrame:
    """The contracts whose id, name, address, supply point or meter ids hold all the words, in any letter case."""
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
        [(_, account)] = current.accounts.in_full(own["contract_id"], current.day)
        billed, issued, problems = current.billed, current.among_chosen(current.invoices), current.findings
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
        years=_consumption(yearly_use(read, billed, own)),
        months=_consumption(months if months.height > 2 else months.clear()),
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
        problems=in_words(problems),
        held=in_words(held),
    )


def _consumption(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select(pl.col.first_day.alias("from"), to="last_day", kwh=figures(rows["kwh"]))


def latest_reading(books: Folder) -> datetime.date | None:
    latest: datetime.date | None = usable_books(books).readings.select(pl.col.date.max()).item()
    return latest
