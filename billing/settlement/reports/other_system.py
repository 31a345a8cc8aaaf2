"""Our invoices beside another system's: which belong together."""

import polars as pl

from billing.settlement.reports.other_system_causes import explained
from schemas.frames import day_number, euros, figures

_MONEY = ("net", "vat", "gross")
_SIDES = ("our", "their")
_NUMBERS_SHOWN = 6


def compared(ours: pl.DataFrame, theirs: pl.DataFrame) -> pl.DataFrame:
    """A row for each contract and each run of periods that overlap. `difference` is ours less theirs.

    It is in gross, and in net where they give nothing else. Both frames have contract_id, number, first_day,
    last_day, kwh, net, vat and gross.
    """
    invoices = pl.concat([_standing(ours, "our"), _standing(_with_our_ids(theirs, ours), "their")])
    invoices, keys = _in_runs(invoices), ["contract_id", "run"]
    rows = invoices.group_by(keys).agg(pl.col.first_day.min(), pl.col.last_day.max())
    for side in _SIDES:
        sums = _summed(invoices.filter(pl.col.side == side), keys)
        rows = rows.join(sums.select(*keys, pl.exclude(keys).name.prefix(f"{side}_")), on=keys, how="left")
    rows = explained(rows.sort(keys))
    return rows.select(
        "contract_id",
        pl.col.first_day.alias("from"),
        pl.col.last_day.alias("to"),
        *(f"{side}_number" for side in _SIDES),
        *(figures(rows[f"{side}_kwh"]) for side in _SIDES),
        *(euros(f"{side}_{name}") for name in _MONEY for side in _SIDES),
        euros("difference"),
        "cause",
        "note",
    )


def _with_our_ids(theirs: pl.DataFrame, ours: pl.DataFrame) -> pl.DataFrame:
    """Their invoices with our contract ids restored, since a spreadsheet turns 0071 into 71."""
    short = pl.col.contract_id.str.strip_chars_start("0")
    ids = ours.select(pl.col.contract_id.unique()).filter(short.is_unique()).with_columns(short=short)
    ids = ids.filter(~pl.col.contract_id.is_in(theirs["contract_id"].implode()))
    return theirs.with_columns(pl.col.contract_id.replace(ids["short"], ids["contract_id"]))


def _standing(invoices: pl.DataFrame, side: str) -> pl.DataFrame:
    """One side's invoices without cancellations and what they cancel. Any other credit stays, and is summed."""
    amount = pl.coalesce("gross", "net")
    # The kWh of a cancellation are listed with or without a minus.
    alike = ("contract_id", "first_day", "last_day", pl.col.kwh.abs(), amount.abs().alias("size"))
    opposites = pl.when(amount > 0).then((amount < 0).sum().over(alike)).otherwise((amount > 0).sum().over(alike))
    return (
        invoices.select(
            pl.col("contract_id", "number").cast(pl.String),
            pl.col("first_day", "last_day").cast(pl.Date),
            pl.col("kwh", *_MONEY).cast(pl.Int64),
        )
        .filter(pl.int_range(pl.len()).over(*alike, (amount > 0).alias("sign")) >= opposites)
        .with_columns(side=pl.lit(side))
    )


def _in_runs(invoices: pl.DataFrame) -> pl.DataFrame:
    """Adds `run`, and the `days` that a side had not billed before. One undated invoice makes its contract one run."""
    first, last = day_number("first_day"), day_number("last_day")
    dated = (first.is_not_null() & last.is_not_null()).all().over("contract_id")
    reached = last.cum_max().shift()
    new_days = last - pl.max_horizontal(first - 1, reached.over("contract_id", "side"))
    return invoices.sort("contract_id", "first_day", "last_day", maintain_order=True).with_columns(
        run=(dated & (first > reached.over("contract_id"))).fill_null(False).cum_sum(),
        days=pl.when(dated).then(new_days.clip(lower_bound=0)),
    )


def _summed(invoices: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    numbers = pl.col.number.list.head(_NUMBERS_SHOWN).list.join(", ").replace("", None)
    more = pl.when(pl.col.number.list.len() > _NUMBERS_SHOWN).then(pl.lit(", …")).otherwise(pl.lit(""))
    return (
        invoices.group_by(keys)
        .agg(
            pl.col.number.drop_nulls(),
            # An invoice of fees has no kWh, while a sum of money that lacks a part is unknown.
            *(pl.when(pl.col(name).count() > 0).then(pl.col(name).sum()) for name in ("kwh", "days")),
            *(pl.when(pl.col(name).null_count() == 0).then(pl.col(name).sum()) for name in _MONEY),
            invoices=pl.len().cast(pl.Int64),
        )
        .with_columns(number=numbers + more)
    )
