"""VAT by rate, the instalments deducted, and each invoice's totals."""

import polars as pl

from billing.law.figures import vat_table
from billing.settlement.pieces import opens_on
from schemas.frames import day_key, divide, ends_run, looked_up, starts_run, streamed, wide
from schemas.law import LawAdditions
from schemas.model import EARLIEST_DAY, LATEST_DAY
from schemas.numbers import MICRO

_HUNDRED_PERCENT = 100 * MICRO


def vat_on(net: str, rate: str) -> pl.Expr:
    return divide(wide(net) * pl.col(rate), _HUNDRED_PERCENT)


def vat_in(gross: str, rate: str) -> pl.Expr:
    """The gross amount less its rounded net."""
    return pl.col(gross) - divide(wide(gross) * _HUNDRED_PERCENT, pl.col(rate) + _HUNDRED_PERCENT)


def vat_totals(lines: pl.DataFrame) -> pl.DataFrame:
    """A row for each piece and VAT rate. VAT is worked out once, on the sum."""
    return (
        lines.group_by("piece", "vat_rate")
        .agg(pl.col.net.sum(), pl.col.provisional.any())
        .with_columns(vat=vat_on("net", "vat_rate"))
    )


def deductions_from(advances: pl.DataFrame, pieces: pl.DataFrame, law: LawAdditions) -> pl.DataFrame:
    """A row for each instalment received that `counts_for` a day of a piece, with the VAT in it."""
    # What was paid ahead of the first day, or after the last, has no other invoice to go to.
    reach = pieces.select(
        "piece",
        first=day_key("contract", pl.when(pl.col.first_day == opens_on()).then(EARLIEST_DAY).otherwise("first_day")),
        last=day_key("contract", pl.when(pl.col.kind == "final").then(LATEST_DAY).otherwise("last_day")),
    )
    if reach.is_empty():
        advances = advances.clear()
    key = day_key("contract", "counts_for")
    found = reach["last"].search_sorted(advances.select(key).to_series()).clip(upper_bound=max(reach.height - 1, 0))
    parts = (
        advances.with_columns(found=found)
        .filter(key.is_between(looked_up(reach, "first", "found"), looked_up(reach, "last", "found")))
        .with_columns(piece=looked_up(reach, "piece", "found"))
    )
    # The parts of a payment that covered several instalments follow each other. Its VAT is rounded once.
    origin = ("piece", "payment", "credit_of", "received_on")
    so_far = parts.select(pl.col.amount.cum_sum().filter(ends_run(*origin))).to_series()
    return (
        parts.filter(starts_run(*origin))
        .select(*origin, "counts_for", amount=so_far - so_far.shift(fill_value=0))
        .with_columns(vat_rate=vat_table("heat", law).lookup(pl.col.received_on).fill_null(0))
        .pipe(streamed, pl.all(), vat=vat_in("amount", "vat_rate"))
    )


def with_totals(pieces: pl.DataFrame, by_rate: pl.DataFrame, deductions: pl.DataFrame) -> pl.DataFrame:
    amounts = by_rate.group_by("piece").agg(pl.col("net", "vat").sum(), pl.col.provisional.any())
    paid = deductions.group_by("piece").agg(paid=pl.col.amount.sum(), paid_vat=pl.col.vat.sum())
    return (
        pieces.join(amounts, on="piece", how="left", maintain_order="left")
        .join(paid, on="piece", how="left", maintain_order="left")
        .with_columns(
            pl.col("net", "vat", "paid", "paid_vat", "kwh").fill_null(0),
            pl.col("provisional", "estimated").fill_null(False),
        )
        .with_columns(gross=pl.col.net + pl.col.vat, balance=pl.col.net + pl.col.vat - pl.col.paid)
    )
