"""One-off charges."""

import polars as pl

from billing.law.figures import vat_table
from billing.settlement.holds import hold
from billing.settlement.pieces import in_period
from billing.wording.frames import message_of
from schemas.billed import Billed
from schemas.books import Books
from schemas.frames import divide, wide
from schemas.numbers import MICRO
from schemas.period import Period

_IDENTITY = ("contract_id", "date", "fee")


def with_invoice_numbers(charges: pl.DataFrame, billed: Billed) -> pl.DataFrame:
    """Add the `number` of the standing invoice that each charge is on, if there is one."""
    charges = charges.sort(*_IDENTITY, "amount").with_row_index("charge").with_columns(number=pl.lit(None, pl.String))
    if billed.charges.is_empty():
        return charges
    unmatched = billed.charges.sort(*_IDENTITY, "amount", "number").with_row_index("billed")
    # A charge whose amount was edited is still the one that was billed, and is left to `correct`.
    for key in ([*_IDENTITY, "amount"], [*_IDENTITY]):
        occurrence = pl.int_range(pl.len()).over(key).alias("occurrence")
        pairs = (
            charges.filter(pl.col.number.is_null())
            .select("charge", *key, occurrence)
            .join(unmatched.with_columns(occurrence), on=[*key, "occurrence"])
        )
        charges = charges.update(pairs.select("charge", "number"), on="charge", maintain_order="left")
        unmatched = unmatched.join(pairs, on="billed", how="anti", maintain_order="left")
    return charges


def charge_pieces(
    books: Books, contracts: pl.DataFrame, billed: Billed, pieces: pl.DataFrame, period: Period
) -> pl.DataFrame:
    """A row for each contract with charges that no invoice will come for."""
    waiting = with_invoice_numbers(books.charges, billed).filter(pl.col.number.is_null())
    contracts = in_period(contracts.join(waiting, on="contract", how="semi"), period)
    standing = (
        billed.invoices.filter(pl.col.kind != "charges").group_by("contract_id").agg(billed_to=pl.col.last_day.max())
    )
    coming = pieces.group_by("contract").agg(coming_to=pl.col.last_day.max())
    return (
        contracts.join(standing, on="contract_id", how="left")
        .join(coming, on="contract", how="left")
        .join(waiting.select("contract", "date"), on="contract")
        .filter((pl.col.date > pl.col.end) | (pl.max_horizontal("billed_to", "billed_until") >= pl.col.end))
        .filter(pl.col.date <= pl.col.period_last, (pl.col.date > pl.col.coming_to).fill_null(True))
        .group_by("contract")
        .agg(first_day=pl.col.date.min(), last_day=pl.col.date.max())
    )


def charge_lines(
    books: Books, billed: Billed, pieces: pl.DataFrame, items: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A row for each charge's line; and the holds for charges without a VAT rate.

    A billed charge stays with its invoice, and a new one goes to its contract's next piece.
    """
    charges = with_invoice_numbers(books.charges, billed)
    pieces = pieces.join(charges, on="contract", how="semi")
    kept = charges.join(pieces.select("piece", number="resettles"), on="number")
    new = (
        charges.filter(pl.col.number.is_null())
        .join(
            pieces.filter(pl.col.resettles.is_null()).select(
                "piece", "contract", "first_day", "last_day", "charges_only"
            ),
            on="contract",
        )
        .filter(pl.col.date <= pl.col.last_day, ~pl.col.charges_only | (pl.col.date >= pl.col.first_day))
        .sort("piece")
        .unique("charge", keep="first")
    )
    standard = vat_table("standard", books.law)
    rate = pl.col.vat_rate
    lines = (
        pl.concat([kept, new.select(kept.columns)])
        .join(items.select("item", "tariff", fee="component"), on=["tariff", "fee"])
        .with_columns(vat_rate=pl.when(pl.col.vat == "none").then(0).otherwise(standard.lookup(pl.col.date)))
        .with_columns(
            net=pl.when(pl.col.vat == "included")
            .then(divide(wide("amount") * 100 * MICRO, rate + 100 * MICRO))
            .otherwise("amount")
        )
        .sort("piece", "charge")
    )
    message = message_of("settlement.no_standard_vat_rate", day="date")
    return lines.select(
        "piece",
        "item",
        "vat_rate",
        "net",
        first_day="date",
        last_day="date",
        price=pl.col.net * (MICRO // 100),
        quantity=pl.lit(MICRO, pl.Int64),
        entered="amount",
    ), hold(lines.filter(rate.is_null()), "no_price", message)
