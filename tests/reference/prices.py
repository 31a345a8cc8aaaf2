"""What a component costs a contract on one day."""

import math
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from tests.reference.records import Component, HeldError, Step, Tariff


class Price(NamedTuple):
    net: Decimal
    kw: Decimal | None
    zone: int = 0
    provisional: bool = False


def tariff_of(terms: dict[str, Any], tariffs: dict[str, Tariff]) -> Tariff:
    if terms["tariff"] not in tariffs:
        raise HeldError("unknown_tariff")
    return tariffs[terms["tariff"]]


def prices_on(day: date, component: Component, terms: dict[str, Any]) -> list[Price]:
    """One price, or one for each zone reached, or none if the component is not billed."""
    agreed = terms.get(f"price.{component.id}")
    if not component.in_force.covers(day) or (component.optional and agreed is None):
        return []
    kw = _billed_kw(component, terms["capacity_kw"]) if "/kW/" in component.unit else None
    if agreed is not None:
        return [Price(agreed, kw)]
    entry = next((entry for entry in reversed(component.prices) if entry.since <= day), None)
    if entry is None:
        raise HeldError("no_price")
    if entry.zones:
        return _zone_prices(entry.zones, kw, entry.provisional)
    net = _band_price(entry.bands, terms.get(component.band_by)) if entry.bands else entry.net
    return [Price(net, kw, provisional=entry.provisional)]


def _billed_kw(component: Component, capacity_kw: Decimal) -> Decimal:
    kw = max(capacity_kw, component.minimum_kw)
    return Decimal(math.ceil(kw)) if component.started_kw else kw


def _band_price(bands: list[Step], size: Decimal | None) -> Decimal:
    if size is not None:
        for band in bands:
            if band.up_to is None or size <= band.up_to:
                return band.net
    raise HeldError("no_band")


def _zone_prices(zones: list[Step], kw: Decimal, provisional: bool) -> list[Price]:
    prices, below = [], Decimal(0)
    for number, zone in enumerate(zones):
        top = kw if zone.up_to is None else min(kw, zone.up_to)
        prices.append(Price(zone.net, top - below, number, provisional))
        if top == kw:
            return prices
        below = top
    raise HeldError("no_band")
