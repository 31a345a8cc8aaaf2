"""All files of one table into one typed frame."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from billing.books.cells import dtype_of, parse
from billing.books.sources import Sheet, broken, files_of, sheets_in
from schemas.findings import as_findings, findings, joined
from schemas.problems import BrokenBooksError, Problem
from schemas.tables import Column, Table


@dataclass(frozen=True)
class Rows:
    """`frame` has the table's columns, `file`, `row`, and `bad` for a row with a cell that cannot be used."""

    frame: pl.DataFrame
    findings: pl.DataFrame

    @property
    def good(self) -> pl.DataFrame:
        return (self.frame.filter(~pl.col.bad) if self.findings.height else self.frame).drop("bad")


def read_table(folder: Path, table: Table, pending: Mapping[str, bytes]) -> Rows:
    """`pending` holds files by name that stand in for those on disk."""
    paths = sorted({*files_of(folder, table), *(folder / name for name in pending if name.startswith(table.name))})
    if table.required and not paths:
        raise broken(f"{table.name}.csv", f"It is not in {folder}.", "Add it; `heatbill init DIR` writes an example.")
    parts = [
        _typed(sheet, table) for path in paths for sheet in sheets_in(path.name, pending.get(path.name, path), table)
    ]
    schema = {column.name: dtype_of(column) for column in table.columns}
    empty = pl.DataFrame(schema=schema | {"file": pl.String(), "row": pl.Int64(), "bad": pl.Boolean()})
    frame = pl.concat([empty, *(part.frame for part in parts)], how="diagonal")
    return Rows(frame, joined(part.findings for part in parts))


def _typed(sheet: Sheet, table: Table) -> Rows:
    headers = _headers(sheet, table)
    cells = sheet.cells.select(pl.col(header).alias(column.name) for column, header in headers.items())
    cells = cells.with_columns(row=sheet.rows)
    if all(cells[column.name].has_nulls() for column in headers):
        cells = cells.filter(pl.any_horizontal(pl.exclude("row").is_not_null()))
    parsed = {column: parse(cells[column.name], column) for column in headers}
    frame = pl.DataFrame([each.values for each in parsed.values()]).with_columns(
        *(pl.lit(c.default, dtype_of(c)).alias(c.name) for c in table.columns if c not in headers),
        file=pl.lit(sheet.name),
        row=cells["row"],
    )
    places = frame.select(name for name in ("file", "row", "contract_id", "supply_point") if name in frame)
    found = joined(
        findings(
            places.gather(each.faults["index"]).hstack(each.faults),
            "error",
            column=headers[column],
            value=pl.col.value,
            message=pl.col.message,
            remedy=pl.col.remedy,
        )
        for column, each in parsed.items()
        if each.faults.height
    ).sort("row", maintain_order=True)
    frame = frame.with_columns(bad=pl.col.row.is_in(found["row"].implode()) if found.height else pl.lit(False))
    return Rows(frame, joined([_near_misses(sheet, table, headers), found]))


def _headers(sheet: Sheet, table: Table) -> dict[Column, str]:
    headers = {column: header for header in sheet.cells.columns if (column := table.column(header.strip()))}
    if missing := [column for column in table.columns if column.required and column not in headers]:
        remedy = f"Add it to the header row, which has {', '.join(sheet.cells.columns)[:300]}."
        raise BrokenBooksError(
            Problem("fatal", "This column is missing.", remedy, sheet.name, column=column.name) for column in missing
        )
    return headers


def _near_misses(sheet: Sheet, table: Table, headers: dict[Column, str]) -> pl.DataFrame:
    """An extra column is no fault, but a mistyped optional one would silently change a bill."""
    absent = [column.name for column in table.columns if column not in headers]
    return as_findings(
        Problem("warning", "This column is not used.", f"Did you mean '{near[0]}'?", sheet.name, column=header)
        for header in sheet.cells.columns
        if header not in headers.values() and (near := difflib.get_close_matches(header.lower(), absent, 1, 0.8))
    )
