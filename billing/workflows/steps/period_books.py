"""The books of a period as finance sees them."""

import datetime
from dataclasses import dataclass

import polars as pl

from billing.law.figures import DAY
from billing.ledger.database import table_of
from billing.ledger.period_queries import amounts_of
from billing.receivables.equations import Invoiced
from billing.receivables.positions import Positions, positions
from billing.wording.message import Message
from billing.workflows.steps.booking import account_holders
from billing.workflows.steps.general_ledger import GeneralLedger, by_date
from billing.workflows.steps.session import Session
from schemas.frames import euros, figures
from schemas.journal import KINDS
from schemas.ledger import Payment
from schemas.period import Period
from schemas.problems import HeatbillError


@dataclass(frozen=True)
class PeriodBooks:
    """A period's invoices, the accounts at its start and its end, and the journal that leads from one to the other."""

    first_day: datetime.date
    last_day: datetime.date
    invoiced: Invoiced
    payments: pl.DataFrame
    """Those dated in the period, with the ones that the files would add."""
    opening: Positions
    closing: Positions
    journal: pl.DataFrame
    general: GeneralLedger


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
    general = GeneralLedger.of(current)
    journal = by_date(general.dated(first, last))
    invoiced = Invoiced(*amounts_of(current.ledger, first, last, journal.filter(kind="invoice")["document"]))
    booked = current.booked(Payment, table_of(Payment).c.date.between(first, last))
    payments = pl.concat([booked, accounts.added.payments.filter(pl.col.date.is_between(first, last))], how="diagonal")
    opening, closing = (positions(holders, accounts.at(day), day) for day in (first - DAY, last))
    return PeriodBooks(first, last, invoiced, payments, opening, closing, journal, general)


def journal_sums(rows: pl.DataFrame) -> pl.DataFrame:
    """The journal in euros, one row for each kind of booking and VAT rate."""
    sums = rows.group_by("kind", "vat_rate").agg(pl.col("amount", "vat").sum(), bookings=pl.len())
    sums = sums.sort(pl.col.kind.cast(pl.Enum(KINDS)), "vat_rate")
    return sums.select("kind", figures(sums["vat_rate"]), "bookings", euros("vat"), euros("amount"))
