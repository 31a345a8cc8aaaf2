"""Problems as a frame, since a file can have a million of them."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import polars as pl

from schemas.frames import empty
from schemas.problems import Problem, Severity

FINDINGS = pl.Schema(
    {
        "severity": pl.String,
        "file": pl.String,
        "row": pl.Int64,
        "column": pl.String,
        "value": pl.String,
        "message": pl.String,
        "remedy": pl.String,
        "contract_id": pl.String,
        "supply_point": pl.String,
    }
)
_PLACES = ("file", "row", "contract_id", "supply_point")


def findings(rows: pl.DataFrame, severity: Severity, **fields: pl.Expr | str) -> pl.DataFrame:
    """One finding for each row, at the file, row, contract and supply point that the row names."""
    if rows.is_empty():
        return empty(FINDINGS)
    given: dict[str, Any] = {name: pl.col(name) for name in _PLACES if name in rows} | {"severity": severity} | fields
    cells = {name: given.get(name) for name in FINDINGS}
    return rows.with_columns(
        (cell if isinstance(cell, pl.Expr) else pl.lit(cell)).cast(FINDINGS[name]).alias(name)
        for name, cell in cells.items()
    ).select(FINDINGS.names())


def joined(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat([empty(FINDINGS), *(part for part in parts if part.height)])


def as_findings(problems: Iterable[Problem]) -> pl.DataFrame:
    rows = [asdict(problem) for problem in problems]
    return pl.DataFrame(rows, schema=FINDINGS) if rows else empty(FINDINGS)


def as_problems(found: pl.DataFrame) -> list[Problem]:
    return [Problem(**row) for row in found.with_columns(pl.col.remedy.fill_null("")).iter_rows(named=True)]


def source() -> pl.Expr:
    """Where a row came from, for a message."""
    return pl.format("{}, row {}", "file", "row")
