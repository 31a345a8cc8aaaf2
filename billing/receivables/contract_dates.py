"""What an account needs to know of its contract."""

import polars as pl

from billing.settlement.pieces import opens_on
from schemas.accounts import CONTRACT_DATES
from schemas.books import Books


def contract_dates(books: Books) -> pl.DataFrame:
    """A row of `CONTRACT_DATES` for each contract. One with a bad row is left out, since that row may change them."""
    contracts = books.contracts.join(books.bad_rows, on="contract_id", how="anti", maintain_order="left")
    terms = books.terms.select("contract", "first_day", annual=pl.col.cycle == "annual")
    was_annual = pl.when(pl.col.contract == pl.col.contract.shift()).then(pl.col.annual.shift()).otherwise(True)
    changes = (
        terms.filter(pl.col.annual != was_annual)
        .group_by("contract")
        .agg(cycle_changes=pl.col.first_day.cast(pl.String).str.join(" "))
    )
    rows = contracts.select("contract", "contract_id", "end", opens_on=opens_on())
    return rows.join(changes, on="contract", how="left").select(CONTRACT_DATES.names())
