"""Which instalments stand, and which of them no invoice has closed yet."""

import polars as pl

from billing.settlement.pieces import opens_on
from schemas.billed import History


def billed_to(history: History) -> pl.DataFrame:
    """A row for each contract with a standing invoice for heat: the last day that it is `billed_to`."""
    cancelled = history.invoices.filter(kind="cancellation")
    supplied = history.invoices.filter(pl.col.kind.is_in(["periodic", "final"]))
    return (
        supplied.join(cancelled, left_on="number", right_on="replaces", how="anti")
        .group_by("contract_id")
        .agg(billed_to=pl.col.last_day.max())
    )


def standing_instalments(history: History, in_year: pl.DataFrame) -> pl.DataFrame:
    """Each instalment of the contracts' years at its latest amount. A move-out ends the plan."""
    latest = history.instalments.sort("id").unique(["contract_id", "due"], keep="last")
    years = in_year.select("contract", "contract_id", "end", "period_first", "period_last", opens_on=opens_on())
    return latest.join(years, on="contract_id").filter(
        pl.col.year_first == pl.col.period_first, pl.col.due <= pl.col.end
    )


def running_instalments(history: History, in_year: pl.DataFrame) -> pl.DataFrame:
    """The standing instalments that are due after the last day that is billed."""
    standing = standing_instalments(history, in_year).join(billed_to(history), on="contract_id", how="left")
    return standing.filter((pl.col.due > pl.col.billed_to).fill_null(True))
