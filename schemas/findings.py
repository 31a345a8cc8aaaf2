"""Problems as a frame, since a file can have a million of them."""

from collections.abc import Iterable
from typing import Any

import polars as pl

from billing.wording.frames import literal, message_of
from billing.wording.message import Message, Text, stored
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


def findings(rows: pl.DataFrame, severity: Severity, **fields: pl.Expr | Text) -> pl.DataFrame:
    """One finding for each row, at the file, row, contract and supply point that the row names."""
    if rows.is_empty():
        return empty(FINDINGS)
    given: dict[str, Any] = {name: pl.col(name) for name in _PLACES if name in rows} | {"severity": severity} | fields
    cells = {name: given.get(name) for name in FINDINGS}
    return rows.with_columns(_expression(cell).cast(FINDINGS[name]).alias(name) for name, cell in cells.items()).select(
        FINDINGS.names()
    )


def _expression(cell: pl.Expr | Text | None) -> pl.Expr:
    return cell if isinstance(cell, pl.Expr) else literal(cell) if isinstance(cell, Message) else pl.lit(cell)


def joined(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat([empty(FINDINGS), *(part for part in parts if part.height)])


def as_findings(problems: Iterable[Problem]) -> pl.DataFrame:
    rows = [vars(each) | {"message": stored(each.message), "remedy": stored(each.remedy)} for each in problems]
    return pl.DataFrame(rows, schema=FINDINGS) if rows else empty(FINDINGS)


def as_problems(found: pl.DataFrame) -> list[Problem]:
    return [Problem(**row) for row in found.with_columns(pl.col.remedy.fill_null("")).iter_rows(named=True)]


def source() -> pl.Expr:
    """Where a row came from, as the ledger stores it and as a place of the type `source` takes it."""
    return pl.format("{}, row {}", "file", "row")


def with_place() -> pl.Expr:
    """A finding as one message, like `Problem.with_place`."""
    place = pl.concat_list(
        pl.when(pl.col.file.is_not_null()).then(message_of("common.file", file="file")),
        pl.when(pl.col.row.is_not_null()).then(message_of("common.row", row="row")),
        pl.when(pl.col.column.is_not_null()).then(message_of("common.column", column="column")),
    )
    return message_of("common.problem", place=place, sentences=pl.concat_list("message", "remedy"))
