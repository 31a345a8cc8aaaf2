"""Separated text: finds the separator and the header, and leaves the rows to Polars."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import polars as pl

from billing.books import limits
from billing.books.headers import Headers
from billing.books.sheet import Sheet, text_frame
from billing.wording.message import Message

_SEPARATORS = ",;\t|"
_HEAD_BYTES = 1 << 18
# Columns beyond the header, to notice a row that an unquoted separator has pushed to the right.
_SPARE = 2
_STRIDE = 997


def csv_sheet(name: str, data: bytes, headers: Headers) -> Sheet:
    """The sheet in separated text, which must be UTF-8."""
    if b"\0" in data[:_HEAD_BYTES]:
        raise limits.broken(name, Message("folder.not_text"), Message("folder.save_as_csv"))
    separators = _SEPARATORS
    if declared := re.match(rb'"?sep=([^\r\n"])"?[^\n]*\n', data, re.IGNORECASE):
        separators, data = declared[1].decode("latin-1"), data[declared.end() :]
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    best = None
    for separator in separators:
        for number, (cells, end) in enumerate(_head_rows(head, separator), 1):
            fit = (*headers.fit(cells), len(cells) if number == 1 else 0)
            if best is None or fit > best[0]:
                best = fit, separator, number, cells, end
            if fit[0]:
                break
        if best and best[0][0]:
            break
    if best is None:
        return Sheet.under(name, [], 0, pl.DataFrame(), plain=True)
    _, separator, number, header, end = best
    limits.within(name, len(header), limits.COLUMNS, "columns")
    start = len(head[:end].encode())
    # Counting keeps all other threads waiting, so a sample decides whether it is needed.
    if data[::_STRIDE].count(b"\n") * _STRIDE > limits.ROWS // 4 or len(data) < _HEAD_BYTES:
        limits.within(name, data.count(b"\n", start), limits.ROWS, "rows")
    width = len(header) + _SPARE
    cells_read = _by_polars(data, start, separator, width, plain_header=number == 1 and '"' not in head[:end])
    if cells_read is None:
        cells_read = _by_python(name, data[start:].decode(), separator, width, number)
    above = " ".join(cell for cells, _ in islice(_head_rows(head, separator), number - 1) for cell in cells)
    return Sheet.under(name, header, number, cells_read, plain=separator == ",", title=above)


def _head_rows(head: str, separator: str) -> Iterator[tuple[list[str], int]]:
    """The first rows, each with the place where it ends."""
    stream = io.StringIO(head, newline="")
    try:
        for cells in islice(csv.reader(iter(stream.readline, ""), delimiter=separator), limits.TITLE_ROWS + 1):
            yield cells, stream.tell()
    except csv.Error:
        return


def _by_polars(data: bytes, start: int, separator: str, width: int, plain_header: bool) -> pl.DataFrame | None:
    """The cells, read fast. None where quotes are irregular, since Polars might then join rows without a word."""
    if data.find(b'"', start) >= 0 and not _quotes_are_regular(data[start:], separator):
        return None
    if plain_header and width > _SPARE + 1:
        # Most files have no row that is too long, and need neither a copy nor the spare columns.
        with suppress(pl.exceptions.PolarsError):
            cells = pl.read_csv(data, separator=separator, infer_schema=False)
            if cells.width == width - _SPARE:
                cells.columns = [str(at) for at in range(cells.width)]
                return cells.with_columns(pl.lit(None, pl.String).alias(str(at)) for at in range(cells.width, width))
    names = separator.join(map(str, range(width))).encode()
    try:
        body = b"".join((names, b"\n", memoryview(data)[start:]))
        return pl.read_csv(body, separator=separator, infer_schema=False, truncate_ragged_lines=True)
    except pl.exceptions.PolarsError:
        return None


def _quotes_are_regular(data: bytes, separator: str) -> bool:
    edge = separator.replace("|", r"\|")
    cell = rf'(?:"(?:[^"]|"")*"|[^"{edge}\n]*)'
    return bool(pl.Series([data]).cast(pl.String).str.contains(rf"\A(?:{cell}(?:{edge}|\r?\n))*{cell}\r?\z")[0])


def _by_python(name: str, text: str, separator: str, width: int, header_row: int) -> pl.DataFrame:
    rows: list[list[str]] = []
    # A space between a closing quote and the separator is no part of the cell.
    tidied = re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|\Z)', '"', text)
    try:
        rows.extend(
            csv.reader(io.StringIO(tidied, newline=""), delimiter=separator, skipinitialspace=True, strict=True)
        )
    except csv.Error:
        remedy = Message("cells.close_quotes")
        raise limits.broken(name, Message("cells.quotes_not_closed"), remedy, row=header_row + len(rows) + 1) from None
    return text_frame(rows, width)
