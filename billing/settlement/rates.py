"""Price periods as a frame. Tariffs are few and contracts many, so each agreement is worked out once."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from billing.law.figures import DAY
from billing.pricing.periods import Agreement, PriceBook, agreement_in
from billing.wording.message import Message, Text, one_after_another
from schemas.numbers import places_of, to_micro
from schemas.prices import PricePeriod
from schemas.snapshots import keep
from schemas.tables import BASE, PRICE
from schemas.tariff import Component, Tariff

NO_LIMIT = 2**62
KINDS = pl.Enum(["energy", "water", "time", "surcharge", "charge"])
SIZES = pl.Enum(["capacity_kw", "flow_m3h", "yearly_kwh"])
TIERS = pl.Enum(["band", "zone"])
COUNTS = pl.Enum(["once", "months", "twelfths", "days"])
VAT_CLASSES = pl.Enum(["heat", "standard", "reduced", "none"])

_ITEMS: dict[str, Any] = {
    "tariff": pl.String,
    "tariff_name": pl.String,
    "component": pl.String,
    "label": pl.String,
    "unit": pl.String,
    "kind": KINDS,
    "counts": COUNTS,
    "divisor": pl.Int64,
    "per_kw": pl.Boolean,
    "started_kw": pl.Boolean,
    "minimum_kw": pl.Int64,
    "per": pl.String,
    "per_label": pl.String,
    "tier_by": SIZES,
    "vat_class": VAT_CLASSES,
    "percent": pl.Int64,
}
_RATES: dict[str, Any] = {
    "item": pl.UInt32,
    "rate_first": pl.Date,
    "rate_last": pl.Date,
    "tier": TIERS,
    "zone": pl.UInt32,
    "above": pl.Int64,
    "up_to": pl.Int64,
    "flat": pl.Boolean,
    "price": pl.Int64,
    "price_places": pl.Int64,
    "vat_rate": pl.Int64,
    "provisional": pl.Boolean,
    "agreed": pl.Boolean,
    "derivation": pl.String,
    "fault": pl.String,
}


@dataclass(frozen=True)
class Rates:
    """The prices that a settlement needs, as frames."""

    items: pl.DataFrame
    """A row for each component, surcharge and fee of each tariff, in the order of an invoice's lines."""
    rates: pl.DataFrame
    """A row for each price period and tier, with its item's columns. It holds sizes `above` one `up_to` another.
    Where there is no `price`, either `fault` says why, or the row stands for the sizes above the last tier."""
    of_agreement: pl.DataFrame
    """`agreement` and `rate`."""
    snapshots: dict[str, str]


def items_of(tariffs: dict[str, Tariff]) -> pl.DataFrame:
    """A row for each component, surcharge and fee of each tariff, numbered as `item`."""
    rows: list[dict[str, Any]] = []
    for key, tariff in tariffs.items():
        of = {"tariff": key, "tariff_name": tariff.name}
        rows += [of | {"component": name} | _component_item(tariff, c) for name, c in tariff.components.items()]
        rows += [
            of
            | {
                "component": name,
                "label": each.label,
                "unit": "%",
                "kind": "surcharge",
                "percent": to_micro(each.percent),
            }
            for name, each in tariff.surcharges.items()
        ]
        rows += [
            of | {"component": name, "label": fee.label, "unit": "EUR", "kind": "charge"}
            for name, fee in tariff.fees.items()
        ]
    return pl.DataFrame(rows, schema=_ITEMS).sort(pl.col.kind == "charge", maintain_order=True).with_row_index("item")


def _component_item(tariff: Tariff, component: Component) -> dict[str, Any]:
    measure = component.measure
    yearly = "twelfths" if tariff.proration == "months" else "days"
    return {
        "label": component.label,
        "unit": component.unit,
        "kind": measure.of if measure.of in ("energy", "water") else "time",
        "counts": {"month": "months", "year": yearly}.get(measure.of, "once"),
        "divisor": measure.divisor,
        "per_kw": measure.per_kw,
        "started_kw": component.started_kw,
        "minimum_kw": to_micro(component.minimum_kw or 0),
        "per": component.per,
        "per_label": component.per_label,
        "tier_by": component.band_by,
        "vat_class": component.vat,
    }


def with_rates(stretches: pl.DataFrame, prices: PriceBook) -> tuple[pl.DataFrame, Rates]:
    """The stretches on known tariffs, each with its `agreement`; and the rates of those agreements."""
    stretches, agreements = with_agreements(stretches, prices.tariffs)
    return stretches, rates_for(agreements, prices)


def with_agreements(stretches: pl.DataFrame, tariffs: dict[str, Tariff]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Add `agreement`, which is the same for stretches with the same tariff and agreed figures; and list these."""
    figures = [name for name in stretches.columns if name.startswith((PRICE, BASE))]
    indexed = [key for key, tariff in tariffs.items() if any(c.clauses for c in tariff.components.values())]
    # When a figure was agreed matters only to a clause.
    stretches = stretches.with_columns(
        pl.when(pl.col(name).is_not_null(), pl.col.tariff.is_in(indexed)).then(f"since.{name}").alias(f"since.{name}")
        for name in figures
    )
    keys = ["tariff", *figures, *(f"since.{name}" for name in figures)]
    agreements = (
        stretches.filter(pl.col.tariff.is_in(list(tariffs)))
        .group_by(keys, maintain_order=True)
        .agg(pl.col.first_day.min(), pl.col.last_day.max())
        .with_row_index("agreement")
    )
    known = stretches.join(agreements.select(*keys, "agreement"), on=keys, nulls_equal=True, maintain_order="left")
    return known.drop(keys[1:]), agreements


def rates_for(agreements: pl.DataFrame, prices: PriceBook) -> Rates:
    """The rates of each agreement on the days that it is needed for."""
    items = items_of(prices.tariffs)
    item_of = {(tariff, name): item for item, tariff, name in items.select("item", "tariff", "component").iter_rows()}
    days = agreements.group_by("tariff").agg(pl.col.first_day.min(), pl.col.last_day.max())
    days_of = {tariff: (first, last) for tariff, first, last in days.iter_rows()}
    rows: list[dict[str, Any]] = []
    schedules: dict[tuple[str, str, Agreement], range] = {}
    links: list[tuple[int, int, int]] = []
    snapshots: dict[str, str] = {}
    for agreed in agreements.iter_rows(named=True):
        key = agreed["tariff"]
        tariff = prices.tariffs[key]
        for name, component in tariff.components.items():
            agreement = agreement_in(agreed, name, tariff)
            if (key, name, agreement) not in schedules:
                start = len(rows)
                schedule = list(_outside_validity(key, tariff, *days_of[key]))
                if agreement.price is not None or not component.optional:
                    for period in prices.periods(key, name, *days_of[key], agreement):
                        schedule += _tier_rows(period, snapshots)
                rows += sorted((row | {"item": item_of[key, name]} for row in schedule), key=lambda row: row["zone"])
                schedules[key, name, agreement] = range(start, len(rows))
            span = schedules[key, name, agreement]
            links.append((agreed["agreement"], span.start, span.stop))
    rates = pl.DataFrame(rows, schema=_RATES).with_row_index("rate").join(items, on="item", maintain_order="left")
    of_agreement = (
        pl.DataFrame(links, schema={"agreement": pl.UInt32, "start": pl.Int64, "stop": pl.Int64}, orient="row")
        .select("agreement", rate=pl.int_ranges("start", "stop", dtype=pl.UInt32))
        .explode("rate")
    )
    return Rates(items, rates.rechunk(), of_agreement, snapshots)


def _unpriced(first_day: date, last_day: date, *faults: Text) -> dict[str, Any]:
    fault = one_after_another(*faults).stored if faults else None
    return {"rate_first": first_day, "rate_last": last_day, "zone": 0, "above": -1, "up_to": NO_LIMIT, "fault": fault}


def _outside_validity(key: str, tariff: Tariff, first_day: date, last_day: date) -> Iterator[dict[str, Any]]:
    if first_day < tariff.valid_from:
        too_early = Message("settlement.tariff_not_yet_valid", day=tariff.valid_from)
        yield _unpriced(first_day, tariff.valid_from - DAY, too_early)
    if tariff.valid_until and tariff.valid_until < last_day:
        too_late = Message("settlement.tariff_expired", day=tariff.valid_until, tariff=key)
        yield _unpriced(tariff.valid_until + DAY, last_day, too_late)


def _tier_rows(period: PricePeriod, snapshots: dict[str, str]) -> Iterator[dict[str, Any]]:
    """A rate for each tier of a period, and one without a price for the sizes that no tier holds."""
    price = period.price
    row: dict[str, Any] = _unpriced(period.first_day, period.last_day, *price.faults) | {"tier": price.tier}
    for zone, tier in enumerate(price.tiers):
        up_to = NO_LIMIT if tier.up_to is None else to_micro(tier.up_to)
        yield row | {
            "zone": zone if price.tier == "zone" else 0,
            "up_to": up_to,
            "flat": tier.flat,
            "price": to_micro(tier.net),
            "price_places": places_of(tier.net),
            "vat_rate": to_micro(period.vat_rate or 0),
            "provisional": price.provisional,
            "agreed": price.agreed,
            "derivation": tier.derivation and keep(snapshots, tier.derivation),
        }
        row["above"] = up_to
    if row["above"] < NO_LIMIT:
        yield row
