"""What a replacing invoice says about the one that it replaces: old against new, and why."""

import re
from decimal import Decimal

from invoices.german import as_given, day, euros, percent, plus, price, quantity, short_period
from invoices.layout.blocks import Block, Column, Heading, Row, Table
from schemas.corrections import Cause, Changes
from schemas.invoice import Invoice

_FIGURES = (
    Column("", 135),
    Column("Bisher", 120, right=True),
    Column("Neu", 120, right=True),
    Column("Unterschied", 100, right=True),
)
_CAUSES = (Column("Grund der Änderung", 275), Column("Bisher", 100, right=True), Column("Neu", 100, right=True))
_APPORTIONING = "Die Zählerstände sind unverändert; Verbrauch oder Preise werden anders auf die Tage verteilt."


def change_sentence(changes: Changes) -> str:
    """The sentence on page 1 that says by how much the amount has changed."""
    if not changes.difference:
        return "Der Rechnungsbetrag bleibt gleich; was sich geändert hat, steht unter „Änderungen“."
    direction = "höher" if changes.difference > 0 else "niedriger"
    by = euros(abs(changes.difference))
    return f"Der Rechnungsbetrag ist um {by} {direction}; die Gründe stehen unter „Änderungen“."


def change_section(invoice: Invoice) -> list[Block]:
    if not (old := invoice.changes):
        return []
    periods = short_period(old.first_day, old.last_day), short_period(invoice.first_day, invoice.last_day)
    figures = [Row(("Zeitraum", *periods, ""))]
    if invoice.kind != "charges":
        more = plus(invoice.kwh - old.kwh) + quantity(invoice.kwh - old.kwh, "kWh")
        figures.append(Row(("Verbrauch", quantity(old.kwh, "kWh"), quantity(invoice.kwh, "kWh"), more)))
    figures += [
        Row(_amounts("Nettobetrag", old.net, invoice.net)),
        Row(_amounts("Umsatzsteuer", old.vat, invoice.vat)),
        Row(_amounts("Rechnungsbetrag (brutto)", old.gross, invoice.gross), "total"),
    ]
    causes = [*_days(old, invoice), *map(_cause_row, old.causes)]
    return [
        Heading(f"Änderungen gegenüber der Rechnung {invoice.replaces} vom {day(old.issued_on)}"),
        Table(_FIGURES, figures),
        *([Table(_CAUSES, causes)] if causes else []),
    ]


def _amounts(label: str, old: Decimal, new: Decimal) -> tuple[str, ...]:
    return label, euros(old), euros(new), plus(new - old) + euros(new - old)


def _days(old: Changes, invoice: Invoice) -> list[Row]:
    borders = (
        ("Erster berechneter Tag", old.first_day, invoice.first_day),
        ("Letzter berechneter Tag", old.last_day, invoice.last_day),
    )
    return [Row((label, day(was), day(now))) for label, was, now in borders if was != now]


def _cause_row(cause: Cause) -> Row:
    if cause.kind == "apportioning":
        return Row((_APPORTIONING,))
    return Row((_subject(cause), _figure(cause.old, cause), _figure(cause.new, cause)))


def _subject(cause: Cause) -> str:
    when = day(cause.day) if cause.day else ""
    return {
        "reading": f"Stand des Zählers {cause.subject} am Ende des {when}",
        "factor": f"Umrechnungsfaktor des Zählers {cause.subject}",
        "index": f"Indexwert {cause.subject} für {_index_period(cause.period or '')}",
        "price": f"{cause.subject}: Preis ab {when}",
        "quantity": f"{cause.subject}: berechnete {'Leistung' if cause.unit == 'kW' else 'Menge'} ab {when}",
        "vat_rate": f"{cause.subject}: Steuersatz ab {when}",
        "charge": f"{cause.subject} vom {when} (netto)",
    }[cause.kind]


def _index_period(period: str) -> str:
    """An index period in words: 2022, 07/2022, das 3. Quartal 2022 or das 1. Halbjahr 2022."""
    period = re.sub(r"(\d{4})-H(\d)", r"das \2. Halbjahr \1", period)
    return re.sub(r"(\d{4})-(\d\d)", r"\2/\1", re.sub(r"(\d{4})-Q(\d)", r"das \2. Quartal \1", period))


def _figure(value: Decimal | None, cause: Cause) -> str:
    if value is None:
        return "–"
    if cause.kind == "charge":
        return euros(value)
    if cause.unit == "%":
        return percent(value)
    if cause.kind == "price":
        return price(value, cause.unit)
    return quantity(value, cause.unit.replace("m3", "m³")) if cause.unit else as_given(value)
