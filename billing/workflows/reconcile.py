"""`reconcile`: shows that meters, invoices, payments and accounts agree."""

from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from billing.ledger.period_queries import billed_days_on, invoices_by_id, standing_within
from billing.receivables import equations
from billing.receivables.advances import ADVANCES
from billing.settlement.reports.accrual import accrued
from billing.settlement.reports.energy import energy_balance
from billing.settlement.settle import pieces_due
from billing.wording.frames import message_of
from billing.wording.message import Message
from billing.workflows.output.files import ensure_writable
from billing.workflows.output.finance_summary import network_rows, summary_of
from billing.workflows.output.finance_workbook import write_workbook
from billing.workflows.output.tables import Codes, out_folder, publish
from billing.workflows.steps.arguments import Day, Folder, Number, number_of
from billing.workflows.steps.billing_run import standing_in
from billing.workflows.steps.booking import held_accounts
from billing.workflows.steps.cross_checks import cross_checked
from billing.workflows.steps.drafts import Drafted, drafted, named_holds
from billing.workflows.steps.finance_tables import accrual_table, energy_table, money_tables
from billing.workflows.steps.period_books import PeriodBooks, period_books
from billing.workflows.steps.posting_checks import export_warnings
from billing.workflows.steps.session import Session, session
from schemas.findings import findings, joined
from schemas.period import Period
from schemas.problems import WrongCallError

_COMPARED = ("contract_id", "number", "first_day", "last_day", "kwh", "net", "vat", "gross")
_IN_THE_BALANCE = ("contract_id", "supply_point", "number", "kind", "first_day", "last_day", "kwh")


@dataclass(frozen=True)
class Reconciliation:
    """What `reconcile` found. Each frame is a CSV file in `out`, and all but `warnings` are sheets of `workbook`."""

    summary: pl.DataFrame
    differences: pl.DataFrame
    """Empty if all agrees."""
    energy: pl.DataFrame
    held: pl.DataFrame
    revenue: pl.DataFrame
    bookings: pl.DataFrame
    receivables: pl.DataFrame
    ages: pl.DataFrame
    open_items: pl.DataFrame
    credits: pl.DataFrame
    unmatched: pl.DataFrame
    accrual: pl.DataFrame
    against: pl.DataFrame | None
    warnings: pl.DataFrame
    workbook: Path
    out: Path
    codes: Codes = field(default_factory=dict)


def reconcile(
    books: Folder,
    period: str | int,
    *,
    against: Folder | None = None,
    feed_in: Number | None = None,
    date: Day = None,
    out: Folder | None = None,
    db: str | None = None,
) -> Reconciliation:
    """Show that what was metered was billed, what was billed was paid, and the accounts agree. Nothing is booked.

    `against` is another system's invoice list, and `feed_in` the MWh that went into the network in the period."""
    asked, fed = Period.parse(period), None if feed_in is None else number_of(feed_in, "amount of MWh", "194.8")
    if fed is not None and fed <= 0:
        raise WrongCallError(Message("reconcile.feed_in_not_positive"))
    folder = out_folder(books, out, f"reconcile-{asked.label}")
    with session(books, db, date, writes=False) as current:
        ensure_writable(folder)
        in_period = period_books(current, asked)
        pieces = pieces_due(current.books, current.contracts, current.billed, asked, estimate=False)
        unbilled = drafted(current, pieces.filter(pl.col.last_day <= current.day))
        compared, unread = _against(current, asked, unbilled, Path(against)) if against else (None, joined([]))
        held = _held(current, unbilled)
        energy, left_out = _energy(current, in_period, held)
        receivables = equations.receivables(in_period.journal, in_period.opening, in_period.closing)
        accrual, not_accrued = _accrual(current, in_period)
        tables = money_tables(current, in_period, receivables) | {
            "differences": cross_checked(current, Path(books), in_period, energy, receivables, compared, unread),
            "energy": energy_table(energy),
            "held": held,
            "accrual": accrual,
        }
    network, of_network = network_rows(
        current.books, in_period.last_day, tables["energy"], fed, whole_year=asked.kind == "year"
    )
    tables["summary"] = summary_of(tables, network, compared)
    result = Reconciliation(
        **tables,
        against=compared,
        warnings=joined([unread, of_network, left_out, not_accrued, export_warnings(in_period), current.findings]),
        workbook=folder / f"reconciliation-{asked.label}.xlsx",
        out=folder,
        codes={},
    )
    sheets = tables | ({} if compared is None else {"against": compared})
    write_workbook(
        result.workbook, sheets, current.books.supplier.name, (in_period.first_day, in_period.last_day), current.day
    )
    return publish(result)


def _held(current: Session, unbilled: Drafted) -> pl.DataFrame:
    """The contracts that `bill` would hold, and those whose new payments cannot be booked."""
    others = held_accounts(current).join(unbilled.notes.held, on="contract_id", how="anti", nulls_equal=True)
    return pl.concat([unbilled.notes.held, others]).sort("contract_id", maintain_order=True)


def _energy(current: Session, in_period: PeriodBooks, held: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The energy balance, and a warning for each invoice that it leaves out."""
    contracts = current.books.contracts.join(held, on="contract_id", how="semi")["contract"]
    days = (in_period.first_day, in_period.last_day)
    standing = standing_within(current.ledger, *days, *_IN_THE_BALANCE)
    balance, unplaced = energy_balance(current.books, current.billed, standing, contracts, *days)
    message = message_of(
        "reconcile.supply_point_gone",
        contract_id="contract_id",
        kwh="kwh",
        number="number",
        supply_point="supply_point",
    )
    return balance, findings(unplaced, "warning", message=message, remedy=Message("reconcile.restore_contract"))


def _accrual(current: Session, in_period: PeriodBooks) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The heat not billed by the period's end, and a warning for each contract that cannot be worked out."""
    billed_days = billed_days_on(current.ledger, in_period.last_day)
    settlement = accrued(current.books, current.billed, billed_days, ADVANCES.to_frame(), in_period.last_day)
    message = (
        pl.when(pl.col.contract_id.is_null())
        .then(message_of("reconcile.nameless_not_accrued", why="message"))
        .otherwise(message_of("reconcile.not_accrued", contract_id="contract_id", why="message"))
    )
    missing = findings(named_holds(current, settlement.held), "warning", message=message)
    return accrual_table(settlement.drafts.invoices), missing


def _against(current: Session, period: Period, unbilled: Drafted, file: Path) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The comparison with another system's invoice list, and the findings in that list.

    Ours are the standing invoices of the period and the drafts for the rest, so nothing has to be issued first."""
    from billing.books.foreign_invoices import read_foreign_invoices
    from billing.settlement.reports.other_system import compared

    theirs, unread = read_foreign_invoices(file, current.books.supplier.files)
    issued = invoices_by_id(current.ledger, standing_in(current, period)["id"].to_list(), *_COMPARED)
    drafts = unbilled.drafts.invoices.with_columns(number=pl.lit(None, pl.String))
    return compared(pl.concat([issued.select(_COMPARED), drafts.select(_COMPARED)]), theirs), unread
