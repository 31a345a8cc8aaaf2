"""What the accounts give to a settlement, and what they add to its invoices."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from billing.receivables.replay import accounts
from schemas.billed import Drafts, History
from schemas.books import Books
from schemas.frames import ends_run, starts_run

ADVANCES = pl.Schema(
    {
        "contract": pl.UInt32,
        "payment": pl.Int64,
        "credit_of": pl.String,
        "received_on": pl.Date,
        "counts_for": pl.Date,
        "amount": pl.Int64,
    }
)
_CALM = {"contract_id": pl.String(), "owing": pl.Boolean()}


@dataclass(frozen=True)
class Advances:
    rows: pl.DataFrame
    calm: pl.DataFrame
    """The `contract_id`s whose accounts hold nothing to set against a new invoice; `owing` if a credit would be."""


def advances_of(contracts: pl.DataFrame, history: History, new: pl.DataFrame, up_to: date) -> Advances:
    """The instalments that these contracts have paid by a day and that no invoice has deducted.

    `history` is what is booked, and `new` are the payments that the run is about to book.
    """
    eventful = pl.concat([history.contracts_with_facts(), new.filter(pl.col.amount < 0)["contract_id"]])
    replayed = contracts.filter(pl.col.contract_id.is_in(eventful.implode()))
    is_replayed = pl.col.contract.is_in(replayed["contract"].implode())
    # With nothing on the account, there is no claim that a payment could go to instead.
    plain = new.select(
        "contract",
        payment="id",
        credit_of=pl.lit(None, pl.String),
        received_on="date",
        counts_for="date",
        amount="amount",
    ).filter(~is_replayed)
    history = history.plus(payments=new.filter(is_replayed).with_columns(source=pl.lit("")))
    number_of = dict(replayed.select("contract_id", "contract").iter_rows())
    rows, calm = [], []
    for contract_id, account in accounts(replayed, history):
        rows += [
            (number_of[contract_id], *_origin(share.source), share.received_on, share.counts_for, share.amount)
            for share in account.purse.having("advance")
            if share.received_on <= up_to
        ]
        if account.as_of <= up_to and not (account.purse.having("credit") or account.purse.having("waiting")):
            calm.append((contract_id, any(claim.kind != "instalment" for claim in account.open_claims())))
    allocated = pl.DataFrame(rows, schema=ADVANCES, orient="row").sort("contract", "payment", "credit_of", "counts_for")
    return Advances(pl.concat([plain, allocated]), pl.DataFrame(calm, schema=_CALM, orient="row"))


def _origin(source: int | str) -> tuple[int | None, str | None]:
    return (source, None) if isinstance(source, int) else (None, source)


def with_drafts(history: History, drafts: Drafts) -> History:
    """As it will be once these numbered drafts are issued."""
    heads = drafts.invoices.filter(pl.col.kind != "cancellation").select("piece", "contract_id", "number")
    deductions = drafts.deductions.join(heads.lazy(), on="piece", maintain_order="left").collect()
    return history.plus(invoices=drafts.invoices, deductions=deductions)


def with_settled(
    books: Books, drafts: Drafts, history: History, new: pl.DataFrame, calm: pl.DataFrame | None = None
) -> pl.DataFrame:
    """The invoices with `settled`: what the account sets against each balance at once."""
    invoices = drafts.invoices
    credit_among_several = invoices.filter(pl.col.balance < 0, ~(starts_run("contract_id") & ends_run("contract_id")))
    known = pl.concat(rows["contract_id"] for rows in (history.invoices, history.entries, history.reminders))
    if calm is not None:
        # Going through an account again is the dearest step of a run, and for most it would find nothing.
        eventful = invoices.join(calm, on="contract_id").filter(
            pl.col.owing & (pl.col.balance < 0) | pl.col.replaces.is_not_null()
        )
        known = known.filter(~known.is_in(calm.join(eventful, on="contract_id", how="anti")["contract_id"].implode()))
    touched = pl.concat([known, credit_among_several["contract_id"]])
    chosen = invoices.filter(pl.col.contract_id.is_in(touched.implode()))
    if chosen.is_empty():
        return invoices.with_columns(settled=pl.lit(0, pl.Int64))
    history = history.plus(payments=new.join(chosen, on="contract_id", how="semi").with_columns(source=pl.lit("")))
    payable = {
        number: amount
        for _, account in accounts(
            books.contracts.join(chosen, on="contract_id", how="semi"), with_drafts(history, drafts.only(chosen))
        )
        for number, amount in account.payable.items()
    }
    left = pl.col.number.replace_strict(payable, default=pl.col.balance, return_dtype=pl.Int64)
    return invoices.with_columns(settled=pl.col.balance - left)
