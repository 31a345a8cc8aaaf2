"""Appends postings to their hash chain, reads them, and checks the chain."""

from collections.abc import Iterator
from datetime import date

import polars as pl
import sqlalchemy as sa

from billing.ledger.chain import chained, link
from billing.ledger.database import BATCH_ROWS, Ledger, shaped, table_of
from billing.ledger.queries import of_contract_ids
from schemas.frames import ends_run
from schemas.posting_tables import Posting
from schemas.threads import one_ahead

POSTING = table_of(Posting)
# Fixed, so that a column added later leaves old hashes as they are.
_SEALED = (
    *("id", "run", "contract_id", "date", "booked_on", "kind", "document", "invoice"),
    *("amount", "vat_rate", "vat", "reverses"),
)


def newest_posting(ledger: Ledger) -> tuple[int, str]:
    """Its id, which is how many there are, and its hash; 0 and nothing if there is none."""
    newest = ledger.read(sa.select(POSTING.c.id, POSTING.c.hash).order_by(POSTING.c.id.desc()).limit(1))
    return (newest["id"][0], newest["hash"][0] or "") if newest.height else (0, "")


def add_postings(ledger: Ledger, rows: pl.DataFrame) -> None:
    """`rows` have their ids. Within a batch, each contract's last one gets the hash."""
    _, before = newest_posting(ledger)

    def with_texts(batch: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        batch = shaped(batch, Posting)
        return batch, _links(batch, ends_run("contract_id"))

    # Polars readies the next batch on another core while the database takes this one.
    for batch, links in one_ahead(with_texts, rows.iter_slices(BATCH_ROWS)):
        hashes = list(chained(before, links["text"]))
        ledger.add(Posting, batch.with_columns(batch["hash"].scatter(links["id"] - batch["id"][0], hashes)))
        before = hashes[-1]


def _links(rows: pl.DataFrame, last: pl.Expr) -> pl.DataFrame:
    """For each run of rows up to a `last` one: that row's `id`, `contract_id` and `hash`, and the `text` of all."""
    text = pl.concat_str((pl.col(name).cast(pl.String).fill_null("") for name in _SEALED), separator="\x1f")
    return (
        rows.select("id", "contract_id", "hash", text=text, link=last.shift(fill_value=False).cum_sum())
        .group_by("link", maintain_order=True)
        .agg(pl.col("id", "contract_id", "hash").last(), pl.col.text.str.join("\x1e"))
    )


def broken_links(ledger: Ledger) -> Iterator[tuple[int, str]]:
    """The id and contract of each posting whose hash does not fit it and those before it."""
    before, rest, newest = "", None, ledger.highest(POSTING.c.id)
    for first in range(0, newest + 1, BATCH_ROWS):
        rows = ledger.read(sa.select(POSTING).where(POSTING.c.id.between(first, first + BATCH_ROWS - 1))).sort("id")
        rows = rows if rest is None else pl.concat([rest, rows])
        sealed = pl.col.hash.is_not_null() | (pl.col.id == newest)
        whole = pl.col.id <= pl.col.id.filter(sealed).max().fill_null(0)
        rest = rows.filter(~whole)
        # Each is checked against the stored hash before it, so only those that were touched are named.
        for _, id, contract_id, stored, text in _links(rows.filter(whole), sealed).iter_rows():
            if stored != link(before, text):
                yield id, contract_id
            before = stored or ""


def postings_of(ledger: Ledger, contract_ids: pl.Series | None, *where: sa.ColumnElement[bool]) -> pl.DataFrame:
    """In the order of their ids, without their hashes."""
    query = sa.select(*(column for column in POSTING.c if column.name != "hash")).where(*where)
    return of_contract_ids(ledger, query, POSTING, contract_ids).sort("id")


def postings_dated(ledger: Ledger, first_day: date, last_day: date) -> pl.DataFrame:
    return postings_of(ledger, None, POSTING.c.date.between(first_day, last_day))
