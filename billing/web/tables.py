"""A page of a frame, ready for a template."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any
from urllib.parse import quote, urlencode

import polars as pl
from starlette.requests import Request

from billing.web.formats import show, trimmed
from billing.wording.names import column_name, value_name
from billing.wording.originals import original_of, reworded, steps_of
from schemas.problems import Problem

ROWS = 50
_MESSAGES = ("message", "note", "section", "term")
_STEPS = ("cause", "derivation")
_CHOICES = ("kind", "reason", "status", "severity", "equation")
_QUANTITIES = ("kwh", "kwh_year_before", "old_kwh", "new_kwh", "up_to", "vat_rate", "value", "counted")
_LINKS = {"contract_id": "/contract?id={}", "number": "/invoice?number={}"}


@dataclass(frozen=True)
class Cell:
    text: str
    link: str | None
    style: str


@dataclass(frozen=True)
class Page:
    heads: list[Cell]
    rows: list[tuple[dict[str, Any], list[Cell]]]
    first: int
    last: int
    total: int
    before: str | None
    after: str | None


def page_of(request: Request, frame: pl.DataFrame, name: str, columns: list[str], size: int = ROWS) -> Page:
    """The rows of the page whose number is in the query parameter `name`, so that each table turns on its own."""
    asked, pages = request.query_params.get(name, ""), max(1, -(-frame.height // size))
    number = min(max(int(asked), 1), pages) if asked.isascii() and asked.isdigit() and len(asked) < 10 else 1
    part = frame.slice((number - 1) * size, size)

    def link(to: int) -> str | None:
        query = {key: value for key, value in request.query_params.items() if key != "token"} | {name: str(to)}
        return f"?{urlencode(query)}#{name}" if 1 <= to <= pages else None

    # A column of ticks that has none only takes room.
    columns = [each for each in columns if frame.schema[each] != pl.Boolean or frame[each].any()]
    styles = {column: _style(column, frame.schema[column]) for column in columns}
    return Page(
        heads=[Cell(column_name(column), None, styles[column]) for column in columns],
        rows=[(row, [_cell(row, column, styles[column]) for column in columns]) for row in part.iter_rows(named=True)],
        first=(number - 1) * size + 1,
        last=(number - 1) * size + part.height,
        total=frame.height,
        before=link(number - 1),
        after=link(number + 1),
    )


def _style(column: str, dtype: pl.DataType) -> str:
    return "number" if dtype.is_numeric() else "whole" if dtype == pl.Date or column in _LINKS else ""


def _cell(row: dict[str, Any], column: str, style: str) -> Cell:
    value = row[column]
    if column == "message" and "remedy" in row:
        # A finding reads as one sentence with its place.
        place = {name: row[name] for name in ("file", "row", "column")}
        problem = Problem(row["severity"], original_of(value), original_of(row["remedy"] or ""), **place)
        return Cell(str(problem), None, style)
    is_quantity = column in _QUANTITIES or (column == "difference" and row["unit"] == "kWh")
    if is_quantity and isinstance(value, Decimal):
        value = trimmed(value)
    if not isinstance(value, str):
        return Cell(show(value), None, style)
    if column in _STEPS:
        return Cell("\n".join(steps_of(value)), None, "steps")
    if column in _MESSAGES:
        return Cell(reworded(value), None, style)
    if column in _CHOICES:
        return Cell(value_name(value), None, f"tag {value}")
    return Cell(value, _LINKS[column].format(quote(value, safe="")) if column in _LINKS else None, style)
