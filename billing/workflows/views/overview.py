"""What waits for a clerk."""

import datetime
from dataclasses import dataclass

import polars as pl

from billing.receivables.advances import ADVANCES
from billing.receivables.positions import positions
from billing.settlement.calendar import billing_year_of, first_of
from billing.settlement.pieces import opens_on, unbilled_pieces, without_billed_days
from billing.settlement.settle import as_pieces, settle
from billing.wording.frames import in_words
from billing.workflows.check import check
from billing.workflows.steps.arguments import Day, Folder
from billing.workflows.steps.bank_entries import unmatched_entries
from billing.workflows.steps.booking import account_holders
from billing.workflows.steps.corrections import review
from billing.workflows.steps.drafts import named_holds
from billing.workflows.steps.price_tables import price_tables
from billing.workflows.steps.session import Session, session
from schemas.frames import euros
from schemas.period import Period
from schemas.two_year_rule import over_two_years_old

_READINGS = ("no_opening_reading", "no_closing_reading", "meter_gap")


@dataclass(frozen=True)
class Attention:
    problems: pl.DataFrame
    ready: pl.DataFrame
    """Each `period` with the number of `invoices` that a run would issue now."""
    missing_readings: pl.DataFrame
    missing_prices: pl.DataFrame
    held: pl.DataFrame
    out_of_date: pl.DataFrame
    overdue: pl.DataFrame
    unmatched: pl.DataFrame


def attention(books: Folder, *, date: Day = None, db: str | None = None) -> Attention:
    """What waits for a clerk. Each contract is tried on the first billing year in which it has unbilled days."""
    problems = check(books, db=db)
    with session(books, db, date, writes=False) as current:
        pieces = _first_unbilled(current)
        unsettled = _settlement_holds(current, pieces)
        held = in_words(named_holds(current, unsettled))
        stale = review(
            current, current.billed.invoices.filter(~over_two_years_old(pl.col.issued_on, on=current.day))
        ).stale
        balances = positions(account_holders(current), current.accounts.at(current.day), current.day).balances
        unmatched = unmatched_entries(current.ledger)
    since: datetime.date = pieces.select(pl.min_horizontal(pl.col.first_day.min(), current.day)).item()
    _, missing = price_tables(current.books, Period.parse(f"{since}..{current.day}"))
    return Attention(
        problems=problems,
        ready=pieces.join(unsettled, on="contract", how="anti")
        .group_by("period")
        .agg(invoices=pl.len())
        .sort("period"),
        missing_readings=held.filter(pl.col.reason.is_in(_READINGS)),
        missing_prices=in_words(missing)
        .join(_tariffs_in_use(current), on="tariff")
        .filter(pl.col.to >= pl.col.since, pl.col("from") <= pl.col.until)
        .select(missing.columns),
        held=held.filter(~pl.col.reason.is_in(_READINGS)),
        out_of_date=stale.select("number", "contract_id", pl.col.first_day.alias("from"), to="last_day"),
        overdue=balances.filter(pl.col.overdue > 0)
        .sort("overdue", descending=True)
        .select("contract_id", euros("overdue"), euros("balance")),
        unmatched=unmatched.select("date", euros("rest").alias("amount"), "currency", "counterparty", "reference"),
    )


def holds(current: Session) -> pl.DataFrame:
    """What keeps the session's contracts from their next invoice."""
    return named_holds(current, _settlement_holds(current, _first_unbilled(current)))


def _settlement_holds(current: Session, pieces: pl.DataFrame) -> pl.DataFrame:
    days = pieces.drop("period")
    return settle(
        current.books,
        current.billed_around(days),
        as_pieces(days, days.clear(), estimate=False),
        ADVANCES.to_frame(),
        current.payment_rows.holds,
        current.day,
    ).held


def _tariffs_in_use(current: Session) -> pl.DataFrame:
    """The days for which each tariff has contracts of ours."""
    terms = current.books.terms.join(current.contracts.select("contract", "end", opens=opens_on()), on="contract")
    return terms.group_by("tariff").agg(
        since=pl.max_horizontal("first_day", "opens").min(), until=pl.min_horizontal("last_day", "end").max()
    )


def _first_unbilled(current: Session) -> pl.DataFrame:
    """The pieces that are over in each contract's first billing year with unbilled days, which is their `period`."""
    contracts, billed = current.contracts, current.billed
    supplied = contracts.with_columns(first_day=opens_on(), last_day=pl.min_horizontal("end", current.day))
    firsts = (
        without_billed_days(supplied.filter(pl.col.first_day <= pl.col.last_day), billed)
        .group_by("contract")
        .agg(pl.col.first_day.min())
    )
    years = contracts.join(firsts, on="contract", maintain_order="left").with_columns(
        year=first_of(billing_year_of("first_day")).dt.year()
    )
    groups = years.drop("first_day").partition_by("year", as_dict=True) or {(current.day.year,): contracts.clear()}
    return pl.concat(
        unbilled_pieces(current.books, rows, billed, Period.parse(str(year))).with_columns(period=pl.lit(str(year)))
        for (year,), rows in groups.items()
    ).filter(pl.col.last_day < current.day)
