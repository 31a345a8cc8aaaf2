"""Workbooks and Parquet files, whose cells have types."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any
from zipfile import ZipFile

import polars as pl

from billing.books import limits
from billing.books.headers import Headers
from billing.books.sheet import STORED_MARK, Sheet, text_frame
from billing.books.units import is_unit, unit_named, unit_within
from billing.wording.message import Message

# A formula that no spreadsheet program has calculated, so that the file holds no value for it.
_UNCALCULATED = re.compile(rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
# A spreadsheet shows 15 digits; what a binary fraction has beyond them was never typed.
_DIGITS = 15
# A difference such as 1000.1 - 1000 has its noise within those digits, but beyond any that is typed.
_PLACES = 9


def worksheets(name: str, data: bytes) -> Iterator[tuple[str, bool, Iterator[list[str]]]]:
    """Each sheet's title, whether it is visible, and its rows as text."""
    from openpyxl import load_workbook

    archive = ZipFile(io.BytesIO(data))
    limits.within(
        name, sum(each.file_size for each in archive.infolist()), limits.UNPACKED_BYTES, "bytes when unpacked"
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        workbook = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in workbook.worksheets:
        yield sheet.title, sheet.sheet_state == "visible", _rows(f"{name}, sheet {sheet.title}", archive, sheet)


def _rows(name: str, archive: ZipFile, sheet: Any) -> Iterator[list[str]]:
    if formula := _UNCALCULATED.search(archive.read(sheet._worksheet_path)):
        remedy = Message("cells.save_workbook")
        raise limits.broken(
            name, Message("cells.formula_without_value"), remedy, row=int(formula[2]), column=formula[1].decode()
        )
    # The size that a sheet states for itself is often wrong.
    sheet.reset_dimensions()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for number, row in enumerate(sheet.iter_rows(), 1):
            limits.within(name, number, limits.ROWS, "rows")
            yield [_text(cell) for cell in row[: limits.COLUMNS]]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, date):
        return value.isoformat()[:10]
    if not isinstance(value, int | float) or isinstance(value, bool):
        return "" if value is None else str(value)
    if abs(value) >= 10**_DIGITS:
        # It has lost digits, which matters if it is an id.
        return f"{Decimal(repr(value)):.{_DIGITS - 1}E}"
    shown = cell.number_format or ""
    text = f"{Decimal(f'{round(value, _PLACES):.{_DIGITS}g}') + 0:f}".replace(".", STORED_MARK)
    if re.fullmatch(r"0{2,}", shown):
        return text.zfill(len(shown))
    return f"{text} {unit}" if (unit := _unit_shown(shown)) else text


@lru_cache(maxsize=256)
def _unit_shown(number_format: str) -> str | None:
    """The unit that a number format shows: in quotes, letter by letter after backslashes, or as a currency in [$…]."""
    pieces = re.findall(r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]|[_*].|( )', number_format.partition(";")[0])
    shown = "".join(map("".join, pieces)).strip()
    unit = shown if is_unit(shown) else unit_within(shown)
    # Euros are what a price or an amount is in anyway, and a habit in other columns.
    return None if unit is None or unit_named(unit) == "EUR" else unit


def sheet_of(name: str, rows: list[list[str]], headers: Headers) -> Sheet:
    fits = [headers.fit(row) for row in rows[: limits.TITLE_ROWS + 1]]
    at = next((at for at, fit in enumerate(fits) if fit[0]), fits.index(max(fits)) if fits else 0)
    header = rows[at] if rows else []
    above = " ".join(cell for row in rows[:at] for cell in row)
    return Sheet.under(name, header, at + 1, text_frame(rows[at + 1 :], len(header)), plain=False, title=above)


def parquet_sheet(name: str, data: bytes) -> Sheet:
    limits.within(name, pl.scan_parquet(data).select(pl.len()).collect().item(), limits.ROWS, "rows")
    stored = pl.read_parquet(data)
    limits.within(name, stored.width, limits.COLUMNS, "columns")
    cells = stored.select(_as_text(pl.nth(at), dtype).alias(str(at)) for at, dtype in enumerate(stored.dtypes))
    return Sheet.under(name, stored.columns, 0, cells, plain=True)


def _as_text(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    if dtype.is_nested():
        return pl.when(column.is_not_null()).then(pl.lit("(a list)"))
    if isinstance(dtype, pl.Datetime):
        return column.dt.date().cast(pl.String)
    if dtype.is_float():
        number = (column.round_sig_figs(_DIGITS) if dtype == pl.Float64 else column).fill_nan(None)
        return number.cast(pl.String).str.strip_suffix(".0").str.replace(".", STORED_MARK, literal=True)
    text = column.cast(pl.String)
    return text.str.replace(".", STORED_MARK, literal=True) if dtype.is_decimal() else text
