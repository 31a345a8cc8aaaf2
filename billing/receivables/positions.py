"""Where accounts stand at the end of a day, by their open claims and the money that they hold."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from billing.law.working_days import working_day_from
from billing.receivables.account_statement import ITEM_KINDS
from billing.receivables.claims import COSTS
from schemas.accounts import States
from schemas.frames import days_between

AGES = {
    "not_due": (0, 0),
    "days_1_30": (1, 30),
    "days_31_60": (31, 60),
    "days_61_90": (61, 90),
    "days_over_90": (91, 10**6),
}


@dataclass(frozen=True)
class Positions:
    """In cents."""

    balances: pl.DataFrame
    """A row a contract, with what is `overdue` and its open items by age. `claims` are without instalments."""
    items: pl.DataFrame


def open_items(states: States, day: date) -> pl.DataFrame:
    """A row for each open claim, the oldest first. An instalment is a claim only once it is due."""
    claims = states.claims.filter(pl.col.open > 0, (pl.col.kind != "instalment") | (pl.col.due <= day))
    last_days = {due: working_day_from(due) for due in claims["due"].drop_nulls().unique()}
    last_day = pl.col.due.replace_strict(last_days, default=None, return_dtype=pl.Date) if last_days else pl.col.due
    kind = pl.col.kind.cast(pl.String)
    return claims.sort("contract_id", pl.coalesce("due", "arose_on"), ~kind.is_in(COSTS), maintain_order=True).select(
        "contract_id",
        claim=pl.when(kind == "invoice").then("ref").otherwise(pl.format("{} {}", kind.str.replace("_", " "), "ref")),
        kind=kind.replace(ITEM_KINDS),
        due="due",
        open="open",
        days_overdue=days_between(last_day, pl.lit(day)).clip(lower_bound=0).fill_null(0),
        level="level",
    )


def positions(holders: pl.DataFrame, states: States, day: date) -> Positions:
    """The positions of the contracts in `holders`, from their states on that day."""
    items = open_items(states, day).join(holders, on="contract_id", how="semi", maintain_order="left")
    owed = items.group_by("contract_id").agg(
        claims=pl.col.open.filter(pl.col.kind != "instalment").sum(),
        **{
            name: pl.col.open.filter(pl.col.days_overdue.is_between(*days)).sum()
            for name, days in ({"overdue": (1, 10**6)} | AGES).items()
        },
    )
    held = states.shares.group_by("contract_id").agg(
        advances=pl.col.amount.filter(role="advance").sum(),
        credit=pl.col.amount.filter(pl.col.role.is_in(["credit", "waiting"])).sum(),
    )
    balances = holders.select("contract_id")
    for part in (states.heads.select("contract_id", "balance"), held, owed):
        balances = balances.join(part, on="contract_id", how="left", maintain_order="left")
    return Positions(balances.fill_null(0), items)
