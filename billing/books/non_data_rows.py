"""Rows that are no data: empty ones, sums, repeated headers and notes. In doubt a row stays, and is reported."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from billing.books.cells import PLACES
from billing.books.headers import Headers
from billing.books.limits import broken
from billing.books.sheet import Sheet
from billing.books.vocabulary import SUM_ROW
from billing.wording.message import Message
from schemas.tables import Column


def _has_blanks(column: pl.Series) -> bool:
    # Every blank sorts before "!" or after "~".
    printable = column.is_empty() or (str(column.min()) >= "!" and str(column.max()) < "~")
    return not printable and (column.str.strip_chars_start() == "").any()


def without_empty_rows(sheet: Sheet, positions: Mapping[Column, int]) -> Sheet:
    used = sheet.cells.select(pl.nth(list(positions.values())))
    # Columns are looked at in turn, so that a clean file is done after its first.
    if not all(column.has_nulls() or _has_blanks(column) for column in used.iter_columns()):
        return sheet
    filled = used.select(pl.any_horizontal(pl.all().str.strip_chars().fill_null("") != "")).to_series()
    return replace(sheet, cells=sheet.cells.filter(filled), rows=sheet.rows.filter(filled))


def non_data_rows(
    sheet: Sheet, positions: Mapping[Column, int], headers: Headers, typed: pl.DataFrame, faulty: pl.Series
) -> pl.Series:
    """The numbers of the `faulty` rows that are sums, notes or headers. `typed` holds the values of all rows."""
    unread = sheet.rows.is_in(faulty.implode())
    numbers = sheet.rows.filter(unread)
    rows = sheet.cells.filter(unread).with_columns(pl.all().str.strip_chars().replace("", None))
    cells = [pl.nth(at) for at in range(len(sheet.header))]
    first, filled = pl.coalesce(cells), pl.sum_horizontal(cell.is_not_null() for cell in cells)
    keys = [pl.nth(at) for c, at in positions.items() if c.kind in ("id", "date", "period")]
    last_good = sheet.rows.filter(~unread).last()
    at_end = pl.lit(numbers) > (last_good or 0)

    # A customer may be called Total, but then the row has an id or a date too.
    labelled_sum = first.str.contains(SUM_ROW) & pl.all_horizontal(
        (key == first).fill_null(True) | ~key.str.contains(r"\d") for key in keys
    )
    amounts = [c.name for c in positions if c.kind in PLACES and c.required]
    adds_up = pl.all_horizontal(
        pl.lit(True),
        *(
            pl.lit(typed[name].filter(unread)).fill_null(total) == total
            for name in amounts
            for total in [pl.lit(typed[name].filter(~unread).cast(pl.Int128).sum(), pl.Int128)]
        ),
    )
    bare_sum = at_end & bool(last_good) & pl.all_horizontal(key.is_null() for key in keys) & adds_up
    # A row that was added with another separator also stands in a single cell.
    prose = first.str.contains(r"\p{L}{3}") & first.str.contains(" ") & (first.str.count_matches("[,;\t|]") < 2)
    note = (filled == 1) & (first.str.contains("^(#|[-=_*`]{3})") | (at_end & prose))
    repeated = pl.all_horizontal(
        pl.nth(at).str.to_lowercase() == sheet.header[at].lower() for c, at in positions.items() if c.required
    ).fill_null(False)

    header_like = (
        pl.all_horizontal(~key.str.contains(r"\d").fill_null(False) for key in keys) & (filled > 1) & ~repeated
    )
    for *header, number in rows.with_columns(numbers.alias("row")).filter(header_like).head(100).iter_rows():
        if headers.fit([cell or "" for cell in header])[0]:
            message = Message("headers.second_header")
            raise broken(sheet.name, message, Message("headers.split_file"), row=number)
    return numbers.filter(rows.select(labelled_sum | bare_sum | repeated | note).to_series())
