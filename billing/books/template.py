"""The workbook that `init --excel` writes: German headers, drop-down lists and example rows."""

import io
import re
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from billing.books.vocabulary import COLUMNS, TABLES, VALUES
from schemas.tables import CHANGES, CONTRACTS, INSTALMENT, READINGS, UNCHANGEABLE, Column, Table
from schemas.tables import TABLES as ALL_TABLES

_LAST_ROW = 10_000
_HEADERS = {(READINGS.name, "date"): "Ablesedatum", (READINGS.name, "value"): "Zählerstand"}


def _word(name: str, words: Mapping[str, tuple[str, ...]]) -> str:
    return words.get(name, (name,))[0]


def _header(table: Table, column: Column) -> str:
    word = _HEADERS.get((table.name, column.name)) or _word(column.name, COLUMNS)
    return f"{word} ({column.unit.replace('m3', 'm³')})" if column.unit and table is not READINGS else word


def _extra(name: str, rows: Sequence[Mapping[str, str]]) -> Column:
    """A column of the sample's own: a quantity that its tariff names, or a note."""
    numeric = all(re.fullmatch(r"(-?\d+(\.\d+)?)?", row.get(name, "")) for row in rows)
    return Column(name, "number" if numeric else "text")


def workbook(examples: Mapping[str, Sequence[Mapping[str, str]]], tariffs: Sequence[str], fees: Sequence[str]) -> bytes:
    """The template workbook. `examples` are the rows of clean CSV files, by table."""
    from xlsxwriter import Workbook

    fields = [_word(c.name, COLUMNS) for c in (INSTALMENT, *CONTRACTS.columns) if c.name not in UNCHANGEABLE]
    # Excel allows a list 255 characters; other fields can still be typed.
    suggested = {"tariff": list(tariffs), "fee": list(fees), "purpose": ["Abschlag"], "field": fields[:13]}
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}) as book:
        formats = {"id": "@", "text": "@", "period": "@", "date": "dd.mm.yyyy", "money": "#,##0.00"}
        styles = {kind: book.add_format({"num_format": code}) for kind, code in formats.items()}
        heading = {"bold": True, "bottom": 1}
        titles = {
            True: book.add_format(heading | {"bg_color": "#1F4E79", "font_color": "#FFFFFF"}),
            False: book.add_format(heading | {"bg_color": "#DDE6F0"}),
        }
        for table in ALL_TABLES:
            sheet, rows = book.add_worksheet(_word(table.name, TABLES)), examples.get(table.name, ())
            own = [table.column(name) or _extra(name, rows) for name in {n: 0 for row in rows for n in row}]
            sheet.freeze_panes(1, 0)
            for at, column in enumerate(dict.fromkeys([*own, *table.columns])):
                header, style = _header(table, column), styles.get(column.kind)
                values = [_cell(row.get(column.name, ""), column, table) for row in rows]
                sheet.set_column(
                    at, at, min(40, max(10, len(header), *(len(str(each or "")) for each in values)) + 3), style
                )
                sheet.write_string(0, at, header, titles[column.required])
                sheet.write_column(1, at, values, style)
                if choices := [_word(choice, VALUES) for choice in column.choices] or suggested.get(column.name):
                    rule = {"validate": "list", "source": choices, "show_error": bool(column.choices)}
                    sheet.data_validation(1, at, _LAST_ROW, at, rule)
    return content.getvalue()


def _cell(text: str, column: Column, table: Table) -> Any:
    if not text:
        return None
    if column.kind == "date":
        return date.fromisoformat(text)
    if column.kind in ("number", "money", "integer"):
        return Decimal(text)
    if column.kind == "choice":
        return _word(text, VALUES)
    return _word(text, COLUMNS) if column.name == "purpose" or (table is CHANGES and column.name == "field") else text
