"""VAT by rate, the instalments deducted, and each invoice's totals."""

import polars as pl

from billing.law.figures import vat_table
from billing.settlement.pieces import opens_on
from schemas.frames import day_key, divide, ends_run, in_order, looked_up, run_sums, starts_run, streamed, wide
from schemas.law import LawAdditions
from schemas.model import EARLIEST_DAY, LATEST_DAY
from schemas.numbers import MICRO

_HUNDRED_PERCENT = 100 * MICRO


def vat_on(net: str, rate: str) -> pl.Expr:
    """The VAT on a net amount, rounded to the cent."""
    return divide(wide(net) * pl.col(rate), _HUNDRED_PERCENT)


def vat_in(gross: str, rate: str) -> pl.Expr:
    """The VAT in a gross amount: that amount less its rounded net."""
    # A rate has two decimals and an amount at most fourteen digits, so Int64 is enough.
    return pl.col(gross) - divide(pl.col(gross) * 10_000, pl.col(rate) // (MICRO // 100) + 10_000)


def _by_piece(rows: pl.DataFrame, **amounts: pl.Expr) -> pl.DataFrame:
    """A row a piece, with the sum of each amount."""
    rows = in_order(rows.select("piece", **amounts), pl.col.piece)
    so_far = rows.with_columns(pl.col(amounts).cum_sum()).filter(ends_run("piece"))
    return so_far.with_columns(pl.col(name) - pl.col(name).shift(fill_value=0) for name in amounts)


def vat_totals(lines: pl.DataFrame) -> pl.DataFrame:
    """A row for each piece and VAT rate. VAT is worked out once, on the sum."""
    lines = lines.select(
        "piece", "vat_rate", "net", provisional_lines=pl.col.provisional.fill_null(False).cast(pl.Int64)
    )
    at_each_rate = (
        _by_piece(
            lines.filter(pl.col.vat_rate == rate), net=pl.col.net, provisional_lines=pl.col.provisional_lines
        ).with_columns(vat_rate=pl.lit(rate, pl.Int64))
        for rate in lines["vat_rate"].drop_nulls().unique().sort(descending=True)
    )
    by_rate = pl.concat([lines.clear(), *at_each_rate], how="diagonal")
    return in_order(by_rate, pl.col.piece).with_columns(vat=vat_on("net", "vat_rate"))


def instalment_days(opens_on: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
    """The first and last day whose instalments belong to an invoice, from its days and its contract's `end`.

    What was paid ahead of the contract's first day, or after its last, has no other invoice to go to."""
    return (
        pl.when(pl.col.first_day <= opens_on).then(EARLIEST_DAY).otherwise("first_day"),
        pl.when(pl.col.last_day >= pl.col.end).then(LATEST_DAY).otherwise("last_day"),
    )


def deductions_from(advances: pl.DataFrame, pieces: pl.DataFrame, law: LawAdditions) -> pl.DataFrame:
    """A row for each instalment received that `counts_for` a day of a piece, with the VAT in it."""
    first, last = instalment_days(opens_on())
    covered = pieces.select("piece", first=day_key("contract", first), last=day_key("contract", last))
    if covered.is_empty():
        advances = advances.clear()
    key = day_key("contract", "counts_for")
    found = covered["last"].search_sorted(advances.select(key).to_series()).clip(upper_bound=max(covered.height - 1, 0))
    parts = (
        advances.with_columns(found=found)
        .filter(key.is_between(looked_up(covered, "first", "found"), looked_up(covered, "last", "found")))
        .with_columns(piece=looked_up(covered, "piece", "found"))
    )
    # The parts of a payment that covered several instalments follow each other. Its VAT is rounded once.
    origin = ("piece", "payment", "credit_of", "received_on")
    if parts["payment"].has_nulls() or not parts.select(starts_run("payment").all()).item():
        amounts = parts.select(run_sums(pl.col.amount, *origin)).to_series()
        parts = parts.filter(starts_run(*origin)).with_columns(amount=amounts)
    return (
        parts.select(*origin, "counts_for", "amount")
        .with_columns(vat_rate=vat_table("heat", law).lookup(pl.col.received_on).fill_null(0))
        .pipe(streamed, pl.all(), vat=vat_in("amount", "vat_rate"))
    )


def with_totals(
    pieces: pl.DataFrame, supplied: pl.DataFrame, by_rate: pl.DataFrame, deductions: pl.DataFrame
) -> pl.DataFrame:
    """A row an invoice: each piece with the kWh `supplied`, `net`, `vat`, `gross`, what was `paid`, and `balance`."""
    used = supplied.select("piece", "kwh", "prior_kwh", "estimated")
    amounts = _by_piece(by_rate, net=pl.col.net, vat=pl.col.vat, provisional=pl.col.provisional_lines).cast(
        {"provisional": pl.Boolean}
    )
    paid = _by_piece(deductions, paid=pl.col.amount, paid_vat=pl.col.vat)
    return (
        pieces.join(used, on="piece", how="left", maintain_order="left")
        .join(amounts, on="piece", how="left", maintain_order="left")
        .join(paid, on="piece", how="left", maintain_order="left")
        .with_columns(
            pl.col("net", "vat", "paid", "paid_vat", "kwh").fill_null(0),
            pl.col("provisional", "estimated").fill_null(False),
        )
        .with_columns(gross=pl.col.net + pl.col.vat, balance=pl.col.net + pl.col.vat - pl.col.paid)
    )
