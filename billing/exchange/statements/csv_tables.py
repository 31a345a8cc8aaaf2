"""Splits a CSV export into its tables, and sorts their rows into entries, balances and notes."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from billing.books import limits
from billing.books.limits import broken
from billing.books.vocabulary import folded
from billing.exchange.statements.csv_columns import Columns, find_columns
from billing.exchange.statements.values import CURRENCY, EXPORT, FETCH_AGAIN
from billing.wording.message import Message
from schemas.identifiers import as_iban

_OPENING = "anfangssaldo|anfangsbestand|startsaldo|altersaldo|(?:alter|letzter)kontostand|(?:old|opening)balance"
_CLOSING = "endsaldo|endbestand|schlusssaldo|neuersaldo|(?:neuer)?kontostand|(?:new|closing|account)balance"
_OTHER = "saldo|tagessaldo|zwischensaldo|aktuellerkontostand|summe|gesamt|gesamtsumme|summevorgemerkterumsaetze"
_BALANCE = re.compile(rf"(?:(?P<opening>{_OPENING})|(?P<closing>{_CLOSING})|(?P<other>{_OTHER}))(?:vom|am|per)?\d*")
_HINT = re.compile("(?i)saldo|stand|balance|summe|gesamt")
_BESIDE_BALANCE = re.compile(rf"[-+−–0-9.,/ \u00a0]*(?:{CURRENCY})? ?[SH]?")
_PENDING_HEADING = re.compile(r"vorgemerkteumsaetze|vormerkungen|nichtgebuchteumsaetze|umsaetzeindennaechsten\d+tagen")
_DAY = re.compile(r"[0-9]{1,4}[./-] ?[0-9]{1,2}[./-]|[0-9]{8}$")
_FIGURE = re.compile(r"[-+]?[0-9.,]{1,20}[.,][0-9]{2}(?![0-9.])")


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    cells: list[str]


@dataclass
class Table:
    columns: Columns
    row: int
    preamble: list[Row]
    balances: list[tuple[str, Row]]
    """Each row that states a balance, as "opening", "closing" or "other"."""
    entries: list[Row] = field(default_factory=list)
    unread_rows: list[Row] = field(default_factory=list)
    """Rows that are no entries, yet might be taken for one."""


def read_tables(name: str, text: str) -> list[Table]:
    lines = text.split("\n")
    tables: list[Table] = []
    notes: list[Row] = []
    waiting: list[tuple[str, Row]] = []
    pending = only_pending = False
    for row in _rows(name, lines, _delimiter(name, lines)):
        table = tables[-1] if tables else None
        dated = bool(table and _DAY.match(table.columns.cell(row.cells, "date")))
        if not dated and (columns := find_columns(row.cells)):
            if table and table.columns == columns and not (notes or waiting or table.balances):
                # The titles again, as on a new page.
                continue
            if table and only_pending and not table.entries:
                # The file's preamble stood before the table of pending rows.
                notes, waiting = notes + tables[0].preamble, waiting + tables.pop().balances
            only_pending = pending and table is None
            tables.append(Table(columns, row.number, notes, waiting))
            notes, waiting = [], []
        elif kind := _balance_kind(row, table):
            # After a heading, a balance belongs to the table that follows.
            headed = bool(notes) and folded(notes[-1].cells[0]).startswith(("umsaetze", "zeitraum"))
            (waiting if table is None or headed else table.balances).append((kind, row))
            if table and dated and _balance_kind(Row(0, [table.columns.cell(row.cells, "text")]), None):
                table.unread_rows.append(row)
        elif table and (dated or _has_amount(row, table.columns)):
            if not pending:
                table.entries.append(row)
            notes = []
        else:
            heading = folded(row.cells[0])
            if _PENDING_HEADING.fullmatch(heading) and not any(row.cells[1:]):
                pending = True
            elif heading.startswith(("gebuchteumsaetze", "umsaetze")):
                pending = False
            elif table and any(_FIGURE.match(cell) for cell in row.cells):
                table.unread_rows.append(row)
            notes.append(row)
    if not tables:
        raise _no_titles(name)
    tables[-1].balances += waiting
    return tables


def _no_titles(name: str) -> Exception:
    return broken(name, Message("bank_csv.no_titles"), EXPORT)


def _delimiter(name: str, lines: list[str]) -> str:
    for line in lines[: limits.TITLE_ROWS]:
        for delimiter in ";,\t|":
            if find_columns([cell.strip(' "\r') for cell in line.split(delimiter, limits.COLUMNS)]):
                return delimiter
    raise _no_titles(name)


def _rows(name: str, lines: list[str], delimiter: str) -> Iterator[Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, strict=True)
    while (start := reader.line_num) < len(lines):
        try:
            cells = next(reader)
        except csv.Error:
            line = lines[start]
            if (
                reader.line_num > start + 1
                or line.count('"') % 2
                or len(line) > csv.field_size_limit()
                or "\r" in line[:-1]
            ):
                message = Message("bank_csv.open_quote")
                raise broken(name, message, FETCH_AGAIN, row=start + 1) from None
            # Some banks do not double the quotation marks within a text.
            cells = next(csv.reader([line], delimiter=delimiter))
        cells = [cell.strip() for cell in cells]
        if any(cells):
            yield Row(start + 1, cells)


def _has_amount(row: Row, columns: Columns) -> bool:
    cells = (columns.cell(row.cells, role) for role in ("amount", "debit", "credit"))
    return any(re.search("[0-9]", cell) and not cell.startswith("Zeitraum") for cell in cells)


def _balance_kind(row: Row, table: Table | None) -> str | None:
    """Which balance a row states, if any. A payer may write "Endsaldo" too, so the rest must be only figures."""
    account = table.columns.cell(row.cells, "account") if table else ""
    if table and as_iban(table.columns.cell(row.cells, "iban")):
        return None
    kind = None
    for cell in row.cells:
        if not cell or cell == account or _BESIDE_BALANCE.fullmatch(cell):
            continue
        if kind or not _HINT.search(cell) or not (match := _BALANCE.fullmatch(folded(cell))):
            return None
        kind = match.lastgroup
    return kind
