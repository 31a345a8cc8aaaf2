"""What a price sheet states beside its prices: surcharges, fees and the disclosures."""

from invoices.disclosure_wording import (
    average_entries,
    fuel_entries,
    levy_entries,
    loss_entries,
    network_entries,
    supply_title,
)
from invoices.german import euros, percent
from invoices.layout.blocks import Block, Column, Entries, Heading, KeepTogether, Row, Table
from schemas.price_sheet import PriceSheet, SheetFee
from schemas.tariff import Surcharge

_SURCHARGES = (Column("Bezeichnung", 165), Column("Gilt", 220), Column("Satz", 90, right=True))
_FEES = (Column("Leistung", 275), Column("Netto", 100, right=True), Column("Brutto", 100, right=True))
_METERING = {"primary": "bei Messung auf der Primärseite", "secondary": "bei Messung auf der Sekundärseite"}


def surcharge_section(sheet: PriceSheet) -> list[Block]:
    labels = {each.component: each.label for each in sheet.prices}
    rows = [_surcharge_row(each, labels) for each in sheet.surcharges]
    return _section("Zuschläge und Nachlässe", _SURCHARGES, rows)


def fee_section(sheet: PriceSheet) -> list[Block]:
    return _section("Sonstige Entgelte", _FEES, [_fee_row(fee) for fee in sheet.fees])


def disclosure_section(sheet: PriceSheet) -> list[Block]:
    """The disclosures of § 5 FFVAV, and the network loss of § 1a (2) AVBFernwärmeV."""
    facts = sheet.disclosure
    entries = [
        *network_entries(facts),
        *levy_entries(facts),
        *fuel_entries(facts),
        *loss_entries(facts, sheet.network_loss_mwh),
        *average_entries(facts),
    ]
    return [KeepTogether([Heading(supply_title(facts)), Entries(entries)])] if entries else []


def _section(title: str, columns: tuple[Column, ...], rows: list[Row]) -> list[Block]:
    return [KeepTogether([Heading(title), Table(columns, rows)])] if rows else []


def _surcharge_row(surcharge: Surcharge, labels: dict[str, str]) -> Row:
    of = "die Nettobeträge aller Preise"
    if surcharge.components:
        of = ", ".join(labels.get(each, each) for each in surcharge.components)
    conditions = f"auf {of}", _METERING.get(surcharge.metering or ""), surcharge.only_if and "soweit vereinbart"
    rate = f"{percent(abs(surcharge.percent))} {'Nachlass' if surcharge.percent < 0 else 'Zuschlag'}"
    return Row((surcharge.label, ", ".join(filter(None, conditions)), rate))


def _fee_row(fee: SheetFee) -> Row:
    label = fee.label if fee.taxed else f"{fee.label} (ohne Umsatzsteuer)"
    if fee.net is None or fee.gross is None:
        return Row((label, "nach Aufwand", "zzgl. Umsatzsteuer" if fee.taxed else "nach Aufwand"))
    return Row((label, euros(fee.net), euros(fee.gross)))
