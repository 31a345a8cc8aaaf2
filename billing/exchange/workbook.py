"""Tables as an Excel workbook that a finance team can read, filter and print."""

import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from functools import cache
from textwrap import wrap
from typing import Any

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import quote_sheetname, xl_range, xl_rowcol_to_cell

from billing.exchange.workbook_columns import Column, column_of
from billing.wording.message import Message
from schemas.problems import OutputError

_HEADER_ROW = 4
# Excel's rows, less those above the table and two for totals.
MOST_ROWS = 1_048_576 - (_HEADER_ROW + 1) - 2
_NAME_LENGTH = 31
_PAGE_WIDTH, _LINE_HEIGHT, _HIGHEST_ROW, _A4 = 100, 15, 409, 9
_BLUE, _GREY = "#1F4E79", "#595959"
_RED = {"font_color": "#C00000", "bold": True}
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": _BLUE, "text_wrap": True, "valign": "vcenter"}
_ROW = {"bottom": 1, "bottom_color": "#E3E7EB", "valign": "top"}
_TOTAL = {"bold": True, "top": 1, "bg_color": "#EAF0F6"}

Style = Callable[..., Any]


@dataclass(frozen=True)
class Sheet:
    name: str
    note: str
    table: pl.DataFrame
    totals: tuple[str, ...] = ()
    """The columns that are summed under the table."""
    titles: Mapping[str, str] = field(default_factory=dict)
    """Each column's title, where that is not its name."""


def workbook(title: str, subtitle: str, sheets: Sequence[Sheet], created: date) -> bytes:
    file = io.BytesIO()
    try:
        book = Workbook(file, {"constant_memory": True})
        book.set_properties({"title": title, "subject": subtitle, "created": datetime.combine(created, time())})
        style = cache(lambda **properties: book.add_format(properties))
        for sheet in sheets:
            _add(book, style, title, subtitle, sheet)
        book.close()
    except (OSError, FileCreateError) as error:
        raise OutputError(Message("workbook.not_written", reason=error)) from None
    return file.getvalue()


def _add(book: Any, style: Style, title: str, subtitle: str, sheet: Sheet) -> None:
    columns = [
        column_of(values, sheet.titles.get(values.name, values.name), values.name in sheet.totals)
        for values in sheet.table.iter_columns()
    ]
    parts = list(sheet.table.iter_slices(MOST_ROWS)) or [sheet.table]
    total, subtotal = str(Message("workbook.total")), str(Message("workbook.total_of_sheet"))
    total_rows: dict[str, int] = {}
    for number, part in enumerate(parts, 1):
        page = book.add_worksheet(_free_name(sheet.name, {each.name.lower() for each in book.worksheets()}))
        of_part = Message("workbook.heading_of_part", name=sheet.name, part=number, parts=len(parts))
        heading = str(of_part) if len(parts) > 1 else sheet.name
        _set_up(page, columns, title)
        _write_head(page, style, columns, " · ".join(filter(None, (title, subtitle))), replace(sheet, name=heading))
        last = _write_rows(page, style, columns, part)
        if not sheet.totals:
            continue
        total_rows[page.name] = last + 1
        # Unlike SUM, this follows the filter, and is not sorted in among the rows.
        sums = [f"=SUBTOTAL(109,{xl_range(_HEADER_ROW + 1, at, last, at)})" for at in range(len(columns))]
        _write_totals(page, style, columns, last + 1, total if len(parts) == 1 else subtotal, sums, part)
        if number == len(parts) > 1:
            sums = [
                "=" + "+".join(f"{quote_sheetname(on)}!{xl_rowcol_to_cell(row, at)}" for on, row in total_rows.items())
                for at in range(len(columns))
            ]
            _write_totals(page, style, columns, last + 2, total, sums, sheet.table)


def _free_name(wanted: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", wanted)[:_NAME_LENGTH].strip(" '") or "Sheet"
    name, number = stem, 1
    while name.lower() in taken:
        number += 1
        name = f"{stem[: _NAME_LENGTH - len(f' ({number})')]} ({number})"
    return name


def _set_up(page: Any, columns: Sequence[Column], title: str) -> None:
    for at, column in enumerate(columns):
        page.set_column(at, at, column.width)
    page.hide_gridlines(2)
    page.freeze_panes(_HEADER_ROW + 1, 0)
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    page.set_landscape()
    page.set_paper(_A4)
    page.set_margins(left=0.5, right=0.5, top=0.6, bottom=0.7)
    page.fit_to_pages(1, 0)
    page.repeat_rows(_HEADER_ROW)
    page_number = Message("workbook.page", page="&P", pages="&N")
    page.set_footer(f"&L{title[:100].replace('&', '&&')}&C&A&R{page_number}")


def _write_head(page: Any, style: Style, columns: Sequence[Column], above: str, sheet: Sheet) -> None:
    _write_text(page, 0, 0, above, style(font_color=_GREY))
    page.set_row(1, 26)
    _write_text(page, 1, 0, sheet.name, style(bold=True, font_size=16, font_color=_BLUE, valign="vcenter"))
    if sheet.note:
        # Beside a narrow table, the note runs on over empty columns of the default width.
        widths = [column.width for column in columns]
        widths += [9] * max(2 - len(widths), (_PAGE_WIDTH - sum(widths)) // 9)
        look = style(font_color=_GREY, text_wrap=True, valign="top")
        # Excel does not fit a row's height to merged cells.
        page.set_row(2, _LINE_HEIGHT * sum(len(wrap(line, sum(widths))) or 1 for line in sheet.note.split("\n")))
        page.merge_range(2, 0, 2, len(widths) - 1, "", look)
        _write_text(page, 2, 0, sheet.note, look)
    page.set_row(3, 6)
    page.write_blank(3, 0, None, style(font_size=4))
    page.set_row(_HEADER_ROW, 6 + _LINE_HEIGHT * max((column.title_lines for column in columns), default=1))
    for at, column in enumerate(columns):
        # The filter's button would cover the end of a title on the right.
        look = style(**_HEADER, align=column.align, indent=2 if column.align == "right" else 1)
        _write_text(page, _HEADER_ROW, at, column.title, look)


def _write_rows(page: Any, style: Style, columns: Sequence[Column], table: pl.DataFrame) -> int:
    """Write the table under its titles, and return the number of its last row."""
    first = _HEADER_ROW + 1
    if table.is_empty():
        _write_text(page, first, 0, str(Message("workbook.no_rows")), style(font_color=_GREY, italic=True, indent=1))
        return first
    plain = [style(**_ROW, **column.look) for column in columns]
    unless_zero = [style(**_ROW, **column.look, **(_RED if column.is_difference else {})) for column in columns]
    wrapped = [(at, column) for at, column in enumerate(columns) if column.wraps]
    yes, no = str(Message("workbook.yes")), str(Message("workbook.no"))
    # Never `write`, which takes text for formulas and links.
    for row, values in enumerate(table.iter_rows(), first):
        # Not every program fits a row to its text.
        if (lines := max((column.lines(values[at]) for at, column in wrapped), default=1)) > 1:
            page.set_row(row, min(_LINE_HEIGHT * lines, _HIGHEST_ROW))
        for at, value in enumerate(values):
            if value is None or value == "":
                page.write_blank(row, at, None, plain[at])
            elif isinstance(value, str):
                _write_text(page, row, at, value, plain[at])
            elif isinstance(value, bool):
                page.write_string(row, at, yes if value else no, plain[at])
            elif isinstance(value, date):
                page.write_datetime(row, at, value, plain[at])
            else:
                page.write_number(row, at, value, unless_zero[at] if value else plain[at])
    page.autofilter(_HEADER_ROW, 0, _HEADER_ROW + table.height, len(columns) - 1)
    return _HEADER_ROW + table.height


def _write_totals(
    page: Any, style: Style, columns: Sequence[Column], row: int, label: str, sums: Sequence[str], table: pl.DataFrame
) -> None:
    for at, column in enumerate(columns):
        if column.is_summed:
            # The value is stored too, for previews and readers that calculate nothing.
            total = table.to_series(at).sum()
            look = style(**_TOTAL | column.look | (_RED if column.is_difference and total else {}))
            page.write_formula(row, at, sums[at], look, total)
        elif label:
            page.write_string(row, at, label, style(**_TOTAL, indent=1))
            label = ""
        else:
            page.write_blank(row, at, None, style(**_TOTAL))


def _write_text(page: Any, row: int, at: int, text: str, look: Any) -> None:
    # xlsxwriter takes <r>…</r> for its own rich text, and would write it unescaped.
    page.write_string(row, at, f"{text} " if text.startswith("<r>") else text, look)
