"""A line is the longest run of days on which one component has the same price, VAT rate and quantity."""

from collections.abc import Iterator

import polars as pl

from billing.law.figures import vat_table
from billing.settlement.calendar import MONTH_PARTS, month_parts
from billing.settlement.holds import hold
from billing.settlement.meters import circuit_of
from billing.settlement.rates import NO_LIMIT, Rates
from billing.settlement.surcharges import surcharge_bits, surcharges_on_items
from billing.settlement.timeline import Timeline
from billing.wording.frames import message_of
from schemas.books import Books
from schemas.frames import (
    Operand,
    day_key,
    days_between,
    divide,
    in_order,
    looked_up,
    plus_days,
    starts_run,
    streamed,
    wide,
)
from schemas.numbers import MICRO

_SIZES = ("capacity_kw", "flow_m3h", "yearly_kwh")


def overlaps() -> pl.Expr:
    return (pl.col.rate_first <= pl.col.last_day) & (pl.col.rate_last >= pl.col.first_day)


def _clipped() -> dict[str, pl.Expr]:
    return {
        "first_day": pl.max_horizontal("first_day", "rate_first"),
        "last_day": pl.min_horizontal("last_day", "rate_last"),
    }


def water_days(stretches: pl.DataFrame, rates: Rates) -> pl.DataFrame:
    """Rows of `piece`, `first_day` and `last_day` on which hot water has a price."""
    priced = rates.of_agreement.join(rates.rates.filter(pl.col.kind == "water", pl.col.price.is_not_null()), on="rate")
    return stretches.join(priced, on="agreement").filter(overlaps()).select("piece", **_clipped())


def with_yearly_size(stretches: pl.DataFrame, pieces: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    """Add the piece's `kwh`, its weight against a year's, and `yearly_kwh`, which bands and zones go by."""
    after = plus_days("first_day", -1)
    sizes = (
        pieces.with_columns(water=False)
        .select(
            "piece",
            "point",
            "kwh",
            piece_weight=timeline.weights.between(after, "last_day").clip(lower_bound=1),
            year_weight=timeline.weights.between(after, plus_days(pl.col.first_day.dt.offset_by("1y"), -1)),
        )
        .with_columns(
            yearly_kwh=divide(
                (wide("kwh") * pl.col.year_weight).clip(0, wide("piece_weight") * NO_LIMIT), wide("piece_weight")
            )
        )
    )
    return stretches.join(sizes, on="piece", maintain_order="left")


def _billed_kw(capacity: Operand, minimum: Operand, started: Operand) -> pl.Expr:
    kw = pl.max_horizontal(capacity, minimum)
    return pl.when(started).then((kw + MICRO - 1) // MICRO * MICRO).otherwise(kw)


def _size() -> pl.Expr:
    by = pl.col.tier_by
    return (
        pl.when(pl.col.tier.is_null())
        .then(0)
        .when(by == "yearly_kwh")
        .then("yearly_kwh")
        # With no flow given, no band fits.
        .when(by == "flow_m3h")
        .then(pl.col.flow_m3h.fill_null(NO_LIMIT + 1))
        .when(pl.col.tier == "zone")
        .then(_billed_kw("capacity_kw", "minimum_kw", "started_kw"))
        .otherwise("capacity_kw")
    )


def join_prices(stretches: pl.DataFrame, rates: Rates) -> pl.DataFrame:
    """A row for each `stretch` and each `rate` that applies on some of its days, cut to those days."""
    tiered = rates.rates.filter(pl.col.tier.is_not_null())
    zoned_kw = tiered.filter(pl.col.tier == "zone", "per_kw")["item"].implode()
    # Stretches that agree in their days and lie between the same limits take the same rates.
    classes = {}
    for name in _SIZES:
        of_size = tiered.filter(pl.col.tier_by == name)
        # Rounding up to a started kW crosses a limit as soon as the whole number below it is passed.
        limits = pl.concat([of_size["above"], of_size.filter(pl.col.item.is_in(zoned_kw))["above"] // MICRO * MICRO])
        between = pl.lit(limits.unique().sort()).search_sorted(pl.col(name))
        classes[f"{name}_class"] = pl.when(pl.col(name).is_not_null()).then(between)
    keys = ["agreement", "first_day", "last_day", *classes]
    classed = stretches.select("agreement", "first_day", "last_day", *_SIZES, **classes).with_row_index("stretch")
    shapes = classed.unique(keys, keep="any").rename({"stretch": "shape"})
    limits_of = rates.rates.select(
        "rate", "rate_first", "rate_last", "tier", "tier_by", "above", "up_to", "minimum_kw", "started_kw"
    )
    size = pl.col.size
    fits = (size > pl.col.above) & (
        (size <= pl.col.up_to) | (pl.col.tier == "zone") | (size > NO_LIMIT) & (pl.col.above < 0)
    )
    applying = (
        shapes.join(rates.of_agreement, on="agreement", maintain_order="left_right")
        .join(limits_of, on="rate", maintain_order="left")
        .filter(overlaps())
        .with_columns(size=_size())
        .filter(fits)
        .select("shape", "rate", unsized=size > NO_LIMIT, **_clipped())
    )
    return (
        classed.join(shapes.select("shape", *keys), on=keys, nulls_equal=True, maintain_order="left")
        .select("stretch", "shape")
        .join(applying, on="shape", maintain_order="left_right")
        .drop("shape")
    )


def price_holds(priced: pl.DataFrame, stretches: pl.DataFrame, rates: Rates) -> Iterator[pl.DataFrame]:
    lacking = priced.filter(looked_up(rates.rates, "price", "rate").is_null() | pl.col.unsized)
    lacking = lacking.hstack(stretches.select("contract", *_SIZES).gather(lacking["stretch"])).hstack(
        rates.rates.drop("rate").gather(lacking["rate"])
    )
    no_price = message_of(
        "settlement.no_price",
        tariff="tariff",
        component="component",
        first_day="first_day",
        last_day="last_day",
        why="fault",
    )
    yield hold(lacking.filter(pl.col.fault.is_not_null()), "no_price", no_price)
    too_large = message_of(
        "settlement.above_last_tier",
        tier_by="tier_by",
        size=_size(),
        tier="tier",
        label="label",
        limit="above",
        component="component",
    )
    no_band = pl.when("unsized").then(message_of("settlement.no_flow", label="label")).otherwise(too_large)
    yield hold(lacking.filter(pl.col.fault.is_null()), "no_band", no_band)


def with_terms(priced: pl.DataFrame, stretches: pl.DataFrame, rates: Rates, books: Books) -> pl.DataFrame:
    """Add all that ends a line where it changes: price, VAT rate, kW, multiplier, billing year, surcharges."""
    table = rates.rates.join(
        surcharges_on_items(rates.items, books.tariffs), on="item", how="left", maintain_order="left"
    )
    stretches = stretches.with_columns(surcharges=surcharge_bits(books.tariffs))

    def rate(column: str) -> pl.Expr:
        return looked_up(table, column, "rate")

    def term(column: str) -> pl.Expr:
        return looked_up(stretches, column, "stretch")

    kw = _billed_kw(term("capacity_kw"), rate("minimum_kw"), rate("started_kw"))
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


def merged(parts: pl.DataFrame) -> pl.DataFrame:
    """Join neighbouring parts that differ in nothing. A row is then a line."""
    slots, zones = (parts.select(pl.col(name).max()).item() or 0 for name in ("item", "zone"))
    slot = (pl.col.piece.cast(pl.Int64) * (slots + 1) + pl.col.item) * (zones + 1) + pl.col.zone
    parts = parts.with_columns(slot=slot).pipe(in_order, day_key("slot", "first_day"))
    differs = starts_run("slot", "price", "vat_rate", "quantity", "multiplier", "year", "surcharges")
    starts = parts.select(differs | (days_between(pl.col.last_day.shift(), "first_day") != 1)).to_series()
    ends = starts.shift(-1, fill_value=True)
    doubts = parts["provisional"].cum_sum()
    lines = parts.filter(starts)
    return lines.with_columns(
        last_day=parts["last_day"].filter(ends),
        provisional=lines["provisional"] | (doubts.filter(ends) > doubts.filter(starts)),
    ).drop("slot", "zone", "year")


def with_quantities(lines: pl.DataFrame, stretches: pl.DataFrame, rates: Rates, timeline: Timeline) -> pl.DataFrame:
    """Give energy and water lines what the meters counted on their days."""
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


def with_amounts(lines: pl.DataFrame, rates: Rates) -> pl.DataFrame:
    """Add `net`: quantity × price × time, rounded to the cent."""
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
