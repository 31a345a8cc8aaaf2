"""Why a contract cannot be billed."""

from collections.abc import Iterable

import polars as pl

from billing.wording.frames import message_of
from schemas.books import Books
from schemas.frames import empty

# Where several apply, the first is reported: the later ones are often only its consequences.
REASONS = pl.Enum(
    [
        "bad_row",
        "unknown_tariff",
        "overlapping_contracts",
        "no_price",
        "no_band",
        "conflicting_readings",
        "reading_falls",
        "no_opening_reading",
        "meter_gap",
        "no_closing_reading",
        "implausible",
        "payment_changed",
        "needs_correction",
    ]
)
HOLDS = pl.Schema({"contract": pl.UInt32(), "reason": REASONS, "message": pl.String()})


def hold(rows: pl.DataFrame, reason: str | pl.Expr, message: pl.Expr) -> pl.DataFrame:
    """One hold for each row's `contract`."""
    if rows.is_empty():
        return empty(HOLDS)
    reason = pl.lit(reason) if isinstance(reason, str) else reason
    return rows.select("contract", reason=reason.cast(REASONS), message=message)


def first_holds(holds: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """A row for each held contract, with the hold that comes first in `REASONS`."""
    return (
        pl.concat([empty(HOLDS), *holds])
        .sort("contract", "reason", maintain_order=True)
        .unique("contract", keep="first", maintain_order=True)
    )


def bad_row_holds(books: Books) -> pl.DataFrame:
    """A hold for each row of the books that concerns a contract and cannot be read."""
    return hold(books.bad_rows.join(books.contracts, on="contract_id"), "bad_row", pl.col.message)


def overlap_holds(books: Books, pieces: pl.DataFrame) -> pl.DataFrame:
    """A hold for each piece whose supply point another contract has on some of its days."""
    others = books.contracts.filter(pl.col.point.is_duplicated()).select(
        "point", "supply_point", other="contract", other_id="contract_id", other_start="start", other_end="end"
    )
    clashes = pieces.join(others, on="point", maintain_order="left_right").filter(
        pl.col.other != pl.col.contract, pl.col.other_start <= pl.col.last_day, pl.col.other_end >= pl.col.first_day
    )
    since = pl.max_horizontal("other_start", "first_day")
    message = message_of("settlement.overlapping_contracts", other="other_id", supply_point="supply_point", day=since)
    return hold(clashes, "overlapping_contracts", message)
