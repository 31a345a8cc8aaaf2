"""What would hold a contract in any period that its readings reach, so that `check` needs no period."""

import polars as pl

from billing.settlement.consumption import consumption_of, spans_of
from billing.settlement.holds import overlap_holds
from billing.settlement.meter_holds import faulty_intervals, implausible_intervals
from billing.settlement.pieces import numbered, opens_on
from billing.settlement.stretches import unknown_tariff_holds
from schemas.billed import Billed
from schemas.books import Books


def review(books: Books, contracts: pl.DataFrame, billed: Billed) -> pl.DataFrame:
    """A row for each fault that would hold one of these contracts, not only for its first."""
    whole = contracts.select("contract", "point", first_day=opens_on(), last_day="end").filter(
        pl.col.first_day <= pl.col.last_day
    )
    last_read = books.readings.group_by("point").agg(read=pl.col.date.max())
    pieces = numbered(
        whole.join(last_read, on="point")
        .select(
            "contract",
            "first_day",
            last_day=pl.min_horizontal("last_day", "read"),
            may_estimate=True,
            charges_only=False,
        )
        .filter(pl.col.first_day <= pl.col.last_day),
        books,
    )
    consumption = consumption_of(books, billed, spans_of(pieces, pieces))
    return pl.concat(
        [
            unknown_tariff_holds(books.terms.join(contracts, on="contract", how="semi"), books),
            overlap_holds(books, whole),
            *faulty_intervals(books, consumption),
            implausible_intervals(books, consumption),
        ]
    ).unique(maintain_order=True)
