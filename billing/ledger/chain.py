"""The hash chain: each invoice's hash covers all that is stored of it, and the hash before."""

import hashlib
from collections.abc import Iterator, Mapping

import polars as pl


def _as_text(frame: pl.DataFrame) -> pl.Expr:
    # Sorted by name and without empty cells, so that a column added later leaves old hashes as they are.
    filled = sorted(column.name for column in frame.iter_columns() if column.null_count() < frame.height)
    cells = [pl.lit(f"{name}=") + pl.col(name).cast(pl.String) for name in filled if name != "hash"]
    return pl.concat_str(cells, separator="\x1f", ignore_nulls=True) if cells else pl.lit(None, pl.String)


def contents(invoices: pl.DataFrame, details: Mapping[str, pl.DataFrame]) -> pl.Series:
    """One text for each invoice, from rows that are shaped like their tables."""
    texts = invoices.select("id", text=_as_text(invoices))
    for name, rows in sorted(details.items()):
        of_invoice = rows.select(id="invoice", part=_as_text(rows)).group_by("id").agg(pl.col.part.str.join("\x1e"))
        texts = texts.join(of_invoice, on="id", how="left", maintain_order="left").select(
            "id", text=pl.concat_str("text", pl.lit(f"\x1d{name}") + pl.col.part, ignore_nulls=True)
        )
    return texts["text"]


def link(before: str, content: str) -> str:
    return hashlib.sha256(f"{before}\x1c{content}".encode()).hexdigest()


def chained(before: str, texts: pl.Series) -> Iterator[str]:
    for text in texts:
        yield (before := link(before, text))
