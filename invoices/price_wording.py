"""What a price applies to, in the same words on the price sheet, the invoice and the plan."""

from decimal import Decimal

from invoices.german import NBSP, number, price, quantity
from schemas.invoice import Line
from schemas.plan import CostLine
from schemas.price_sheet import SheetPrice

Priced = Line | SheetPrice | CostLine

_MEASURED = {"energy": "kWh", "water": "m³", "time": "kW"}
_COUNTED = {"meters": "Zähler", "flow_m3h": "m³/h", "capacity_kw": "kW"}
_LIMITS = {"flow_m3h": "m³/h", "yearly_kwh": "kWh/Jahr"}


def in_unit(value: Decimal, item: Priced) -> str:
    """A price with its unit. A flat zone of a price per kW is not itself a price per kW."""
    return price(value, item.unit.replace("/kW/", "/") if item.flat else item.unit)


def counted_unit(item: Priced) -> str:
    """What the price is multiplied by, such as "m²"; empty if the tariff does not name it."""
    return item.per_label or _COUNTED.get(item.per or "", "")


def shows_quantity(line: Line | CostLine) -> bool:
    return line.kind != "time" or ("/kW/" in line.unit and not line.flat)


def product_words(line: Line | CostLine, time: str) -> str:
    """Quantity × price × time, such as "12 kW × 2,50 €/kW/Monat × 12 Monate". A price by consumption has no `time`."""
    each = in_unit(line.unit_price, line)
    factors = (
        "" if line.multiplier is None else quantity(line.multiplier, counted_unit(line)).rstrip(NBSP),
        quantity(line.quantity, _MEASURED[line.kind]) if shows_quantity(line) else "",
        f"({each})" if line.unit_price < 0 else each,
        time,
    )
    return f" ×{NBSP}".join(filter(None, factors)) + (f" ÷{NBSP}1.000" if line.unit.endswith("/MWh") else "")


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
