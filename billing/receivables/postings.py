"""The postings that accounts' facts call for, and what must be added to those that stand."""

import polars as pl

from billing.law.figures import vat_table
from billing.settlement.totals import vat_in
from schemas.accounts import Effects, History, shaped_as
from schemas.frames import divide, in_force, wide
from schemas.journal import KINDS, POSTINGS
from schemas.law import LawAdditions

# Postings are compared in groups. VAT that follows from a date is left out, so that a new entry in the law's
# tables reposts nothing.
_GROUP = ["contract_id", "date", "kind", "document", "stated_rate"]


def postings_for(facts: History, bookings: pl.DataFrame, law: LawAdditions) -> pl.DataFrame:
    """Those that follow from the documents themselves, and the `bookings` of the accounts' rules with their VAT."""
    # As on the account, an invoice that was dated back follows those that it was issued after.
    invoices = facts.invoices.select("number", document="number", date=pl.col.issued_on.cum_max().over("contract_id"))
    entries = in_force(facts.entries).filter(pl.col.kind.is_in(["opening", "refund", "bank_fee"]))
    bookings = bookings.with_columns(document=pl.coalesce("document", pl.format("Z{}", "payment")))
    fee_rates = facts.reminders.filter(pl.col.fee_vat != 0).select(
        claim=pl.format("fee {}", "id"), vat_rate=vat_table("standard", law).lookup(pl.col.date)
    )
    parts = (
        facts.vat_totals.join(invoices, on="number", maintain_order="left").with_columns(
            kind=pl.lit("invoice"), amount=pl.col.net + pl.col.vat
        ),
        facts.deductions.join(invoices, on="number", maintain_order="left").with_columns(
            -pl.col("amount", "vat"), kind=pl.lit("release")
        ),
        entries.with_columns(document=pl.format("B{}", "id")),
        bookings.filter(kind="payment").with_columns(invoice="claim"),
        bookings.filter(kind="advance").with_columns(vat_rate=vat_table("heat", law).lookup(pl.col.received_on)),
        bookings.filter(pl.col.kind.is_in(["fee", "interest"])).join(fee_rates, on="claim", how="left"),
        _by_rate_of_claim(bookings.filter(kind="write_off"), facts.vat_totals, fee_rates),
    )
    return (
        pl.concat(shaped_as(part, POSTINGS) for part in parts)
        .filter(pl.col.amount != 0)
        .with_columns(pl.col.vat_rate.fill_null(0))
        .with_columns(pl.col.vat.fill_null(vat_in("amount", "vat_rate")))
    )


def stated_postings(facts: History, law: LawAdditions) -> pl.DataFrame:
    """The postings whose amounts stand in the documents themselves, whatever the accounts' rules make of them."""
    payments = in_force(facts.payments, "reverses").with_columns(-pl.col.amount, kind=pl.lit("payment"), payment="id")
    return postings_for(facts, shaped_as(payments, Effects.SCHEMAS["bookings"]), law)


def _by_rate_of_claim(written_off: pl.DataFrame, vat_totals: pl.DataFrame, fee_rates: pl.DataFrame) -> pl.DataFrame:
    """§ 17 (2) UStG: a write-off takes back the VAT in its claim, at each rate in proportion."""
    if written_off.is_empty():
        return written_off
    shares = pl.concat(
        [
            vat_totals.select(claim="number", vat_rate="vat_rate", gross=pl.col.net + pl.col.vat),
            fee_rates.with_columns(gross=pl.lit(1, pl.Int64)),
        ]
    )
    whole = pl.col.gross.sum().over("at")
    so_far = divide(wide("amount") * pl.col.gross.cum_sum().over("at"), wide(whole))
    return (
        written_off.with_row_index("at")
        .join(shares.filter(pl.col.gross.sum().over("claim") > 0), on="claim", how="left")
        .with_columns(pl.col.vat_rate.fill_null(0), pl.col.gross.fill_null(1))
        .sort("at", "vat_rate")
        .with_columns(so_far=so_far)
        .with_columns(amount=pl.col.so_far - pl.col.so_far.shift(fill_value=0).over("at"))
    )


def to_post(wanted: pl.DataFrame, posted: pl.DataFrame) -> pl.DataFrame:
    """What brings the `posted` rows of some accounts to the `wanted` ones.

    Where a document's postings on a day add up to something else, they are reversed and posted anew."""
    if posted.is_empty():
        return wanted
    stated_rate = pl.when(pl.col.kind.is_in(["invoice", "release"])).then("vat_rate").otherwise(0).alias("stated_rate")
    wanted, standing = wanted.with_columns(stated_rate), in_force(posted, "reverses").with_columns(stated_rate)
    sums = pl.concat([wanted.select(*_GROUP, "amount"), standing.select(*_GROUP, -pl.col.amount)])
    differing = sums.group_by(_GROUP).sum().filter(pl.col.amount != 0)
    reversals = standing.join(differing, on=_GROUP, how="semi", maintain_order="left").with_columns(
        -pl.col("amount", "vat"), reverses="id"
    )
    anew = wanted.join(differing, on=_GROUP, how="semi", maintain_order="left")
    return pl.concat(shaped_as(rows, POSTINGS) for rows in (reversals, anew))


def in_journal_order(postings: pl.DataFrame) -> pl.DataFrame:
    """By contract, so that each account's new postings follow each other in the hash chain."""
    return postings.sort("contract_id", "date", pl.col.kind.cast(pl.Enum(KINDS)), maintain_order=True)
