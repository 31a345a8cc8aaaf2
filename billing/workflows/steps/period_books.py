"""The books of a period as finance sees them."""

import datetime
from dataclasses import dataclass

import polars as pl

from billing.law.figures import DAY
from billing.ledger.postings import postings_dated
from billing.ledger.queries import amounts_of
from billing.receivables.equations import Invoiced
from billing.receivables.positions import Positions, positions
from billing.wording.message import Message
from billing.workflows.steps.booking import account_holders
from billing.workflows.steps.session import Session
from schemas.frames import euros, figures
from schemas.journal import JOURNAL, KINDS
from schemas.period import Period
from schemas.problems import HeatbillError


@dataclass(frozen=True)
class PeriodBooks:
    """A period's invoices, the accounts at its start and its end, and the journal that leads from one to the other."""

    first_day: datetime.date
    last_day: datetime.date
    invoiced: Invoiced
    opening: Positions
    closing: Positions
    journal: pl.DataFrame


def begun_days(current: Session, period: Period) -> tuple[datetime.date, datetime.date]:
    """The first and last day of a period, which must have begun. A year is the billing year."""
    first, last = period.days(current.books.supplier.billing.year_starts)
    if first > current.day:
        raise HeatbillError(Message("reconcile.period_in_future", first_day=first, day=current.day))
    return first, last


def period_books(current: Session, period: Period) -> PeriodBooks:
    """The books of a period, which ends with the session's day at the latest."""
    first, last = begun_days(current, period)
    last, accounts, holders = min(last, current.day), current.accounts, account_holders(current)
    # An invoice that was dated back counts on the date of the one before it.
    later = current.invoices.filter(pl.col.issued_on.cum_max().over("contract_id") >= first)
    since: datetime.date = later.select(pl.min_horizontal(pl.col.issued_on.min(), first)).item()
    invoiced = Invoiced(*amounts_of(current.ledger, since, last))
    opening, closing = (positions(holders, accounts.at(day), day) for day in (first - DAY, last))
    postings = (postings_dated(current.ledger, first, last), current.work.postings())
    rows = pl.concat(each.select(JOURNAL.names()) for each in postings).filter(pl.col.date.is_between(first, last))
    rows = rows.sort("date", "contract_id", pl.col.kind.cast(pl.Enum(KINDS)), "document", "vat_rate", "amount")
    return PeriodBooks(first, last, invoiced, opening, closing, rows)


def journal_sums(rows: pl.DataFrame) -> pl.DataFrame:
    """The journal in euros, one row for each kind of booking and VAT rate."""
    sums = rows.group_by("kind", "vat_rate").agg(pl.col("amount", "vat").sum(), bookings=pl.len())
    sums = sums.sort(pl.col.kind.cast(pl.Enum(KINDS)), "vat_rate")
    return sums.select("kind", figures(sums["vat_rate"]), "bookings", euros("vat"), euros("amount"))
