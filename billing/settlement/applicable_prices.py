"""Which rates apply to each stretch, by its days and by the size that selects its band or zones."""

from collections.abc import Iterator

import polars as pl

from billing.settlement.holds import hold
from billing.settlement.rates import NO_LIMIT, Rates
from billing.settlement.timeline import Timeline
from billing.wording.frames import message_of
from schemas.frames import (
    Operand,
    divide,
    looked_up,
    plus_days,
    wide,
)
from schemas.numbers import MICRO

_SIZES = ("capacity_kw", "flow_m3h", "yearly_kwh")


def _overlaps() -> pl.Expr:
    return (pl.col.rate_first <= pl.col.last_day) & (pl.col.rate_last >= pl.col.first_day)


def _clipped() -> dict[str, pl.Expr]:
    return {
        "first_day": pl.max_horizontal("first_day", "rate_first"),
        "last_day": pl.min_horizontal("last_day", "rate_last"),
    }


def water_days(stretches: pl.DataFrame, rates: Rates) -> pl.DataFrame:
    """Rows of `piece`, `first_day` and `last_day` on which hot water has a price."""
    priced = rates.of_agreement.join(rates.rates.filter(pl.col.kind == "water", pl.col.price.is_not_null()), on="rate")
    return stretches.join(priced, on="agreement").filter(_overlaps()).select("piece", **_clipped())


def with_yearly_size(stretches: pl.DataFrame, pieces: pl.DataFrame, timeline: Timeline) -> pl.DataFrame:
    """A row a stretch, with its piece's `kwh` and weight, and `yearly_kwh`, which bands and zones go by."""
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


def billed_kw(capacity: Operand, minimum: Operand, started: Operand) -> pl.Expr:
    """The kW that are billed: at least the minimum, and rounded up where each started kW counts."""
    kw = pl.max_horizontal(capacity, minimum)
    return pl.when(started).then((kw + MICRO - 1) // MICRO * MICRO).otherwise(kw)


def _size() -> pl.Expr:
    """The size that a rate's band or zone goes by."""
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
        .then(billed_kw("capacity_kw", "minimum_kw", "started_kw"))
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
    cases = classed.unique(keys, keep="any").rename({"stretch": "case"})
    limits_of = rates.rates.select(
        "rate", "rate_first", "rate_last", "tier", "tier_by", "above", "up_to", "minimum_kw", "started_kw"
    )
    size = pl.col.size
    fits = (size > pl.col.above) & (
        (size <= pl.col.up_to) | (pl.col.tier == "zone") | (size > NO_LIMIT) & (pl.col.above < 0)
    )
    applying = (
        cases.join(rates.of_agreement, on="agreement", maintain_order="left_right")
        .join(limits_of, on="rate", maintain_order="left")
        .filter(_overlaps())
        .with_columns(size=_size())
        .filter(fits)
        .select("case", "rate", unsized=size > NO_LIMIT, **_clipped())
    )
    return (
        classed.join(cases.select("case", *keys), on=keys, nulls_equal=True, maintain_order="left")
        .select("stretch", "case")
        .join(applying, on="case", maintain_order="left_right")
        .drop("case")
    )


def price_holds(priced: pl.DataFrame, stretches: pl.DataFrame, rates: Rates) -> Iterator[pl.DataFrame]:
    """Holds for stretches that have no price, or whose size fits no band."""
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
