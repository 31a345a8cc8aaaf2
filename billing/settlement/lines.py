"""A line is the longest run of days on which one component has the same price, VAT rate and quantity."""

import polars as pl

from billing.law.figures import vat_table
from billing.settlement.applicable_prices import billed_kw
from billing.settlement.calendar import MONTH_PARTS, month_parts
from billing.settlement.meters import circuit_of
from billing.settlement.rates import Rates
from billing.settlement.surcharges import surcharge_bits, surcharges_on_items
from billing.settlement.timeline import Timeline
from schemas.books import Books
from schemas.frames import (
    day_key,
    days_between,
    divide,
    in_order,
    looked_up,
    starts_run,
    streamed,
    wide,
)
from schemas.numbers import MICRO


def component_lines(
    priced: pl.DataFrame, stretches: pl.DataFrame, rates: Rates, timeline: Timeline, books: Books
) -> pl.DataFrame:
    """A row for each line that a component of a tariff gives, with its quantity and `net` amount."""
    return (
        priced.pipe(with_terms, stretches, rates, books)
        .pipe(_merged)
        .pipe(_with_quantities, stretches, rates, timeline)
        .pipe(_with_amounts, rates)
    )


def with_terms(priced: pl.DataFrame, stretches: pl.DataFrame, rates: Rates, books: Books) -> pl.DataFrame:
    """A row for each stretch and rate with a price, with the terms whose change ends a line.

    These are the price, VAT rate, kW, multiplier, billing year and surcharges.
    """
    table = rates.rates.join(
        surcharges_on_items(rates.items, books.tariffs), on="item", how="left", maintain_order="left"
    )
    stretches = stretches.with_columns(surcharges=surcharge_bits(books.tariffs))

    def rate(column: str) -> pl.Expr:
        return looked_up(table, column, "rate")

    def term(column: str) -> pl.Expr:
        return looked_up(stretches, column, "stretch")

    kw = billed_kw(term("capacity_kw"), rate("minimum_kw"), rate("started_kw"))
    in_zone = pl.min_horizontal(kw, rate("up_to")) - rate("above").clip(lower_bound=0)
    multiplier = pl.lit(None, pl.Int64)
    for column in table["per"].drop_nulls().unique():
        scale = MICRO if column == "meters" else 1
        multiplier = (
            pl.when(pl.lit(table["per"] == column).gather(pl.col.rate)).then(term(column) * scale).otherwise(multiplier)
        )
    vat_rate = rate("vat_rate")
    if books.supplier.billing.vat_method == "period_end":
        for vat_class in table["vat_class"].unique():
            at_end = vat_table(vat_class, books.law).lookup(term("invoice_last"))
            vat_rate = pl.when(rate("vat_class") == vat_class).then(at_end).otherwise(vat_rate)
    by_days = rate("counts") == "days"
    return streamed(
        priced.filter(rate("price").is_not_null()),
        "stretch",
        "rate",
        "first_day",
        "last_day",
        piece=term("piece"),
        item=rate("item"),
        zone=rate("zone"),
        price=rate("price"),
        provisional=rate("provisional"),
        vat_rate=vat_rate,
        quantity=pl.when(~rate("per_kw") | rate("flat"))
        .then(MICRO)
        .when(rate("tier") == "zone")
        .then(in_zone)
        .otherwise(kw),
        multiplier=multiplier,
        year=pl.when(by_days).then(term("year")),
        year_days=pl.when(by_days).then(term("year_days")),
        surcharges=term("surcharges") & rate("surcharges").fill_null(0),
    )


def _merged(parts: pl.DataFrame) -> pl.DataFrame:
    """A row a line: neighbouring parts that differ in no term are joined."""
    items, zones = (parts.select(pl.col(name).max()).item() or 0 for name in ("item", "zone"))
    line_key = (pl.col.piece.cast(pl.Int64) * (items + 1) + pl.col.item) * (zones + 1) + pl.col.zone
    parts = parts.with_columns(line_key=line_key).pipe(in_order, day_key("line_key", "first_day"))
    differs = starts_run("line_key", "price", "vat_rate", "quantity", "multiplier", "year", "surcharges")
    starts = parts.select(differs | (days_between(pl.col.last_day.shift(), "first_day") != 1)).to_series()
    ends = starts.shift(-1, fill_value=True)
    provisional_parts = parts["provisional"].cum_sum()
    lines = parts.filter(starts)
    return lines.with_columns(
        last_day=parts["last_day"].filter(ends),
        provisional=lines["provisional"] | (provisional_parts.filter(ends) > provisional_parts.filter(starts)),
    ).drop("line_key", "zone", "year")


def _with_quantities(lines: pl.DataFrame, stretches: pl.DataFrame, rates: Rates, timeline: Timeline) -> pl.DataFrame:
    """A row a line, where those for energy and water have the `quantity` that the meters counted on their days."""
    kind = looked_up(rates.rates, "kind", "rate")
    metered = (
        lines.select("stretch", "rate", "first_day", "last_day")
        .with_row_index("line")
        .filter(kind != "time")
        .with_columns(point=looked_up(stretches, "point", "stretch"))
        .with_columns(circuit=circuit_of(kind == "water"))
    )
    metered = metered.with_columns(used=timeline.use(metered))
    zoned = metered.filter(looked_up(rates.rates, "tier", "rate") == "zone")
    quantities = lines["quantity"].clone().scatter(metered["line"], metered["used"])
    if zoned.is_empty():
        return lines.with_columns(quantity=quantities)
    zoned = zoned.hstack(stretches.select("kwh", "piece_weight", "year_weight").gather(zoned["stretch"]))

    def share_up_to(limit: str) -> pl.Expr:
        """The line's part of the piece's kWh below a limit, which is scaled to the piece."""
        yearly = wide(looked_up(rates.rates, limit, "rate").clip(0, 10**17))
        scaled = divide(yearly * pl.col.piece_weight, wide("year_weight") * MICRO) * MICRO
        part = divide(wide("used") * pl.min_horizontal(scaled, "kwh"), wide("kwh").clip(lower_bound=1) * MICRO) * MICRO
        return pl.when(scaled >= pl.col.kwh).then("used").otherwise(pl.min_horizontal(part, "used"))

    in_zones = zoned.select(share_up_to("up_to") - share_up_to("above")).to_series()
    return lines.with_columns(quantity=quantities.scatter(zoned["line"], in_zones))


def _with_amounts(lines: pl.DataFrame, rates: Rates) -> pl.DataFrame:
    """A row a line, with `net`: quantity × price × time, rounded to the cent."""
    counts = looked_up(rates.rates, "counts", "rate")
    parts = {"once": 1, "days": 1, "months": MONTH_PARTS, "twelfths": 12 * MONTH_PARTS}
    divisors = rates.rates.select(divisor=pl.col.divisor * pl.col.counts.replace_strict(parts, return_dtype=pl.Int64))
    time = (
        pl.when(counts == "once")
        .then(1)
        .when(counts == "days")
        .then(days_between("first_day", "last_day") + 1)
        .otherwise(month_parts("first_day", "last_day"))
    )
    multiplied = (lines["multiplier"] != MICRO).arg_true()
    product = lines.gather(multiplied).select(divide(wide("quantity") * pl.col.multiplier, MICRO)).to_series()
    quantity = lines["quantity"].clone().scatter(multiplied, product)
    whole = looked_up(divisors, "divisor", "rate") * pl.col.year_days.fill_null(1)
    factors = lines.select("price", quantity=quantity, time=time, whole=whole)
    net = divide(wide("quantity") * pl.col.price * pl.col.time, wide("whole") * (MICRO * MICRO // 100))
    return lines.drop("stretch").with_columns(streamed(factors, net=net))
