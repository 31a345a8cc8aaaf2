"""A whole year's cost at the prices of one day, from the same stages as an invoice."""

from dataclasses import dataclass
from fractions import Fraction

import polars as pl

from billing.law.figures import vat_table
from billing.pricing.periods import all_year, price_book
from billing.settlement.applicable_prices import join_prices, price_holds, water_days
from billing.settlement.calendar import share_of_months
from billing.settlement.consumption import consumption_of, spans_of
from billing.settlement.estimates import expected_column, with_yearly
from billing.settlement.holds import bad_row_holds, first_holds, hold
from billing.settlement.lines import with_terms
from billing.settlement.pieces import numbered
from billing.settlement.rates import NO_LIMIT, Rates, rates_for, with_agreements
from billing.settlement.stretches import cut_at_changes, unknown_tariff_holds
from billing.settlement.surcharges import surcharge_lines
from billing.settlement.totals import vat_totals
from billing.wording.frames import message_of
from schemas.billed import Billed
from schemas.books import Books
from schemas.frames import divide, looked_up, plus_days, wide
from schemas.numbers import MICRO


@dataclass(frozen=True)
class ExpectedCost:
    """A year's cost for each contract, its lines, and the contracts whose cost cannot be worked out."""

    costs: pl.DataFrame
    """A row a contract: `piece`, `contract`, `tariff`, `kwh`, `yearly_from`, `net`, `vat`."""
    lines: pl.DataFrame
    held: pl.DataFrame


def expected_cost(books: Books, billed: Billed, days: pl.DataFrame) -> ExpectedCost:
    """A year's cost for each row of `contract` and `first_day`, at the prices of that day."""
    books = books.at_points(books.contracts.join(days, on="contract", how="semi")["point"])
    pieces = numbered(
        days.select("contract", "first_day", last_day="first_day", charges_only=False, may_estimate=True), books
    )
    cut = cut_at_changes(pieces, books)
    today, agreements = with_agreements(cut, books.tariffs)
    prices = price_book(books)
    rates = rates_for(agreements.with_columns(first_day=plus_days("first_day", -1)), all_year(prices))
    earlier = today.with_columns(first_day=plus_days("first_day", -1), last_day=plus_days("last_day", -1))
    spans = spans_of(pieces, water_days(pl.concat([today, earlier]), rates)).drop("first_day", "last_day")
    use = _yearly_use(books, billed, spans.join(pieces.select("piece", "first_day", "last_day"), on="piece"))
    heat = use.filter(~pl.col.water).select("piece", "yearly_from", kwh="yearly", yearly_kwh=pl.col.yearly.fill_null(0))
    today, earlier = (each.join(heat, on="piece", maintain_order="left") for each in (today, earlier))
    priced = _priced(today, earlier, rates)
    lines = _whole_year(with_terms(priced, today, rates, books), today, use, rates, books)
    lines = pl.concat([lines, surcharge_lines(lines, rates.items, books.tariffs)], how="diagonal").sort(
        "piece", maintain_order=True
    )
    unknown = message_of("metering.no_basis_for_year", day="first_day", column=expected_column())
    held = first_holds(
        [
            bad_row_holds(books),
            unknown_tariff_holds(cut, books),
            *price_holds(priced, today, rates),
            hold(use.filter(pl.col.yearly.is_null()), "no_closing_reading", unknown),
        ]
    ).join(pieces, on="contract", how="semi")
    totals = vat_totals(lines).group_by("piece").agg(pl.col("net", "vat").sum())
    costs = today.select("piece", "contract", "tariff", "kwh", "yearly_from").join(
        totals, on="piece", maintain_order="left"
    )
    described = lines.join(
        rates.items.select("item", "kind", "label", "unit", "per", "per_label"), on="item", maintain_order="left"
    )
    shown = rates.rates.select(
        "rate",
        "price_places",
        "flat",
        "tier",
        tier_by=pl.when(pl.col.tier.is_not_null()).then("tier_by"),
        above=pl.when(pl.col.above > 0).then("above"),
        up_to=pl.when(pl.col.up_to < NO_LIMIT).then("up_to"),
    )
    costs = costs.join(held, on="contract", how="anti")
    described = described.join(costs, on="piece", how="semi", maintain_order="left")
    return ExpectedCost(costs, described.join(shown, on="rate", how="left", maintain_order="left"), held)


def _yearly_use(books: Books, billed: Billed, spans: pl.DataFrame) -> pl.DataFrame:
    """Each span with the yearly consumption known before its day, over all the meters that serve then."""
    consumption = consumption_of(books, billed, spans)
    timeline = consumption.timeline
    positions = spans.join(consumption.slices.select("piece", "water", "position"), on=["piece", "water"], how="left")
    known = with_yearly(
        positions.with_columns(after=plus_days("first_day", -1)), timeline.intervals, books, timeline.weights
    )
    return known.group_by("piece", "contract", "water", "first_day").agg(
        pl.col.yearly_from.min(), yearly=pl.when(~pl.col.yearly.has_nulls()).then(pl.col.yearly.sum())
    )


def _priced(today: pl.DataFrame, earlier: pl.DataFrame, rates: Rates) -> pl.DataFrame:
    """A row for each stretch and rate. A price that is not known yet is taken from the day before."""
    known, before = (
        join_prices(each, rates).with_columns(
            item=looked_up(rates.rates, "item", "rate"), fault=looked_up(rates.rates, "fault", "rate")
        )
        for each in (today, earlier)
    )
    key = ["stretch", "item"]
    instead = before.filter(pl.col.fault.is_null()).join(known.drop_nulls("fault"), on=key, how="semi")
    return (
        pl.concat([known.join(instead, on=key, how="anti"), instead])
        .sort("stretch", "item", "rate")
        .drop("item", "fault")
    )


def _whole_year(
    parts: pl.DataFrame, today: pl.DataFrame, use: pl.DataFrame, rates: Rates, books: Books
) -> pl.DataFrame:
    """A row for each component and zone that instalments cover, with a year's `quantity` and `net`."""
    factors = []
    for item, key, name in (
        rates.items.filter(pl.col.counts.is_not_null()).select("item", "tariff", "component").iter_rows()
    ):
        tariff = books.tariffs[key]
        component, months = tariff.components[name], set(tariff.components[name].months or range(1, 13))
        of, share = component.measure.of, Fraction(1)
        if of in ("energy", "water"):
            share = share_of_months(
                books.supplier.billing.weighting if of == "energy" else "days", books.degree_days, months
            )
        if name in (tariff.instalments.components or tariff.components):
            factors.append((item, of == "water", len(months) if of == "month" else 1, *share.as_integer_ratio()))
    schema = {"item": pl.UInt32(), "water": pl.Boolean()} | dict.fromkeys(("times", "share", "of_year"), pl.Int64())
    parts = (
        parts.join(pl.DataFrame(factors, schema=schema, orient="row"), on="item", maintain_order="left")
        .join(use.select("piece", "water", "yearly"), on=["piece", "water"], how="left", maintain_order="left")
        .join(
            rates.rates.select("rate", "kind", "tier", "above", "up_to", "divisor", "vat_class"),
            on="rate",
            maintain_order="left",
        )
    )
    in_zone = pl.min_horizontal("yearly", "up_to") - pl.col.above.clip(lower_bound=0)
    used = pl.when(pl.col.tier == "zone").then(in_zone).otherwise("yearly")
    used = (
        pl.when(pl.col.of_year == 1)
        .then(used)
        .otherwise(divide(wide(used) * pl.col.share, wide("of_year") * MICRO) * MICRO)
    )
    day, vat_rate = looked_up(today, "first_day", "stretch"), pl.col.vat_rate
    for vat_class in parts["vat_class"].unique():
        vat_rate = (
            pl.when(pl.col.vat_class == vat_class).then(vat_table(vat_class, books.law).lookup(day)).otherwise(vat_rate)
        )
    parts = parts.with_columns(
        quantity=pl.when(pl.col.kind == "time").then("quantity").otherwise(used),
        vat_rate=vat_rate,
        from_day_before=pl.col.first_day < day,
    )
    exact = wide(divide(wide("quantity") * pl.col.multiplier.fill_null(MICRO), MICRO)) * pl.col.price * pl.col.times
    # A component is rounded once, however many zones it has.
    so_far = divide(exact.cum_sum().over("piece", "item"), wide("divisor") * (MICRO * MICRO // 100))
    return (
        parts.with_columns(net=so_far)
        .with_columns(net=pl.col.net - pl.col.net.shift(fill_value=0).over("piece", "item"))
        .drop("kind", "tier", "above", "up_to")
    )
