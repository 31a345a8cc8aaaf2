"""`consumption`: the monthly information for remotely read meters."""

import datetime
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from billing.receivables.advances import ADVANCES
from billing.settlement.corrections.resettling import without_borders
from billing.settlement.disclosures import CATEGORY, disclosed_for
from billing.settlement.holds import HOLDS, bad_row_holds, first_holds, hold
from billing.settlement.reports.monthly import NEAR_DAYS, measured_months
from billing.settlement.settle import as_pieces, settle
from billing.settlement.weather import comparison
from billing.wording.frames import literal
from billing.wording.message import Message
from billing.workflows.output.documents import BATCH, Progress, draw_all, drawn_by, quietly
from billing.workflows.output.files import ensure_writable
from billing.workflows.output.invoice_records import customer_of
from billing.workflows.output.printability import document_warnings
from billing.workflows.output.tables import Codes, file_part, out_folder, publish
from billing.workflows.steps.arguments import Day, Folder
from billing.workflows.steps.drafts import named_holds
from billing.workflows.steps.session import Session, session
from schemas.consumption import MonthlyUse
from schemas.findings import joined
from schemas.frames import euros, figures
from schemas.invoice import CUSTOMER_TERMS
from schemas.numbers import from_cents, from_micro
from schemas.period import Period, months_from
from schemas.problems import WrongCallError

_MONTHS = 13


@dataclass(frozen=True)
class Consumption:
    """Each frame is also in `out`, as a CSV file of its name."""

    consumption: pl.DataFrame
    held: pl.DataFrame
    warnings: pl.DataFrame
    out: Path
    codes: Codes = field(default_factory=dict)


def consumption(
    books: Folder,
    period: str,
    *,
    date: Day = None,
    contracts: Iterable[str] | None = None,
    out: Folder | None = None,
    documents: bool = True,
    db: str | None = None,
    progress: Progress = quietly,
) -> Consumption:
    """A month's measured consumption for the contracts that are `remote`, or for those named. Nothing is booked."""
    month = Period.parse(period)
    if month.kind != "month":
        raise WrongCallError(Message("consumption.not_a_month"))
    folder = out_folder(books, out, f"consumption-{month.label}")
    with session(books, db, date, writes=False, contracts=contracts) as current:
        ensure_writable(folder)
        rows, held = _measured_month(current, *month.days(1))
        warnings = current.findings
    file = pl.format(
        "consumption/{}-{}_{}.pdf",
        pl.lit(month.label),
        (pl.int_range(pl.len()) + 1).cast(pl.String).str.zfill(6),
        file_part("contract_id"),
    )
    rows = rows.with_columns(file=file if documents else pl.lit(None, pl.String))
    if documents:
        from invoices.consumption_pdf import render_consumption

        batches = ([*zip(batch["file"], _records(current, batch), strict=True)] for batch in rows.iter_slices(BATCH))
        draw_all(current.workers, drawn_by(render_consumption), batches, rows.height, folder, progress)
        letters = rows.with_columns(run=0, kind=pl.lit("consumption"), number=pl.lit(None, pl.String), date=current.day)
        current.dispatch.write(letters, folder, progress)
        warnings = joined(
            [warnings, document_warnings(current.books, current.readable.join(rows, on="contract", how="semi"))]
        )
    table = rows.select(
        "contract_id",
        pl.col.first_day.alias("from"),
        to="last_day",
        kwh=figures(rows["kwh"]),
        kwh_year_before=figures(rows["before_kwh"]),
        gross=euros("gross"),
        file="file",
    )
    result = Consumption(table, held, warnings, folder)
    return publish(result)


def _measured_month(
    current: Session, first_day: datetime.date, last_day: datetime.date
) -> tuple[pl.DataFrame, pl.DataFrame]:
    books, billed = current.books, without_borders(current.billed)
    running = current.contracts.filter(pl.col.start <= last_day, pl.col.end >= first_day)
    running = books.with_terms(running, pl.min_horizontal("end", pl.lit(last_day)), "remote")
    wanted = running if current.chosen else running.filter(remote="yes")
    months = measured_months(books, billed, wanted, last_day, _MONTHS)
    this_month = months.filter(month=first_day)
    message = Message("consumption.not_measured", month=f"{first_day:%Y-%m}", days=NEAR_DAYS)
    unmeasured = hold(this_month.filter(pl.col.kwh.is_null()), "no_closing_reading", literal(message))
    holds = first_holds([bad_row_holds(books), unmeasured]).join(wanted, on="contract", how="semi")
    rows = this_month.join(holds, on="contract", how="anti", maintain_order="left")
    days = rows.select("contract", "first_day", "last_day")
    without_charges = replace(books, charges=books.charges.clear())
    pieces = as_pieces(days, days.clear(), estimate=False)
    priced = settle(without_charges, billed, pieces, ADVANCES.to_frame(), HOLDS.to_frame(), current.day).drafts.invoices
    # Part of a month is not compared with a whole one.
    whole = (pl.col.first_day == pl.col.month) & (pl.col.last_day == pl.col.month.dt.month_end())
    history = months.group_by("contract").agg(
        before_kwh=pl.col.kwh.filter(whole, pl.col.month == first_day.replace(year=first_day.year - 1)).first(),
        months=pl.col.month,
        kwhs=pl.col.kwh,
    )
    rows = (
        rows.join(history, on="contract", maintain_order="left")
        .with_columns(before_kwh=pl.when(whole).then("before_kwh"))
        .join(priced.select("contract", "gross"), on="contract", how="left", maintain_order="left")
        .join(wanted.select("contract", "contract_id", "supply_point"), on="contract", maintain_order="left")
    )
    rows = books.with_terms(rows, pl.col.last_day, "tariff", "capacity_kw", "category")
    return books.with_terms(rows, pl.lit(current.day), *CUSTOMER_TERMS).with_columns(CATEGORY), named_holds(
        current, holds
    )


def _records(current: Session, rows: pl.DataFrame) -> Iterator[MonthlyUse]:
    for row in rows.iter_rows(named=True):
        disclosed = disclosed_for(current.books, row["tariff"], row["category"], row["first_day"], row["last_day"])
        before = None if row["before_kwh"] is None else from_micro(row["before_kwh"])
        known = {
            month: from_micro(kwh) for month, kwh in zip(row["months"], row["kwhs"], strict=True) if kwh is not None
        }
        year_before = row["month"].year - 1, row["month"].month
        starts = (months_from(*year_before, count)[1].replace(day=1) for count in range(1, _MONTHS + 1))
        yield MonthlyUse(
            sender=current.books.sender,
            customer=customer_of(row),
            dated=current.day,
            first_day=row["first_day"],
            last_day=row["last_day"],
            comparison=comparison(disclosed, from_micro(row["kwh"]), before, from_micro(row["capacity_kw"])),
            months=tuple((start, known.get(start)) for start in starts),
            gross=None if row["gross"] is None else from_cents(row["gross"]),
        )
