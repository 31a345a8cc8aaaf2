"""An invoice's meter states, and how each was obtained."""

from invoices.german import NBSP, day, number, percent, period, quantity, short_period
from invoices.layout.blocks import Block, Cell, Column, Heading, Paragraph, Row, Table
from schemas.invoice import Invoice, MeterState, MeterUse
from schemas.supplier import Weighting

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
    rows = [*map(_row, invoice.meters), Row(("Verbrauch insgesamt", quantity(invoice.kwh, "kWh")), "total")]
    notes = list(dict.fromkeys(filter(None, map(_conversion, invoice.meters))))
    if explains_weights(invoice):
        notes.append(weights_note(invoice.sender.supplier.billing.weighting))
    blocks: list[Block] = [Heading("Zählerstände und Verbrauch"), Table(_COLUMNS, rows)]
    return [*blocks, Paragraph(" ".join(notes), "note")] if notes else blocks


def explains_weights(invoice: Invoice) -> bool:
    return any(use.method != "measured" or _is_part(use) for use in invoice.meters)


def _row(use: MeterUse) -> Row:
    days = short_period(use.first_day, use.last_day)
    used = Cell(quantity(use.used, "kWh"), "" if use.method == "measured" else "geschätzt")
    if use.method == "no_meter":
        return Row(("ohne Zähler", days, "–", "–", used), note=_reckoning(use))
    return Row((use.meter_id, days, _state(use.opening, use), _state(use.closing, use), used), note=_reckoning(use))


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


def _reckoning(use: MeterUse) -> str:
    days, whole = period(use.interval_first_day, use.interval_last_day), quantity(use.interval_used, "kWh")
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
            f"{whole} × {percent(use.share)} ÷ {percent(use.interval_share)} ≈{NBSP}{quantity(use.used, 'kWh')}."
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
        f"{quantity(use.yearly, 'kWh')} × {percent(use.interval_share)} ≈{NBSP}{whole}."
    )


def _conversion(use: MeterUse) -> str:
    if use.method == "no_meter":
        return ""
    steps = [_TO_KWH[use.unit]] if use.unit in _TO_KWH else []
    if use.factor is not None and use.unit in ("m3", "t"):
        steps.append(f"× {number(use.factor)}{NBSP}kWh/{_unit(use)}")
    elif use.factor not in (None, 1):
        steps.append(f"× Zählerfaktor {number(use.factor)}")
    return f"Zähler {use.meter_id}: Verbrauch = (Endstand − Anfangsstand) {' '.join(steps)}." if steps else ""


def weights_note(weighting: Weighting) -> str:
    if weighting == "days":
        how = "Jeder Tag zählt gleich viel, nämlich 1/365."
    elif weighting == "degree_days":
        how = "Wintertage zählen nach der Gradtagstabelle mehr als Sommertage."
    else:
        how = "Die Monate sind nach unseren Erfahrungswerten gewichtet."
    return f"Der Jahresanteil ist der Teil eines Jahresverbrauchs, der üblicherweise auf diese Tage entfällt. {how}"
