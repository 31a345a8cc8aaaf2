"""An invoice's meter states, and how each was obtained."""

from decimal import Decimal

from invoices.german import NBSP, day, number, percent, period, quantity, short_period
from invoices.layout.blocks import Block, Cell, Column, Heading, Paragraph, Row, Table
from schemas.invoice import Invoice, MeterState, MeterUse

_COLUMNS = (
    Column("Zähler", 86),
    Column("Zeitraum", 91),
    Column("Anfangsstand", 111, right=True),
    Column("Endstand", 111, right=True),
    Column("Verbrauch", 76, right=True),
)
_OBTAINED = {
    "actual": "abgelesen",
    "customer": "Selbstablesung",
    "faulty": "Zähler defekt",
    "removal": "ausgebaut",
    "interpolated": "rechnerisch ermittelt",
    "projected": "hochgerechnet",
    "estimated": "geschätzt",
}
_NOT_MEASURED = {
    "projected": "ist der Verbrauch durch keine Ablesung belegt",
    "faulty": "hat der Zähler nicht richtig gemessen",
    "no_meter": "war kein Zähler eingebaut",
}
_TO_KWH = {"MWh": f"× 1.000{NBSP}kWh/MWh", "GJ": f"× 1.000 ÷ 3,6{NBSP}kWh/GJ"}


def meter_section(invoice: Invoice) -> list[Block]:
    # A cancellation takes back amounts; the meter states stand on the invoice that it cancels.
    if not invoice.meters or invoice.kind == "cancellation":
        return []
    water = [_row(use) for use in invoice.meters if use.water]
    total = Row(("Wärmeverbrauch insgesamt" if water else "Verbrauch insgesamt", quantity(invoice.kwh, "kWh")), "total")
    rows = [*(_row(use) for use in invoice.meters if not use.water), total, *water]
    notes = list(dict.fromkeys(filter(None, map(_conversion, invoice.meters))))
    if explains_weights(invoice):
        notes.append(weights_note(invoice))
    blocks: list[Block] = [Heading("Zählerstände und Verbrauch"), Table(_COLUMNS, rows)]
    return [*blocks, Paragraph(" ".join(notes), "note")] if notes else blocks


def explains_weights(invoice: Invoice) -> bool:
    return any(use.method != "measured" or _is_part(use) for use in invoice.meters)


def used_words(value: Decimal, use: MeterUse) -> str:
    """An amount of what this meter counts."""
    return quantity(value, "m³" if use.water else "kWh")


def _row(use: MeterUse) -> Row:
    days = short_period(use.first_day, use.last_day)
    used = Cell(used_words(use.used, use), "" if use.method == "measured" else "geschätzt")
    meter = Cell("ohne Zähler" if use.method == "no_meter" else use.meter_id, "Warmwasser" if use.water else "")
    if use.method == "no_meter":
        return Row((meter, days, "–", "–", used), note=_calculation_note(use))
    return Row((meter, days, _state(use.opening, use), _state(use.closing, use), used), note=_calculation_note(use))


def _state(state: MeterState, use: MeterUse) -> Cell:
    how = _OBTAINED[state.kind]
    if state.read_on and state.kind in ("actual", "customer", "faulty", "removal"):
        how += f" am {day(state.read_on)}"
    # Otherwise 12,5 MWh beside 13,125 MWh would be easy to misread.
    places = 3 if use.unit == "MWh" else 0
    return Cell(f"{number(state.value, places)}{NBSP}{_unit(use)}", how)


def _unit(use: MeterUse) -> str:
    return "m³" if use.unit == "m3" else use.unit


def _is_part(use: MeterUse) -> bool:
    return (use.first_day, use.last_day) != (use.interval_first_day, use.interval_last_day)


def _calculation_note(use: MeterUse) -> str:
    days, whole = period(use.interval_first_day, use.interval_last_day), used_words(use.interval_used, use)
    sentences = []
    if use.rolled_over:
        sentences.append("Das Zählwerk hat seinen Höchststand überschritten und wieder bei null begonnen.")
    if use.method != "measured":
        sentences.append(_estimate(use, days, whole))
    elif _is_part(use):
        sentences.append(
            f"Zwischen zwei Ablesungen ({days}) wurden {whole} gemessen, "
            f"bei einem Jahresanteil von {percent(use.interval_share)}."
        )
    if _is_part(use) and use.interval_share:
        sentences.append(
            f"Die hier abgerechneten Tage haben einen Jahresanteil von {percent(use.share)}: "
            f"{whole} × {percent(use.share)} ÷ {percent(use.interval_share)} ≈{NBSP}{used_words(use.used, use)}."
        )
    return " ".join(sentences)


def _estimate(use: MeterUse, days: str, whole: str) -> str:
    on = "Am" if use.interval_first_day == use.interval_last_day else "Vom"
    reason = f"{on} {days} {_NOT_MEASURED[use.method]}."
    if use.yearly is None:
        return f"{reason} Der Verbrauch ist auf {whole} geschätzt."
    basis = "erwarteten" if use.yearly_from == "expected" else "aus früheren Messungen ermittelten"
    return (
        f"{reason} Geschätzt aus Ihrem {basis} Jahresverbrauch und dem Jahresanteil dieser Tage: "
        f"{used_words(use.yearly, use)} × {percent(use.interval_share)} ≈{NBSP}{whole}."
    )


def _conversion(use: MeterUse) -> str:
    if use.method == "no_meter":
        return ""
    steps = [_TO_KWH[use.unit]] if use.unit in _TO_KWH else []
    if use.factor is not None and use.unit in ("m3", "t") and not use.water:
        steps.append(f"× {number(use.factor)}{NBSP}kWh/{_unit(use)}")
    elif use.factor not in (None, 1):
        steps.append(f"× Zählerfaktor {number(use.factor)}")
    return f"Zähler {use.meter_id}: Verbrauch = (Endstand − Anfangsstand) {' '.join(steps)}." if steps else ""


def weights_note(invoice: Invoice) -> str:
    weighting = invoice.sender.supplier.billing.weighting
    if weighting == "days":
        how = "Jeder Tag zählt gleich viel, nämlich 1/365."
    elif weighting == "degree_days":
        how = "Wintertage zählen nach der Gradtagstabelle mehr als Sommertage."
    elif weighting == "real_degree_days":
        how = "Die Monate sind nach ihren Gradtagzahlen gewichtet: Kalte zählen mehr als milde."
    else:
        how = "Die Monate sind nach unseren Erfahrungswerten gewichtet."
    if weighting != "days" and any(use.water for use in invoice.meters):
        how += " Beim Warmwasser zählt jeder Tag gleich viel."
    return f"Der Jahresanteil ist der Teil eines Jahresverbrauchs, der üblicherweise auf diese Tage entfällt. {how}"
