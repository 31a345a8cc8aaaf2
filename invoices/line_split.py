"""How a line's kWh or m³ follow from the readings, where a price or the VAT changed between two of them."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from invoices.german import NBSP, percent, quantity
from invoices.invoice_meters import used_words
from schemas.invoice import Invoice, Line, MeterUse

_DAY = timedelta(1)


def split_notes(invoice: Invoice) -> Iterator[str]:
    """A note for each line, mostly empty. Of several prices for the same kWh, only the first has it."""
    told: set[tuple[str, bool, date, date]] = set()
    shares = {kind: _shares_up_to(invoice, kind) for kind in ("energy", "water")}
    for line in invoice.lines:
        zone = line.tier == "zone"
        days = line.kind, zone, line.first_day, line.last_day
        if line.kind not in shares or invoice.kind == "cancellation" or days in told:
            yield ""
            continue
        told.add(days)
        yield _zone_note(line) if zone else _note(line, invoice.meters, shares[line.kind])


def _zone_note(line: Line) -> str:
    if line.share is None or line.share == 100:
        return ""
    return f"Jahresanteil dieser Tage, auch für die Grenzen der Zonen: {percent(line.share)}"


def _note(line: Line, meters: tuple[MeterUse, ...], shares: dict[date, Decimal]) -> str:
    terms, split = [], False
    for use in meters:
        first, last = max(use.first_day, line.first_day), min(use.last_day, line.last_day)
        if use.water != (line.kind == "water") or first > last:
            continue
        if (first, last) == (use.first_day, use.last_day):
            terms.append(used_words(use.used, use))
            continue
        if not use.interval_share or first - _DAY not in shares or last not in shares:
            return ""
        share = shares[last] - shares[first - _DAY]
        terms.append(f"{used_words(use.interval_used, use)} × {percent(share)} ÷ {percent(use.interval_share)}")
        split = True
    if not split:
        return ""
    unit = "m³" if line.kind == "water" else "kWh"
    return f"Verbrauch nach Jahresanteil: {' + '.join(terms)} ≈{NBSP}{quantity(line.quantity, unit)}"


def _shares_up_to(invoice: Invoice, kind: str) -> dict[date, Decimal]:
    """The weight of heat or of water from its first day to each day on which a line or a meter's row ends."""
    stretches: list[Line | MeterUse] = [line for line in invoice.lines if line.kind == kind]
    stretches += [use for use in invoice.meters if use.water == (kind == "water")]
    shares = {min((each.first_day for each in stretches), default=invoice.first_day) - _DAY: Decimal(0)}
    for stretch in sorted(stretches, key=lambda each: each.first_day):
        if stretch.share is not None and (before := shares.get(stretch.first_day - _DAY)) is not None:
            shares.setdefault(stretch.last_day, before + stretch.share)
    return shares
