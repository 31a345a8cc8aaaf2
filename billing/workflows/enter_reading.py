"""Enters a meter reading."""

import datetime
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

import polars as pl

from billing.books.entering import entered, with_entries
from billing.settlement.review import review
from billing.wording.frames import in_words
from billing.wording.message import Message, worded
from billing.workflows.steps.arguments import Day, Folder, day_of
from billing.workflows.steps.corrections import out_of_date_warnings
from billing.workflows.steps.read_books import usable_books
from billing.workflows.steps.readings import reading_rows
from billing.workflows.steps.session import Session, session
from schemas.frames import figures
from schemas.problems import HeatbillError
from schemas.tables import READINGS


@dataclass(frozen=True)
class Entered:
    readings: pl.DataFrame
    """The meter's readings around the new one, each with what it `counted` since the one before."""
    warnings: pl.DataFrame


def enter_reading(
    books: Folder,
    contract: str,
    meter: str,
    on: Day,
    value: Decimal,
    *,
    date: Day = None,
    dry_run: bool = False,
    db: str | None = None,
) -> Entered:
    """Add a reading of a known meter to `readings.entered.csv`. One that would hold the contract is refused."""
    folder, day = Path(books), day_of(on)
    with session(books, db, date, writes=not dry_run, contracts=[contract]) as before:
        if day > before.day:
            raise HeatbillError(Message("entering.reading_in_future", day=day))
        if (bad := before.among_chosen(before.books.bad_rows)).height:
            raise HeatbillError(Message("common.nothing_entered", reason=bad["message"][0]))
        rows = reading_rows(before.books, before.contracts.row(0, named=True), day, {meter: value})
        files = with_entries(folder, {READINGS: rows})
        current = replace(before, books=usable_books(folder, files, before.books.payment_files.skipped))
        if faults := _faults(current) - _faults(before):
            first = min(faults, key=lambda fault: worded(fault, "en"))
            raise HeatbillError(Message("common.nothing_entered", reason=first))
        warnings = out_of_date_warnings(current, current.billed.invoices)
        with entered(folder, {} if dry_run else files):
            current.ledger.commit()
    return Entered(_around(current.books.readings.filter(meter_id=meter), day), in_words(warnings))


def _faults(current: Session) -> set[str]:
    unreadable = current.among_chosen(current.books.bad_rows)["message"]
    return {*unreadable, *review(current.books, current.readable, current.billed)["message"]}


def _around(readings: pl.DataFrame, day: datetime.date) -> pl.DataFrame:
    step = pl.col.value.diff()
    rows = readings.with_columns(counted=pl.when(step >= 0).then(step), new=pl.col.date == day)
    rows = rows.slice(max(0, rows["new"].arg_true()[0] - 2), 4)
    return rows.select(
        "date", "meter_id", *map(figures, rows.select("value", "counted")), pl.col.unit.cast(pl.String), "new"
    )
