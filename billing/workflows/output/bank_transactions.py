"""The table of bank transactions, with what became of each."""

import polars as pl

from billing.receivables.matching.assignments import DOUBTED
from billing.receivables.matching.matcher import Undecided
from billing.wording.frames import message_of
from billing.wording.message import stored
from schemas.frames import euros


def listing(entries: pl.DataFrame, assigned: pl.DataFrame, undecided: dict[int, Undecided]) -> pl.DataFrame:
    """A row for each entry, or for each contract that has a part of it."""
    parts = (
        assigned.filter(pl.col.status != DOUBTED)
        .group_by("bank_entry", "contract_id", maintain_order=True)
        .agg(pl.col.status.first(), part=pl.col.amount.sum(), notes=pl.col.note.unique(maintain_order=True))
        .with_columns(note=message_of("common.sentences", sentences="notes"))
    )
    doubts = pl.DataFrame(
        [(id, stored(each.note), " ".join(each.suggestions) or None) for id, each in undecided.items()],
        schema={"bank_entry": pl.Int64, "note": pl.String, "suggestions": pl.String},
        orient="row",
    )
    rest = (
        doubts.join(entries.select(bank_entry="id", whole="amount").unique("bank_entry"), on="bank_entry")
        .join(parts.group_by("bank_entry").agg(pl.col.part.sum()), on="bank_entry", how="left")
        .select(
            "bank_entry",
            "note",
            "suggestions",
            part=pl.col.whole - pl.col.part.fill_null(0),
            status=pl.lit("unmatched"),
        )
    )
    rows = entries.with_columns(listed_before=~pl.col.id.is_first_distinct()).join(
        pl.concat([parts, rest], how="diagonal"), left_on="id", right_on="bank_entry", maintain_order="left_right"
    )
    repeated = pl.col.first_in.is_not_null() & ((pl.col.status == "matched") | pl.col.listed_before)
    return rows.select(
        "id",
        "date",
        euros("part").alias("amount"),
        "currency",
        "counterparty",
        "iban",
        "reference",
        "contract_id",
        status=pl.when(repeated).then(pl.lit("duplicate")).otherwise("status"),
        note=pl.when(repeated).then(message_of("matching.read_before", source="first_in")).otherwise("note"),
        suggestions="suggestions",
        source="source",
    )
