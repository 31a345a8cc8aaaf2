"""The books of a period as finance sees them."""

import datetime
from dataclasses import dataclass

import polars as pl

from billing.law.figures import DAY
from billing.ledger.queries import amounts_of, vat_of
from billing.receivables.journal import Documents, Invoiced, journal
from billing.receivables.positions import Positions, positions
from billing.wording.message import Message
from billing.workflows.steps.booking import account_holders
from billing.workflows.steps.session import Session
from schemas.frames import euros, figures, in_force
from schemas.journal import KINDS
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


def period_books(current: Session, period: Period) -> PeriodBooks:
    """The books of a period, which ends with the session's day at the latest. A year is the billing year."""
    first, last = period.days(current.books.supplier.billing.year_starts)
    if first > current.day:
        raise HeatbillError(Message("reconcile.period_in_future", first_day=first, day=current.day))
    last, facts, holders = min(last, current.day), current.facts, account_holders(current)
    # An invoice that was dated back counts on the date of the one before it.
    later = facts.invoices.filter(pl.col.issued_on.cum_max().over("contract_id") >= first)
    since: datetime.date = later.select(pl.min_horizontal(pl.col.issued_on.min(), first)).item()
    invoiced = Invoiced(*amounts_of(current.ledger, since, last))
    opening, closing = positions(holders, facts, first - DAY), positions(holders, facts, last)
    payments = in_force(facts.payments, "reverses").with_columns(document=pl.format("Z{}", "id"))
    written_off = vat_of(current.ledger, facts.entries.filter(kind="write_off")["claim"].unique().to_list())
    rows = journal(
        Documents(invoiced, payments, facts, written_off), opening, closing, (first, last), current.books.law
    )
    return PeriodBooks(first, last, invoiced, opening, closing, rows)


def journal_sums(rows: pl.DataFrame) -> pl.DataFrame:
    """The journal in euros, one row for each kind of booking and VAT rate."""
    sums = rows.group_by("kind", "vat_rate").agg(pl.col("amount", "vat").sum(), bookings=pl.len())
    sums = sums.sort(pl.col.kind.cast(pl.Enum(KINDS)), "vat_rate")
    return sums.select("kind", figures(sums["vat_rate"]), "bookings", euros("vat"), euros("amount"))
