"""The words for a tariff's disclosures, which invoices and price sheets share. What is missing gives no entry."""

from collections.abc import Mapping
from decimal import Decimal

from invoices.german import NBSP, as_given, day, percent, price, quantity
from invoices.layout.blocks import Entry
from schemas.disclosure import Disclosure

NO_LEVIES = "Weitere Steuern, Abgaben oder Zölle sind in den Preisen nicht enthalten."
NO_CO2_COST = f"Für diese Wärme fallen keine CO₂-Kosten an: Der Emissionsfaktor beträgt 0{NBSP}kg{NBSP}CO₂/kWh."
_CUSTOMER_TYPES = {"consumer": "Privatkunden", "business": "Gewerbekunden", "public": "öffentliche Einrichtungen"}


def supply_title(facts: Disclosure) -> str:
    return "Angaben zur Wärmeversorgung" + (f" (Stand {day(facts.from_)})" if facts.from_ else "")


def network_entries(facts: Disclosure, greenhouse_kg: Decimal | None = None) -> list[Entry]:
    """The disclosures about the network's heat (§ 5 (1) no. 2 a and b, and (3) FFVAV)."""
    renewable, gases, factor = facts.renewable_percent, facts.co2_g_per_kwh, facts.primary_energy_factor
    own = "" if greenhouse_kg is None else f"; auf Ihren Verbrauch entfallen {quantity(greenhouse_kg, 'kg')}"
    return _entries(
        ("Energieträger", _shares(facts.energy_mix)),
        ("Erzeugungstechnik", _shares(facts.technologies)),
        ("Erneuerbare Energien", "" if renewable is None else percent(renewable)),
        ("Primärenergiefaktor", "" if factor is None else as_given(factor)),
        ("Treibhausgasemissionen", "" if gases is None else f"{_given(gases, 'g/kWh')} (CO₂-Äquivalent){own}"),
    )


def levy_entries(facts: Disclosure) -> list[Entry]:
    if facts.levies is None:
        return []
    rates = "; ".join(f"{label} {price(rate, 'ct/kWh')}" for label, rate in facts.levies.items())
    text = f"In den Nettopreisen enthalten: {rates}" if rates else f"Umsatzsteuer. {NO_LEVIES}"
    return _entries(("Steuern und Abgaben", text))


def fuel_entries(facts: Disclosure) -> list[Entry]:
    factor, fuel, own_price = facts.fuel_co2_kg_per_kwh, facts.fuel_kwh_per_kwh, facts.co2_price
    if factor == 0:
        return _entries(("CO₂-Kosten", NO_CO2_COST))
    return _entries(
        ("Emissionsfaktor", "" if factor is None else f"{_given(factor, 'kg')}{NBSP}CO₂/kWh (heizwertbezogen)"),
        ("Brennstoffeinsatz", "" if fuel is None else f"{_given(fuel, 'kWh')} je gelieferter kWh Wärme"),
        ("Zertifikatepreis", "" if own_price is None else f"{price(own_price, 'EUR/t')}{NBSP}CO₂"),
    )


def loss_entries(facts: Disclosure, loss_mwh: Decimal | None) -> list[Entry]:
    feed, delivery = facts.network_feed_mwh, facts.network_delivery_mwh
    law = f"§{NBSP}1a Abs.{NBSP}2 AVBFernwärmeV"
    return _entries(
        ("Netzeinspeisung", "" if feed is None else _given(feed, "MWh/Jahr")),
        ("Wärmeabgabe", "" if delivery is None else _given(delivery, "MWh/Jahr")),
        ("Netzverlust", "" if loss_mwh is None else f"{_given(loss_mwh, 'MWh/Jahr')} ({law})"),
    )


def average_entries(facts: Disclosure) -> list[Entry]:
    lines = tuple(
        f"{average.label or _CUSTOMER_TYPES.get(category, category)}: {quantity(figure, unit)}"
        for category, average in facts.averages.items()
        for figure, unit in ((average.kwh, "kWh/Jahr"), (average.kwh_per_kw, "kWh/Jahr je kW Anschlussleistung"))
        if figure is not None
    )
    return [Entry("Durchschnittsverbrauch", lines)] if lines else []


def _entries(*pairs: tuple[str, str]) -> list[Entry]:
    return [Entry(label, (text,)) for label, text in pairs if text]


def _shares(shares: Mapping[str, Decimal]) -> str:
    return ", ".join(f"{name}{NBSP}{percent(share)}" for name, share in shares.items())


def _given(value: Decimal, unit: str) -> str:
    return f"{as_given(value)}{NBSP}{unit}"
