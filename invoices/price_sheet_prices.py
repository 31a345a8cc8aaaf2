"""A price sheet's tables of prices: net and gross, against their bases, and on average."""

from collections.abc import Sequence
from decimal import Decimal

from invoices import index_wording
from invoices.german import NBSP, as_given, plus, price, quantity, vat_rate
from invoices.layout.blocks import Block, Cell, Column, Heading, KeepTogether, Paragraph, Row, Table
from invoices.price_wording import counted_unit, in_unit, tier_notes, tier_words
from schemas.price_sheet import FUEL, REST, AveragePrice, PriceSheet, SheetPrice
from schemas.prices import IndexUse

_MONTHS = ("Jan.", "Feb.", "März", "April", "Mai", "Juni", "Juli", "Aug.", "Sept.", "Okt.", "Nov.", "Dez.")
_CAUSES = {FUEL: "Brennstoffkosten", REST: "Rundung und Zusammenwirken der Faktoren"}
_AVERAGE = (Column("", 4), Column("", 1, right=True))
_QUOTIENTS = (
    Column("Preis oder Index", 190),
    Column("Zeitraum", 73),
    Column("Basiswert", 83, right=True),
    Column("Aktueller Wert", 83, right=True),
    Column("Quotient", 46, right=True),
)


def price_section(sheet: PriceSheet) -> list[Block]:
    compared = any(each.previous_net is not None for each in sheet.prices)
    columns = [
        Column("Preis", 180),
        *([Column("Bisher netto", 88, right=True)] if compared else []),
        Column("Netto", 88, right=True),
        Column("USt.", 31, right=True),
        Column("Brutto", 88, right=True),
    ]
    notes = ["Berechnet werden die Nettopreise zuzüglich Umsatzsteuer; die Bruttopreise sind gerundet."]
    notes += tier_notes(sheet.prices)
    if any(each.provisional for each in sheet.prices):
        notes.append("Vorläufige Preise können sich noch ändern, sobald die endgültigen Werte vorliegen.")
    rows = [_price_row(each, compared) for each in sheet.prices]
    return [Heading("Preise"), Table(columns, rows), Paragraph(" ".join(notes), "note")]


def quotient_section(sheet: PriceSheet) -> list[Block]:
    rows = [
        Row((_name(each), in_unit(each.base, each), in_unit(each.net, each), _figure(each.quotient)))
        for each in sheet.prices
        if each.base is not None
    ]
    rows += map(_index_row, sheet.indices)
    return (
        [KeepTogether([Heading("Basiswerte, aktuelle Werte und Quotienten"), Table(_QUOTIENTS, rows)])] if rows else []
    )


def average_section(average: AveragePrice | None) -> list[Block]:
    if average is None:
        return []
    basis = (
        f"Netto, ohne Zuschläge und Nachlässe, bei {quantity(average.capacity_kw, 'kW')} Anschlussleistung und einer "
        f"Ausnutzungsdauer von {quantity(average.hours, 'Stunden')} im Jahr."
    )
    rows = [Row((label, _per_mwh(part))) for label, part in average.parts]
    rows.append(Row(("Durchschnittspreis", _per_mwh(average.now)), "total"))
    if average.before is not None and average.change is not None:
        rows.append(Row(("Bisheriger Durchschnittspreis", _per_mwh(average.before)), "sum"))
        relative = "" if average.percent is None else f" ({plus(average.percent)}{as_given(average.percent)}{NBSP}%)"
        rows.append(Row((f"Änderung{relative}", _change(average.change)), "total"))
        rows += [Row((f"davon {_CAUSES.get(cause, cause)}", _change(part)), "sum") for cause, part in average.by_cause]
    blocks: list[Block] = [Heading("Durchschnittspreis"), Paragraph(basis, "note"), Table(_AVERAGE, rows)]
    if average.fuel_share is not None:
        share = f"{as_given(average.fuel_share)}{NBSP}%"
        law = f"§{NBSP}24 Abs.{NBSP}4 AVBFernwärmeV"
        blocks.append(Paragraph(f"Anteil des Brennstofffaktors an dieser Änderung: {share} ({law})."))
    return [KeepTogether(blocks)]


def _price_row(each: SheetPrice, compared: bool) -> Row:
    details = tier_words(each), _per(each), _months(each.months or ()), "vorläufig" if each.provisional else ""
    previous = "–" if each.previous_net is None else in_unit(each.previous_net, each)
    rate = vat_rate(each.vat_rate)
    name = Cell(each.label, ", ".join(filter(None, details)))
    return Row((name, *([previous] if compared else []), in_unit(each.net, each), rate, in_unit(each.gross, each)))


def _name(each: SheetPrice) -> str:
    return ", ".join(filter(None, (each.label, tier_words(each))))


def _per(each: SheetPrice) -> str:
    if not each.per:
        return ""
    unit = counted_unit(each)
    # A tariff words its label for a count, "3 Wohnungen", and a plural cannot follow "je".
    if each.per_label and unit.isalpha() and len(unit) > 3 and unit != "Zähler":
        return f"je Einheit ({unit})"
    return f"je {unit or 'Einheit laut Vertrag'}"


def _months(months: Sequence[int]) -> str:
    """The months in which a price is charged, such as "nur Okt. bis April"."""
    runs = []
    for first in sorted(month for month in set(months) if (month - 2) % 12 + 1 not in months):
        last = first
        while last % 12 + 1 in months:
            last = last % 12 + 1
        runs.append(_MONTHS[first - 1] + ("" if last == first else f" bis {_MONTHS[last - 1]}"))
    return f"nur {', '.join(runs)}" if runs else ""


def _index_row(use: IndexUse) -> Row:
    traits = index_wording.index_traits(use), "vorläufig" if index_wording.is_provisional(use) else ""
    details = ", ".join(filter(None, traits))
    name = f"{use.name}: {use.label}" + (f" ({details})" if details else "")
    return Row((name, index_wording.window(use), _figure(use.base), as_given(use.value), _figure(use.quotient)))


def _figure(value: Decimal | None) -> str:
    return "–" if value is None else as_given(value)


def _per_mwh(value: Decimal) -> str:
    return price(value, "EUR/MWh")


def _change(value: Decimal) -> str:
    return plus(value) + _per_mwh(value)
