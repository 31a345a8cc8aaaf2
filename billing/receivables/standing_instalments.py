"""Which instalments stand, and which of them no invoice has closed yet."""

import polars as pl

from billing.settlement.pieces import opens_on
from schemas.books import Books


def billed_to(standing: pl.DataFrame) -> pl.DataFrame:
    """A row for each contract with an invoice for heat among these: the last day that it is `billed_to`."""
    return standing.filter(pl.col.kind != "charges").group_by("contract_id").agg(billed_to=pl.col.last_day.max())


def standing_instalments(books: Books, instalments: pl.DataFrame, in_year: pl.DataFrame) -> pl.DataFrame:
    """Each instalment of the contracts' years at its latest amount. A move-out or another cycle ends the plan."""
    latest = instalments.sort("id").unique(["contract_id", "due"], keep="last")
    years = in_year.select("contract", "contract_id", "end", "period_first", "period_last", opens_on=opens_on())
    rows = latest.join(years, on="contract_id").filter(
        pl.col.year_first == pl.col.period_first, pl.col.due <= pl.col.end
    )
    return books.with_terms(rows, pl.col.due, "cycle").filter(cycle="annual").drop("cycle")


def running_instalments(
    books: Books, instalments: pl.DataFrame, standing: pl.DataFrame, in_year: pl.DataFrame
) -> pl.DataFrame:
    """The standing instalments that are due after the last day that is billed."""
    rows = standing_instalments(books, instalments, in_year).join(billed_to(standing), on="contract_id", how="left")
    return rows.filter((pl.col.due > pl.col.billed_to).fill_null(True))
