"""The tables of a reconciliation in euros and kWh."""

import polars as pl

from billing.receivables.positions import AGES
from billing.workflows.steps.bank_entries import unmatched_entries
from billing.workflows.steps.period_books import PeriodBooks, journal_sums
from billing.workflows.steps.session import Session
from schemas.frames import euros, figures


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


def money_tables(current: Session, in_period: PeriodBooks, receivables: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The reconciliation's tables of money, by their names."""
    balances = in_period.closing.balances
    unmatched = unmatched_entries(current.ledger).filter(pl.col.date <= in_period.last_day)
    return {
        "revenue": _revenue(in_period),
        "bookings": journal_sums(in_period.journal),
        "receivables": _in_euros(receivables),
        "ages": _in_euros(balances.select("contract_id", *AGES)),
        "open_items": in_period.closing.items.with_columns(euros("open")),
        "credits": _in_euros(balances.select("contract_id", "credit", "advances")),
        "unmatched": unmatched.select(
            "id", "date", euros("rest").alias("amount"), "currency", "counterparty", "iban", "reference"
        ),
    }


def _in_euros(rows: pl.DataFrame) -> pl.DataFrame:
    """Amounts in cents as euros, without the contracts that have nothing to show."""
    amounts = rows.columns[1:]
    return rows.filter(pl.any_horizontal(pl.col(amounts) != 0)).with_columns(map(euros, amounts))


def _revenue(in_period: PeriodBooks) -> pl.DataFrame:
    """Net revenue, one row for each tariff, component and VAT rate."""
    heads = in_period.invoiced.heads.select(
        "invoice",
        dated=pl.col.number.is_in(in_period.journal.filter(kind="invoice")["document"].implode()),
        ends=pl.col.last_day.is_between(in_period.first_day, in_period.last_day),
    )
    sums = (
        in_period.invoiced.lines.join(heads.filter(pl.col.dated | pl.col.ends), on="invoice")
        .group_by("tariff", "component", "vat_rate")
        .agg(net_dated_in_period=pl.col.net.filter("dated").sum(), net_ending_in_period=pl.col.net.filter("ends").sum())
        .sort("tariff", "component", "vat_rate")
    )
    return sums.with_columns(figures(sums["vat_rate"]), euros("net_dated_in_period"), euros("net_ending_in_period"))
