"""What a price applies to, in the same words on the price sheet and on the invoice."""

from decimal import Decimal

from invoices.german import NBSP, number, price
from schemas.invoice import Line
from schemas.price_sheet import SheetPrice

Priced = Line | SheetPrice

_COUNTED = {"meters": "Zähler", "flow_m3h": "m³/h", "capacity_kw": "kW"}
_LIMITS = {"flow_m3h": "m³/h", "yearly_kwh": "kWh/Jahr"}


def in_unit(value: Decimal, item: Priced) -> str:
    """A flat zone of a price per kW is not itself a price per kW."""
    return price(value, item.unit.replace("/kW/", "/") if item.flat else item.unit)


def counted_unit(item: Priced) -> str:
    """What the price is multiplied by, such as "m²"; empty if the tariff does not name it."""
    return item.per_label or _COUNTED.get(item.per or "", "")


def tier_words(item: Priced) -> str:
    flat = "pauschal" if item.flat else ""
    if not item.tier or (not item.above and item.up_to is None):
        return flat
    above = f" über {number(item.above)}" if item.above else ""
    up_to = f" bis {number(item.up_to)}" if item.up_to is not None else ""
    limits = f"{'Zone' if item.tier == 'zone' else 'Stufe'}{above}{up_to}{NBSP}{_LIMITS.get(item.tier_by or '', 'kW')}"
    return f"{limits}, {flat}" if flat else limits


def tier_notes(items: tuple[Priced, ...]) -> list[str]:
    """How the bands and zones among these prices work."""
    tiered = [item for item in items if item.tier]
    notes = []
    if any(item.tier == "band" and item.tier_by == "yearly_kwh" for item in tiered):
        notes.append("Der Preis der Stufe, in die der Jahresverbrauch fällt, gilt für den ganzen Verbrauch.")
    if any(item.tier == "zone" for item in tiered):
        notes.append("Der Preis einer Zone gilt nur für den Teil, der in diese Zone fällt.")
    if any(item.tier_by == "yearly_kwh" for item in tiered):
        notes.append(
            "Die Grenzen in kWh gelten für ein ganzes Jahr. Für einen Teil des Jahres werden sie mit dem Anteil "
            "am Jahresverbrauch umgerechnet, der nach der Jahreszeit auf diese Tage entfällt."
        )
    return notes
