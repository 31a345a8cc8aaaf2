"""Settles standing invoices again, and finds those that would now differ."""

from dataclasses import replace

import polars as pl

from billing.settlement.pieces import opens_on
from schemas.billed import Billed, Drafts


def pieces_of(standing: pl.DataFrame, contracts: pl.DataFrame, estimate: bool) -> pl.DataFrame:
    """A piece for each standing invoice, clipped to its contract's present dates.

    Where nothing is left, `first_day` is after `last_day`.
    """
    charges_only = pl.col.kind == "charges"
    return standing.join(contracts, on="contract_id", maintain_order="left").select(
        "contract",
        first_day=pl.when(charges_only).then("first_day").otherwise(pl.max_horizontal("first_day", opens_on())),
        last_day=pl.when(charges_only).then("last_day").otherwise(pl.min_horizontal("last_day", "end")),
        charges_only=charges_only,
        may_estimate=pl.col.estimated | estimate,
        resettles="number",
    )


def without_borders(billed: Billed, numbers: pl.Series | None = None) -> Billed:
    """What is billed, without the rule that a new invoice must meet the meter states of these invoices, or of all.

    Their projected states still stand in for readings.
    """
    if numbers is None:
        return replace(billed, borders=billed.projections.clear())
    assert billed.borders is not None
    return replace(billed, borders=billed.borders.filter(~pl.col.number.is_in(numbers.implode())))


def _figures(drafts: Drafts, number: str) -> list[pl.DataFrame]:
    """All that makes a difference, as sets of rows that start with the standing invoice's `number`."""
    heads = drafts.invoices.select("piece", number=number, opens="first_day", closes="last_day").lazy()
    nets = drafts.lines.join(heads, on="piece").group_by("number", "component", "vat_rate").agg(pl.col.net.sum())
    uses = drafts.meter_uses.join(heads, on="piece").collect()
    return [
        drafts.invoices.select(pl.col(number).alias("number"), "first_day", "last_day", "kwh", "net", "vat"),
        nets.filter(pl.col.net != 0).collect(),
        uses.filter(pl.col.first_day == pl.col.opens).select("number", "opening_value"),
        uses.filter(pl.col.last_day == pl.col.closes).select("number", "closing_value"),
    ]


def differing(issued: Drafts, again: Drafts) -> pl.DataFrame:
    """The `number` of each issued invoice that `again` gives differently or not at all, and whether its
    `opening` or `closing` state has moved."""
    totals, nets, opening, closing = (
        pl.concat(one.join(other, on=one.columns, how="anti")["number"] for one, other in ((old, new), (new, old)))
        for old, new in zip(_figures(issued, "number"), _figures(again, "resettles"), strict=True)
    )
    # With the same kWh the states can still have moved, and the next invoice could not open on them.
    numbers = pl.concat([totals, nets, opening, closing]).unique().to_frame()
    return numbers.with_columns(
        opening=pl.col.number.is_in(opening.implode()), closing=pl.col.number.is_in(closing.implode())
    )


def cancellations(issued: Drafts) -> Drafts:
    """The exact negative of each invoice."""

    def negated(*columns: str) -> list[pl.Expr]:
        return [-pl.col(name) for name in columns]

    invoices = issued.invoices.with_columns(
        *negated("kwh", "net", "vat", "gross", "paid", "paid_vat", "balance"),
        kind=pl.lit("cancellation"),
        replaces="number",
        prior_kwh=pl.lit(None, pl.Int64),
    )
    return replace(
        issued,
        invoices=invoices.drop(
            "id",
            "run",
            "year",
            "count",
            "number",
            "hash",
            "changes",
            "plan",
            "disclosed",
            "reason",
            "period",
            "settled",
            "refund",
        ),
        lines=issued.lines.with_columns(negated("quantity", "net", "entered")),
        vat_totals=issued.vat_totals.with_columns(negated("net", "vat")),
        deductions=issued.deductions.with_columns(negated("amount", "vat")),
        meter_uses=issued.meter_uses.clear(),
        emissions=issued.emissions.clear(),
    )
