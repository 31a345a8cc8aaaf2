"""Rows whose id belongs to nothing. One that nearly does holds what it was probably meant for."""

from typing import Any

import polars as pl

from billing.wording.frames import message_of
from billing.wording.message import Message, Text
from schemas.findings import findings, joined


def normalised_id(name: str) -> pl.Expr:
    """An id without its case, and without the zeros that a spreadsheet drops from the front of a number."""
    return pl.col(name).str.to_lowercase().str.replace_all(r"(^|[^0-9])0+([0-9])", "${1}${2}")


def unknown_id_findings(
    rows: pl.DataFrame, column: str, known: pl.DataFrame, unknown: pl.Expr, remedy: Text
) -> pl.DataFrame:
    """The findings for rows whose `column` is not among the known ones."""
    if rows.is_empty():
        return joined([])
    meant = known.select(normalised=normalised_id(column), meant=column).unique()
    rows = rows.with_columns(normalised=normalised_id(column)).join(
        meant, on="normalised", how="left", maintain_order="left"
    )
    place: dict[str, Any] = {"column": column, "value": pl.col(column)}
    near = findings(
        rows.drop_nulls("meant"),
        "error",
        **place | {column: pl.col.meant},
        message=message_of("books.id_nearly_matches", written=column, meant="meant"),
        remedy=Message("books.write_id_alike"),
    )
    return joined(
        [near, findings(rows.filter(pl.col.meant.is_null()), "warning", **place, message=unknown, remedy=remedy)]
    )
