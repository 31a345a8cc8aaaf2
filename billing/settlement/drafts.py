"""Turns settled invoices into drafts, with the words and figures that their documents show.

The details of the drafts are lazy, so that a run without documents never works out meter uses or emissions.
"""

from datetime import date

import polars as pl

from billing.law.working_days import due_date
from billing.settlement.calendar import Weights
from billing.settlement.consumption import Consumption, meter_uses
from billing.settlement.emissions import EMISSIONS, emissions
from billing.settlement.rates import NO_LIMIT, Rates
from schemas.billed import Drafts
from schemas.books import Books
from schemas.frames import looked_up, plus_days
from schemas.invoice import CUSTOMER_TERMS
from schemas.snapshots import keep


def drafts_of(
    invoices: pl.DataFrame,
    held: pl.DataFrame,
    *,
    lines: pl.DataFrame,
    vat: pl.DataFrame,
    deductions: pl.DataFrame,
    supplied: pl.DataFrame,
    stretches: pl.DataFrame,
    consumption: Consumption,
    rates: Rates,
    books: Books,
    issued_on: date,
) -> Drafts:
    """The invoices of the contracts that are not `held`, with their customer, dates, sender and details."""
    invoices = invoices.join(held, on="contract", how="anti", maintain_order="left")
    snapshots = dict(rates.snapshots)
    ordered = lines.lazy() if lines["piece"].is_sorted() else lines.lazy().sort("piece", maintain_order=True)
    drafts = Drafts(
        invoices=addressed(invoices, books, issued_on).with_columns(
            issued_on=issued_on,
            due=due_date(issued_on, books.supplier.billing.payment_days),
            sender=pl.lit(keep(snapshots, books.sender)),
        ),
        lines=_described(ordered, rates, consumption.timeline.weights),
        vat_totals=vat.lazy().drop("provisional_lines"),
        meter_uses=pl.defer(
            lambda: meter_uses(consumption, books), schema=lambda: meter_uses(consumption, books, 0).schema
        ),
        deductions=deductions.lazy().sort("piece", "received_on", "amount", maintain_order=True),
        emissions=pl.defer(lambda: emissions(stretches, supplied, consumption.timeline, books), schema=EMISSIONS),
        snapshots=snapshots,
    )
    return drafts.only(drafts.invoices) if held.height else drafts


def addressed(invoices: pl.DataFrame, books: Books, issued_on: date) -> pl.DataFrame:
    """Add the customer as known on the invoice's date, which for a final invoice includes a forwarding address."""
    moved = pl.when(pl.col.kind == "final").then(plus_days("last_day", 1))
    day = pl.max_horizontal(pl.lit(issued_on), moved)
    invoices = books.with_terms(invoices, day, *CUSTOMER_TERMS)
    return books.with_terms(invoices, pl.col.last_day, "capacity_kw", "tariff").with_columns(
        pl.col.customer_type.cast(pl.String)
    )


def _described(lines: pl.LazyFrame, rates: Rates, weights: Weights) -> pl.LazyFrame:
    """A row a line, with the label, unit, tier and derivation of its price."""

    def item(column: str) -> pl.Expr:
        return looked_up(rates.items, column, "item").alias(column)

    def rate(column: str) -> pl.Expr:
        # The padding keeps the look-up valid when there are no rates at all.
        return pl.lit(rates.rates[column].extend_constant(None, 1)).gather(pl.col.rate).alias(column)

    tiered = rate("tier").is_not_null()
    return lines.with_columns(water=item("kind") == "water").select(
        *("piece", "first_day", "last_day", "quantity", "multiplier", "vat_rate", "net", "year_days", "entered"),
        *map(item, ("tariff", "tariff_name", "component", "label", "unit", "per", "per_label")),
        item("kind").cast(pl.String),
        rate("tier").cast(pl.String),
        rate("derivation"),
        *(rate(flag).fill_null(False) for flag in ("flat", "agreed")),
        pl.col.provisional.fill_null(False),
        unit_price="price",
        price_places=rate("price_places").fill_null((item("kind") == "charge").cast(pl.Int64) * 2),
        tier_by=pl.when(tiered).then(item("tier_by").cast(pl.String)),
        above=pl.when(rate("above") > 0).then(rate("above")),
        up_to=pl.when(rate("up_to") < NO_LIMIT).then(rate("up_to")),
        share=pl.when(item("counts") == "once").then(weights.percent_of_year(plus_days("first_day", -1), "last_day")),
    )
