"""The average price of a typical customer, and why it changed."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil

from schemas.numbers import rounded
from schemas.price_sheet import FUEL, REST, AveragePrice
from schemas.prices import Price, TierPrice
from schemas.tariff import Component, Tariff

KWH_PER_MWH = 1000


class _NoBandError(Exception):
    pass


def _per_mwh(component: Component, price: Price | None, tariff: Tariff) -> Iterator[tuple[TierPrice, Fraction]]:
    """Each tier that the typical customer pays, with what one unit of its price adds to the average."""
    if price is None:
        return
    measure, capacity = component.measure, Fraction(tariff.notice.capacity_kw)
    kwh = capacity * Fraction(tariff.notice.hours)
    kw = max(capacity, Fraction(component.minimum_kw or 0))
    kw = Fraction(ceil(kw)) if component.started_kw else kw
    amount = kwh if measure.of == "energy" else kw if measure.per_kw else Fraction(1)
    times = len(set(component.months or range(12))) if measure.of == "month" else 1
    size = kwh if component.band_by == "yearly_kwh" else amount if price.tier == "zone" else capacity
    if price.tier and (component.band_by == "flow_m3h" or (price.tiers[-1].up_to or size) < size):
        raise _NoBandError
    above = Fraction(0)
    for tier in price.tiers:
        up_to = min(Fraction(tier.up_to or size), size)
        if price.tier == "zone" or up_to == size:
            quantity = amount if price.tier != "zone" else Fraction(1) if tier.flat else up_to - above
            yield tier, quantity * times / measure.divisor * KWH_PER_MWH / kwh
        if up_to == size:
            return
        above = up_to


def _cost(component: Component, price: Price | None, tariff: Tariff) -> Fraction:
    return sum((Fraction(tier.net) * factor for tier, factor in _per_mwh(component, price, tariff)), Fraction(0))


def average_price(
    tariff: Tariff, day: date, now: dict[str, Price], before: dict[str, Price] | None
) -> AveragePrice | None:
    """The average of a tariff's heat prices without surcharges. None if it depends on more than capacity and hours."""
    heat = {
        name: c for name, c in tariff.components.items() if c.measure.of != "water" and name in now | (before or {})
    }
    if any(c.per not in (None, "meters") or (c.months and c.measure.of == "energy") for c in heat.values()):
        return None
    try:
        costs = {name: _cost(component, now.get(name), tariff) for name, component in heat.items()}
        earlier = {name: _cost(component, (before or {}).get(name), tariff) for name, component in heat.items()}
    except _NoBandError:
        return None
    parts = tuple((heat[name].label, rounded(cost, 2)) for name, cost in costs.items() if name in now)
    average = AveragePrice(tariff.notice.hours, tariff.notice.capacity_kw, rounded(sum(costs.values()), 2), parts)
    if before is None:
        return average
    by_cause: dict[str, Fraction] = defaultdict(Fraction)
    for name, component in heat.items():
        tiers = list(_per_mwh(component, now.get(name), tariff))
        explained = [
            (cause, Fraction(change) * factor)
            for tier, factor in tiers
            if tier.derivation and tier.derivation.adjusted_on == day and name in before
            for cause, change in tier.derivation.cause_changes
        ]
        moved = costs[name] - earlier[name]
        for cause, change in explained or (
            [(component.cause or component.label, moved)] if moved or component.cause else []
        ):
            by_cause[cause] += change
    previous = rounded(sum(earlier.values()), 2)
    whole = average.now - previous
    causes = {cause: rounded(change, 2) for cause, change in by_cause.items()}
    if rest := whole - sum(causes.values(), Decimal(0)):
        causes[REST] = rest
    return replace(
        average,
        before=previous,
        change=whole,
        percent=rounded(100 * Fraction(whole) / Fraction(previous), 1) if previous else None,
        by_cause=tuple(causes.items()),
        fuel_share=rounded(100 * Fraction(causes[FUEL]) / Fraction(whole), 1) if whole and FUEL in causes else None,
    )
