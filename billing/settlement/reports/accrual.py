"""What is delivered but not billed."""

from dataclasses import replace
from datetime import date

import polars as pl

from billing.settlement.corrections.resettling import without_borders
from billing.settlement.holds import HOLDS
from billing.settlement.pieces import opens_on, without_billed_days
from billing.settlement.result import Settlement
from billing.settlement.settle import as_pieces, settle
from schemas.billed import Billed
from schemas.books import Books


def accrued(
    books: Books, billed: Billed, billed_days: pl.DataFrame, no_advances: pl.DataFrame, day: date
) -> Settlement:
    """The heat delivered up to a day that no invoice stood for on that day, settled like any other.

    `billed_days` has the `contract_id`, `first_day` and `last_day` of what was billed by then."""
    points = books.contracts.select("contract_id", "supply_point")
    stood = billed_days.join(points, on="contract_id").with_columns(kind=pl.lit("periodic"))
    supplied = books.contracts.with_columns(first_day=opens_on(), last_day=pl.min_horizontal("end", day))
    days = without_billed_days(supplied.filter(pl.col.first_day <= pl.col.last_day), replace(billed, invoices=stood))
    heat_only = replace(books, charges=books.charges.clear())
    return settle(
        heat_only,
        without_borders(billed),
        as_pieces(days, days.clear(), estimate=True),
        no_advances,
        HOLDS.to_frame(),
        day,
    )
