"""Decides how a file spells numbers and dates, or refuses to guess."""

from collections.abc import Mapping

import polars as pl

from billing.books.cells import Cells
from billing.books.dates import Order, orders_of
from billing.books.numbers import Evidence, Mark, evidence_in
from billing.wording.message import Message
from schemas.problems import BrokenBooksError, Problem
from schemas.supplier import FileSettings


def _refusal(
    file: str, rows: pl.Series, header: str, spellings: pl.Series, value: str, message: Message, remedy: Message
) -> BrokenBooksError:
    row = rows[(spellings == value).arg_true()[0]]
    return BrokenBooksError([Problem("fatal", message, remedy, file, row, header, value)])


def decimal_mark(file: str, rows: pl.Series, columns: Mapping[str, Cells], plain: bool, settings: FileSettings) -> Mark:
    """A file's decimal mark, from its number columns by header. Cells that contradict it become bad rows."""
    evidence = {header: evidence_in(cells.number_parts["digits"]) for header, cells in columns.items()}
    commas, points = (sum(getattr(each, mark).len() for each in evidence.values()) for mark in ("comma", "point"))
    if points and not commas and not plain and settings.decimal != ".":
        _refuse_isolated_points(file, rows, columns, evidence, points, settings)
    if bool(commas) != bool(points):
        return "," if commas else "."
    for header, found in evidence.items():
        # Without other evidence, a point in a comma-separated file is the decimal point.
        unclear = found.either.filter(found.either.str.contains(",")) if plain and not commas else found.either
        if unclear.len() and settings.decimal:
            return settings.decimal
        if unclear.len():
            value, cells = unclear[0], columns[header]
            whole, decimal = value.replace(".", "").replace(",", ""), value.replace(",", ".").rstrip("0").rstrip(".")
            message = Message(
                "cells.both_decimal_marks" if commas else "cells.decimal_mark_unclear",
                value=value,
                whole=whole,
                decimal=decimal,
            )
            remedy = Message("cells.set_decimal")
            spellings = cells.spread(cells.number_parts["digits"])
            raise _refusal(file, rows, header, spellings, value, message, remedy)
    if commas:
        return settings.decimal or ("," if commas > points or (commas == points and not plain) else ".")
    return "."


def _refuse_isolated_points(
    file: str,
    rows: pl.Series,
    columns: Mapping[str, Cells],
    evidence: Mapping[str, Evidence],
    points: int,
    settings: FileSettings,
) -> None:
    """Refuse a file in which one slip such as 43.20 would turn every German 41.200 into 41.2."""
    unclear = [found.either for found in evidence.values() if found.either.len()]
    count = sum(map(len, unclear))
    if count and (settings.decimal == "," or count >= (5 if points == 1 else 20 * points)):
        header = next(header for header, found in evidence.items() if found.point.len())
        value, cells = evidence[header].point[0], columns[header]
        message = Message("cells.point_among_thousands", value=value, other=unclear[0][0])
        remedy = Message("cells.correct_or_set_decimal")
        raise _refusal(file, rows, header, cells.spread(cells.number_parts["digits"]), value, message, remedy)


def date_order(file: str, rows: pl.Series, header: str, cells: Cells, settings: FileSettings) -> Order:
    texts = cells.day_texts.drop_nulls().unique(maintain_order=True)
    orders, unclear = orders_of(texts.filter(texts.str.contains(r"^\d{1,2}[/-]")))
    if len(orders) == 1:
        return orders.pop()
    if unclear is None or settings.slash_dates:
        return settings.slash_dates or "day_first"
    message = Message("cells.day_or_month", value=unclear)
    remedy = Message("cells.set_slash_dates")
    raise _refusal(file, rows, header, cells.spread(cells.day_texts), unclear, message, remedy)
