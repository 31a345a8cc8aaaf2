"""The CO₂ statement of § 3 CO2KostAufG. It tells what the prices contain, and adds nothing to an invoice."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from billing.law.figures import DAY, table, vat_table
from billing.settlement.meters import circuit_of
from billing.settlement.timeline import Timeline
from schemas.books import Books
from schemas.disclosure import CO2_STATEMENT_FROM
from schemas.frames import divide, wide
from schemas.model import LATEST_DAY
from schemas.numbers import MICRO, to_micro

_PERIODS = pl.Schema(
    {"tariff": pl.String(), "since": pl.Date(), "until": pl.Date()}
    | dict.fromkeys(("kg_per_kwh", "fuel_per_kwh", "euros_per_tonne"), pl.Int64())
)
EMISSIONS = pl.Schema(
    {"piece": pl.UInt32(), "first_day": pl.Date(), "last_day": pl.Date()}
    | dict.fromkeys(("kwh", "fuel_kwh", "kg_per_kwh", "kg", "euros_per_tonne", "net", "vat_rate", "vat"), pl.Int64())
)


def _periods(books: Books) -> Iterator[tuple[Any, ...]]:
    """Days of a tariff with one emission factor, CO₂ price and VAT rate."""
    prices, vat = table("co2_price", books.law), vat_table("heat", books.law)
    for key, tariff in books.tariffs.items():
        ends = [each.first_day - DAY for each in tariff.disclosures[1:]] + [LATEST_DAY]
        for facts, end in zip(tariff.disclosures, ends, strict=False):
            if not (facts.fuel_co2_kg_per_kwh and facts.fuel_kwh_per_kwh):
                continue
            factors = to_micro(facts.fuel_co2_kg_per_kwh), to_micro(facts.fuel_kwh_per_kwh)
            for first, last, statutory in prices.runs(max(facts.first_day, CO2_STATEMENT_FROM), end):
                price = statutory if facts.co2_price is None else facts.co2_price
                for since, until, _ in vat.runs(first, last):
                    yield key, since, until, *factors, None if price is None else to_micro(price)


def emissions(stretches: pl.DataFrame, pieces: pl.DataFrame, timeline: Timeline, books: Books) -> pl.DataFrame:
    """A row for each piece and period. Each step is rounded as it is printed, so a customer can check it."""
    periods = pl.DataFrame(list(_periods(books)), schema=_PERIODS, orient="row").with_row_index("period")
    spans = (
        stretches.select("piece", "tariff", "first_day", "last_day", "invoice_last")
        .join(periods, on="tariff", maintain_order="left_right")
        .with_columns(
            first_day=pl.max_horizontal("first_day", "since"), last_day=pl.min_horizontal("last_day", "until")
        )
        .filter(pl.col.first_day <= pl.col.last_day)
        .join(pieces.select("piece", circuit=circuit_of(pl.lit(False))), on="piece", maintain_order="left")
    )
    if spans.is_empty():
        return EMISSIONS.to_frame()
    taxed_on = pl.col.invoice_last if books.supplier.billing.vat_method == "period_end" else pl.col.first_day
    hundredth = MICRO // 100
    return (
        spans.with_columns(kwh=timeline.use(spans))
        .group_by("piece", "period", maintain_order=True)
        .agg(
            pl.col("first_day", "invoice_last", "kg_per_kwh", "fuel_per_kwh", "euros_per_tonne").first(),
            pl.col.last_day.last(),
            pl.col.kwh.sum(),
        )
        .with_columns(fuel_kwh=divide(wide("kwh") * wide("fuel_per_kwh"), MICRO**2) * MICRO)
        .with_columns(kg=divide(wide("fuel_kwh") * wide("kg_per_kwh"), MICRO * hundredth) * hundredth)
        .with_columns(
            net=divide(wide("kg") * wide("euros_per_tonne"), MICRO**2 * 10),
            vat_rate=vat_table("heat", books.law).lookup(taxed_on),
        )
        .with_columns(vat=divide(wide("net") * wide("vat_rate"), 100 * MICRO))
        .select(EMISSIONS.names())
        .cast(EMISSIONS)
    )
