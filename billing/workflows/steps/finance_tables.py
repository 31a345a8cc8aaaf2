"""The tables of a reconciliation in euros and kWh, and its workbook."""

from pathlib import Path

import polars as pl

from billing.ledger import bank_queries
from billing.receivables.positions import AGES
from billing.wording.frames import in_words
from billing.workflows.output.files import write_bytes
from billing.workflows.steps.period_books import Accounted, journal_sums
from billing.workflows.steps.session import Session
from schemas.frames import euros, figures

# Each table with its sheet's name and note, in the workbook's order.
_SHEETS = {
    "summary": ("Summary", "The totals of the other sheets. Each difference should be 0."),
    "differences": ("Differences", "Empty if all agrees."),
    "energy": (
        "Energy",
        "In kWh. Billed is from the ledger, the rest from the readings; estimated is part of metered.",
    ),
    "held": ("Held", "Contracts that cannot be billed, or whose new payments cannot be booked and are not counted."),
    "revenue": ("Revenue", "Net, from the lines of the invoices dated in the period, and of those that end in it."),
    "bookings": ("Bookings", "As in the DATEV file: with VAT, and positive where a customer's account is debited."),
    "receivables": (
        "Receivables",
        "Opening and closing are open claims less money held; the movements are the documents'.",
    ),
    "ages": ("Ages", "Open items at the period's end by days overdue, instalments that are due included."),
    "open_items": ("Open items", "At the period's end."),
    "credits": ("Credits", "Owed to customers at the period's end. Advances are instalments not yet deducted."),
    "unmatched": ("Unmatched", "Bank entries up to the period's end that wait for a person."),
    "accrual": ("Accrual", "Heat delivered by the period's end for which no invoice stood on that day."),
    "against": ("Against", "The other system's invoices beside ours. The difference is ours less theirs."),
}
_TITLES = {
    "days_1_30": "1_to_30_days",
    "days_31_60": "31_to_60_days",
    "days_61_90": "61_to_90_days",
    "days_over_90": "over_90_days",
    "write_offs": "write-offs",
}
_NOT_SUMMED = ("vat_rate", "days_overdue", "level", "id")
# These mix units, or currencies.
_WITHOUT_TOTALS = ("summary", "differences", "unmatched")


def energy_table(balance: pl.DataFrame) -> pl.DataFrame:
    return balance.with_columns(map(figures, balance.select(pl.col(pl.Int64))))


def accrual_table(drafts: pl.DataFrame) -> pl.DataFrame:
    return drafts.select(
        "contract_id",
        pl.col.first_day.alias("from"),
        pl.col.last_day.alias("to"),
        figures(drafts["kwh"]),
        "estimated",
        *map(euros, ("net", "vat", "gross")),
    )


def money_tables(current: Session, done: Accounted, receivables: pl.DataFrame) -> dict[str, pl.DataFrame]:
    balances = done.closing.balances
    waiting = bank_queries.unmatched_entries(current.ledger).filter(pl.col.date <= done.last_day)
    return {
        "revenue": _revenue(done),
        "bookings": journal_sums(done.journal),
        "receivables": _in_euros(receivables),
        "ages": _in_euros(balances.select("contract_id", *AGES)),
        "open_items": done.closing.items.with_columns(euros("open")),
        "credits": _in_euros(balances.select("contract_id", "credit", "advances")),
        "unmatched": waiting.select(
            "id", "date", euros("rest").alias("amount"), "currency", "counterparty", "iban", "reference"
        ),
    }


def _in_euros(rows: pl.DataFrame) -> pl.DataFrame:
    """Without the contracts that have nothing to show."""
    amounts = rows.columns[1:]
    return rows.filter(pl.any_horizontal(pl.col(amounts) != 0)).with_columns(map(euros, amounts))


def _revenue(done: Accounted) -> pl.DataFrame:
    heads = done.invoiced.heads.select(
        "invoice",
        dated=pl.col.number.is_in(done.journal.filter(kind="invoice")["document"].implode()),
        ends=pl.col.last_day.is_between(done.first_day, done.last_day),
    )
    sums = (
        done.invoiced.lines.join(heads.filter(pl.col.dated | pl.col.ends), on="invoice")
        .group_by("tariff", "component", "vat_rate")
        .agg(net_dated_in_period=pl.col.net.filter("dated").sum(), net_ending_in_period=pl.col.net.filter("ends").sum())
        .sort("tariff", "component", "vat_rate")
    )
    return sums.with_columns(figures(sums["vat_rate"]), euros("net_dated_in_period"), euros("net_ending_in_period"))


def write_workbook(file: Path, tables: dict[str, pl.DataFrame], current: Session, done: Accounted) -> None:
    from billing.exchange.workbook import Sheet, workbook

    sheets = []
    for key, (name, note) in _SHEETS.items():
        if (table := tables.get(key)) is None:
            continue
        shown = in_words(table).rename(_TITLES, strict=False)
        summed = (column for column, dtype in shown.schema.items() if dtype.is_numeric() and column not in _NOT_SUMMED)
        sheets.append(Sheet(name, note, shown, () if key in _WITHOUT_TOTALS else tuple(summed)))
    days = f"{done.first_day} to {done.last_day}, as known on {current.day}"
    write_bytes(file, workbook(f"{current.books.supplier.name}: reconciliation", days, sheets, current.day))
