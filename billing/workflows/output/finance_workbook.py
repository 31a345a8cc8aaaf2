"""The workbook of a reconciliation, in the current language: a sheet for each table."""

import datetime
from pathlib import Path

import polars as pl

from billing.wording.catalogue import entry
from billing.wording.frames import in_words
from billing.wording.message import Message
from billing.workflows.output.files import write_bytes

_SHEETS = (
    "summary",
    "differences",
    "energy",
    "held",
    "revenue",
    "bookings",
    "receivables",
    "ages",
    "open_items",
    "credits",
    "unmatched",
    "accrual",
    "against",
)
_CHOICES = ("cause", "equation", "kind", "reason")
_NOT_SUMMED = ("vat_rate", "days_overdue", "level", "id")
# These mix units, or currencies.
_WITHOUT_TOTALS = ("summary", "differences", "unmatched")


def write_workbook(
    file: Path,
    tables: dict[str, pl.DataFrame],
    supplier: str,
    days: tuple[datetime.date, datetime.date],
    known_on: datetime.date,
) -> None:
    """Write the tables as sheets, headed by the supplier's name and the period's first and last day."""
    from billing.exchange.workbook import Sheet, workbook

    sheets = []
    for key in _SHEETS:
        if (table := tables.get(key)) is None:
            continue
        summed = (column for column, dtype in table.schema.items() if dtype.is_numeric() and column not in _NOT_SUMMED)
        name, note = f"workbook.sheet_{key}", f"workbook.note_{key}"
        sheets.append(
            Sheet(
                name=str(Message(name)),
                note=str(Message(note)),
                table=_as_shown(table),
                totals=() if key in _WITHOUT_TOTALS else tuple(summed),
                titles={column: str(Message(f"workbook_titles.{column}")) for column in table.columns},
            )
        )
    title = Message("workbook.title", supplier=supplier)
    subtitle = Message("workbook.subtitle", first_day=days[0], last_day=days[1], day=known_on)
    write_bytes(file, workbook(str(title), str(subtitle), sheets, known_on))


def _as_shown(table: pl.DataFrame) -> pl.DataFrame:
    """The table with its messages, its choices and the names of its claims in words."""
    shown = []
    for name in (*_CHOICES, "claim"):
        if name in table:
            values = table[name].cast(pl.String)
            found = values.drop_nulls().unique()
            shown.append(
                values.replace({each: _claim(each) if name == "claim" else _choice(name, each) for each in found})
            )
    return in_words(table.with_columns(shown))


def _choice(column: str, value: str) -> str:
    code = f"workbook_choices.{column}_{value}"
    return str(Message(code)) if entry("en", code) else value


def _claim(key: str) -> str:
    """A claim's key, such as `bank fee 7`, in words. An invoice's number stays as it is."""
    kind, _, which = key.rpartition(" ")
    code = f"workbook_choices.claim_{kind.replace(' ', '_')}"
    return str(Message(code, which=which)) if entry("en", code) else key
