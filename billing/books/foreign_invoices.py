"""Another system's list of invoices, to compare ours with."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from billing.books import limits
from billing.books.csv_files import csv_sheet
from billing.books.encoding import as_utf8
from billing.books.headers import Headers, Meaning, quoted_header
from billing.books.sheet import Sheet
from billing.books.sources import readable
from billing.books.tables import read_table
from billing.books.units import conversion, unit_within
from billing.books.vocabulary import COLUMNS, SUM_ROW, folded
from billing.books.workbooks import sheet_of, worksheets
from billing.wording.frames import message_of
from billing.wording.message import Message
from schemas.findings import as_findings, findings, joined
from schemas.problems import Problem
from schemas.supplier import FileSettings
from schemas.tables import Column, Table

INVOICES = Table(
    "invoices",
    (
        Column("contract_id", "id", required=True),
        Column("number", "id"),
        Column("from", "date"),
        Column("to", "date"),
        Column("kwh", "number", unit="kWh"),
        *(Column(name, "money", unit="EUR") for name in ("net", "vat", "gross")),
    ),
)
# Apart from the books' vocabulary, in which "Datum" is a start and "netto" a unit to refuse.
_WORDS = {
    "contract_id": ", ".join(COLUMNS["contract_id"]),
    "number": "Rechnungsnummer, Rechnungsnr, Rechnung Nr, Re-Nr, Rg-Nr, Belegnummer, Belegnr, invoice number",
    "from": "Von, Zeitraum von, Abrechnung von, Abrechnungszeitraum von, Leistungszeitraum von, Abrechnungsbeginn",
    "to": "Bis, Zeitraum bis, Abrechnung bis, Abrechnungszeitraum bis, Leistungszeitraum bis, Abrechnungsende",
    "kwh": "Verbrauch, Wärmeverbrauch, Wärmemenge, consumption",
    "net": "Netto, Nettobetrag, Betrag netto, Nettosumme, Summe netto, Gesamt netto, Rechnungsbetrag netto, net amount",
    "vat": "USt, MwSt, Umsatzsteuer, Mehrwertsteuer, USt-Betrag, MwSt-Betrag, Steuerbetrag, VAT amount",
    "gross": "Brutto, Bruttobetrag, Betrag brutto, Bruttosumme, Summe brutto, Gesamt brutto, Rechnungsbetrag brutto, "
    "gross amount",
}
# These count only where no header says it more plainly.
_VAGUE_WORDS = {
    "number": "Rechnung, Beleg, Nummer, invoice",
    "from": "Beginn, start",
    "to": "Ende, end",
    "kwh": "Menge",
    "vat": "Steuer, tax",
    "gross": "Rechnungsbetrag, Gesamtbetrag, Betrag, amount, total",
}
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_RATES_AS_CENTS = (0, 500, 700, 1600, 1900)


class _InvoiceHeaders(Headers):
    def __init__(self, mapping: Mapping[str, str]) -> None:
        self.table = INVOICES
        self._known = {
            folded(word): (name, rank)
            for rank, listed in ((3, _VAGUE_WORDS), (2, _WORDS), (1, {name: name for name in _WORDS}))
            for name, words in listed.items()
            for word in words.split(", ")
        } | {folded(header): (name, 0) for header, name in mapping.items()}

    def meaning(self, header: str) -> Meaning | None:
        unit = unit_within(re.sub(r"(?i)netto|brutto", " ", header))
        bare = re.sub(rf"(?:\bin\s+)?{re.escape(unit)}", "", header) if unit else header
        if not folded(bare) and unit and conversion(unit, "kWh"):
            bare = "kwh"
        name, rank = self._known.get(folded(header)) or self._known.get(folded(bare), ("", 0))
        # "MwSt %" is a rate.
        if not (column := INVOICES.column(name)) or (rank and "%" in header):
            return None
        unit = unit if column.unit else None
        # Of "Verbrauch kWh" and "Verbrauch m³", the one that can be used counts.
        return Meaning(column, unit, 4 if rank and unit and not conversion(unit, column.unit) else rank)

    def fit(self, cells: Sequence[str]) -> tuple[bool, int]:
        named = {meaning.column.name for cell in cells if 0 < len(cell) < 200 and (meaning := self.meaning(cell))}
        return "contract_id" in named and bool(named & {"net", "gross"}), len(named)


def read_foreign_invoices(path: Path, settings: FileSettings) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Another system's usable invoices, and the findings. A figure that is neither given nor implied is null."""
    headers = _InvoiceHeaders(settings.columns.get(INVOICES.name, {}))
    sheets, unread_sheets = _sheets(path, headers)
    read = read_table(sheets, headers, settings, headers)
    # With so few required columns, a row of sums reads without a fault.
    is_sum = pl.col.contract_id.str.contains(SUM_ROW) & pl.all_horizontal(pl.col("number", "from", "to").is_null())
    rows, rate_found = _without_rates(read.good.remove(is_sum).rename({"from": "first_day", "to": "last_day"}))
    net, vat, gross = pl.col.net, pl.col.vat, pl.col.gross
    sum_message = message_of("foreign_invoices.sum_differs", net=net, vat=vat, gross=gross)
    faults = (
        (
            net.is_null() & gross.is_null(),
            Message("foreign_invoices.no_amount"),
            Message("foreign_invoices.fill_in_one"),
        ),
        (net + vat != gross, sum_message, Message("foreign_invoices.give_totals")),
        (
            pl.col.first_day > pl.col.last_day,
            Message("foreign_invoices.end_before_start"),
            Message("foreign_invoices.correct_dates"),
        ),
    )
    # The books' reader takes an invoice's date for a mistyped `from`.
    found = [unread_sheets, rate_found, read.findings.filter(~_is_date_hint())]
    for wrong, message, remedy in faults:
        found.append(findings(rows.filter(wrong), "error", message=message, remedy=remedy))
        rows = rows.remove(wrong)
    rows = rows.with_columns(net.fill_null(gross - vat), vat.fill_null(gross - net), gross.fill_null(net + vat))
    return rows, joined(found).sort("file", "row", maintain_order=True)


def _is_date_hint() -> pl.Expr:
    return (pl.col.severity == "warning") & pl.col("column").str.to_lowercase().eq_missing("datum")


def _sheets(path: Path, headers: Headers) -> tuple[list[Sheet], pl.DataFrame]:
    """The sheets with invoices, and warnings for the others. The content tells the format, whatever the name."""
    name = path.name
    if not path.is_file():
        raise limits.broken(str(path), Message("folder.no_such_file"), Message("foreign_invoices.name_file"))
    with readable(name):
        limits.within(name, path.stat().st_size, limits.FILE_BYTES, "bytes")
        data = path.read_bytes()
        if data.startswith(_OLD_EXCEL):
            raise limits.broken(name, Message("folder.format_not_read"), Message("folder.save_without_password"))
        if data.startswith(_ZIP):
            shown = ((title, rows) for title, visible, rows in worksheets(name, data) if visible)
            sheets = [sheet_of(f"{name}, sheet {title}", list(rows), headers) for title, rows in shown]
        else:
            sheets = [csv_sheet(name, as_utf8(data), headers)]
    if not (fitting := [sheet for sheet in sheets if headers.fit(sheet.header)[0]]):
        nearest = max((sheet.header for sheet in sheets), key=headers.fit, default=[])
        raise limits.broken(
            name,
            Message("foreign_invoices.columns_missing"),
            Message(
                "foreign_invoices.add_columns",
                headers=quoted_header(nearest),
                table=INVOICES.name,
            ),
        )
    message, remedy = Message("foreign_invoices.sheet_without_invoices"), Message("folder.check_header_row")
    others = (sheet for sheet in sheets if sheet.cells.height and not headers.fit(sheet.header)[0])
    return fitting, as_findings(Problem("warning", message, remedy, sheet.name) for sheet in others)


def _without_rates(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The invoices without a VAT column that lists rates such as 19 for amounts; and a warning for each such file."""
    too_little = pl.col.vat.is_between(1, pl.coalesce("net", "gross").abs() // 25)
    rates = rows.filter((pl.col.vat.is_in(_RATES_AS_CENTS).all() & too_little.any()).over("file"))
    message, remedy = Message("foreign_invoices.vat_rates"), Message("foreign_invoices.give_vat")
    found = findings(rates.select("file").unique(), "warning", column="vat", message=message, remedy=remedy)
    return rows.with_columns(vat=pl.when(~pl.col.file.is_in(found["file"].implode())).then("vat")), found
