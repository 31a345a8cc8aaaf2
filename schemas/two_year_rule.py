"""The two-year rule of § 21 (2) AVBFernwärmeV: an older invoice is corrected only if the clerk names it."""

from datetime import date

import polars as pl


def over_two_years_old(issued_on: pl.Expr, *, on: pl.Expr | date) -> pl.Expr:
    """Whether an invoice is over two years old on a day. On its second anniversary it is not yet."""
    return issued_on.dt.offset_by("2y") < on
