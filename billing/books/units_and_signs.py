"""What stands around a number and changes its meaning: a row of units, a title, a currency, debit or credit."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import polars as pl

from billing.books.headers import Headers
from billing.books.sheet import Sheet
from billing.books.units import conversion, is_unit, unit_named, unit_within
from billing.books.vocabulary import folded
from billing.wording.frames import message_of
from billing.wording.message import Message
from schemas.findings import findings
from schemas.problems import Problem
from schemas.tables import METER_UNIT, METER_UNITS, PAYMENTS, Column, Table

_TITLE_UNIT = re.compile(r"(?i)(?:\bin\s+|\b(?:einheit|unit)\W+|[(\[])((?:(?:tsd\.?|tausend|1\.?000)\s*)?[\w€/]+)")
_CURRENCY = ("waehrung", "currency", "wkz")
_SIDE = ("sh", "sollhaben", "shkennzeichen", "sollhabenkennzeichen", "debitcredit")


def with_unit_row(sheet: Sheet, headers: Headers) -> Sheet:
    """The sheet with a row of units under the header made a part of that header."""
    if sheet.cells.is_empty():
        return sheet
    below = [(cell or "").strip(" ()[]").removeprefix("in ") for cell in sheet.cells.row(0)]
    header = list(sheet.header)
    for at, name in enumerate(sheet.header):
        if below[at] not in ("", "-") and (meaning := headers.meaning(name)):
            kind, word = meaning.column.kind, below[at]
            # Also a unit that we do not know, so that the file is refused and not read without it.
            if (
                kind in ("number", "money")
                and (unit_within(word) or not re.search(r"\d", word))
                and not word[0].isdigit()
            ):
                header[at] = name if meaning.unit == word else f"{name} [{word}]"
            elif kind == "id" or re.search(r"\d", word):
                return sheet
    if header == sheet.header and not any(map(is_unit, below)):
        return sheet
    return replace(sheet, header=header, cells=sheet.cells[1:], rows=sheet.rows[1:])


def units_in_titles(sheet: Sheet, unitless: Mapping[Column, str]) -> Iterator[Problem]:
    """Refusals for a unit in a sheet's title, which does not say which column it means."""
    for written in _TITLE_UNIT.findall(sheet.title):
        unit = re.sub(r"(?i)^(tsd\.?|tausend|1\.?000)\s*|^T(?=€|EUR)", "", written)
        for column, header in unitless.items():
            if column.unit == METER_UNIT:
                fits, same = unit_named(unit) in METER_UNITS, unit_named(written) == "kWh"
            else:
                fits, same = conversion(unit, column.unit) is not None, conversion(written, column.unit) == 1
            if fits and not same and (len(unit) > 1 or unit == "€"):
                message = Message("headers.unit_only_in_title", unit=written)
                yield Problem("fatal", message, Message("headers.write_unit", header=header), sheet.name, column=header)


def units_in_extra_columns(sheet: Sheet, used: Collection[int]) -> Iterator[Problem]:
    """Refusals for meter units under an unknown header, since a meter's MWh would be billed as kWh."""
    for at, header in enumerate(sheet.header):
        cells = sheet.cells.to_series(at).drop_nulls()
        if at not in used and cells.len() and is_unit(cells[0]):
            units = {unit_named(cell) for cell in cells.unique().head(100)}.intersection(METER_UNITS)
            if units - {"kWh", "t"}:
                message = Message("headers.units_in_unused_column", unit=min(units - {"kWh"}))
                remedy = Message("headers.name_unit_column")
                yield Problem("fatal", message, remedy, sheet.name, column=header or f"number {at + 1}")


def doubtful_amounts(sheet: Sheet, table: Table, typed: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Findings for amounts that another cell of their row contradicts."""
    if "amount" not in typed:
        return
    for at, header in enumerate(sheet.header):
        if folded(header) not in (*_CURRENCY, *_SIDE):
            continue
        rows, cell = typed.with_columns(cell=sheet.cells.to_series(at).str.strip_chars()), pl.col.cell
        if folded(header) in _CURRENCY:
            wrong, remedy = ~cell.str.contains("(?i)^(|€|euro?)$"), Message("cells.write_euros_only")
        else:
            negative = "(?i)^(s|soll|d|debit)$" if table is PAYMENTS else "(?i)^(h|haben|c|credit)$"
            wrong = cell.str.contains(negative) & (pl.col.amount > 0)
            remedy = Message("cells.write_minus")
        message = message_of("cells.changes_amount", value=cell)
        yield findings(rows.filter(wrong), "error", column=header, value=cell, message=message, remedy=remedy)


def split_amounts(sheet: Sheet, positions: Mapping[Column, int], typed: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Findings for an amount that a comma may have split: 150,50 reads as 150 with the purpose 50."""
    at = {column.name: at for column, at in positions.items()}
    if sheet.plain and "amount" in at and at.get("purpose") == at["amount"] + 1:
        euros, cents = (sheet.cells.to_series(at[name]) for name in ("amount", "purpose"))
        if (short := cents.str.len_bytes() == 2).any():
            split = short & cents.str.contains(r"^\d\d$") & euros.str.contains(r"^-?\d+$")
            yield findings(
                typed.with_columns(cell=euros + "," + cents).filter(split),
                "error",
                column=sheet.header[at["amount"]],
                value=pl.col.cell,
                message=message_of("cells.amount_or_purpose", value="cell"),
                remedy=Message("cells.write_decimal_point"),
            )
