"""What may be taken by direct debit, and what may be refunded."""

from collections.abc import Collection
from datetime import date

import polars as pl

from billing.receivables.account import Account
from billing.receivables.booking import one_to_one
from billing.receivables.events import refundable
from billing.receivables.matching import purpose_of
from billing.receivables.money import Claim
from schemas.billed import History
from schemas.frames import days_between, in_force


def pending(orders: pl.DataFrame, facts: History, assigned: pl.DataFrame) -> pl.DataFrame:
    """The debits whose money is not booked yet, from a statement or from a row in the files."""
    debits = orders.filter(pl.col.kind == "debit", ~pl.col.id.is_in(assigned["sepa_order"].drop_nulls().implode()))
    spoken_for = assigned.drop_nulls("sepa_order")["payment"].drop_nulls()
    payments = in_force(facts.payments, "reverses").filter(~pl.col.id.is_in(spoken_for.implode()))
    pairs = (
        debits.join(
            payments.select("contract_id", "amount", payment="id", paid_on="date"), on=["contract_id", "amount"]
        )
        .filter(pl.col.paid_on >= pl.col.date)
        .sort(days_between("due", "paid_on").abs(), "id", "payment")
    )
    return debits.join(
        pairs.filter(one_to_one(pairs["id"], pairs["payment"])), on="id", how="anti", maintain_order="left"
    )


def as_if_paid(facts: History, debits: pl.DataFrame) -> History:
    """So that no invoice asks again for an instalment that is on its way, whatever became of that claim."""
    purposes = {claim: purpose_of(claim) for claim in debits["claim"].unique()}
    return facts.plus(
        payments=debits.with_columns(
            id=-pl.col.id,
            date="due",
            purpose=pl.col.claim.replace_strict(purposes, return_dtype=pl.String),
            source="message_id",
            reverses=None,
            bank_entry=None,
        )
    )


def announced(account: Account, until: date) -> list[Claim]:
    """The open claims that an invoice or a plan has announced, and that are due by a day."""
    return [
        claim
        for claim in account.open_claims()
        if (claim.kind == "instalment" or claim.key[:1].isdigit()) and claim.due and claim.due <= until
    ]


def why_not(claim: Claim, ordered: Collection[str], blocked: Collection[str | None], retry: bool) -> str | None:
    if None in blocked or claim.key.removeprefix("instalment ") in blocked:
        return "It is blocked."
    if retry:
        return None
    if claim.key in ordered:
        return "It was collected before, and is open again. Give --retry once the customer agrees."
    return "A reminder has asked for a transfer. Give --retry to collect it anyway." if claim.level else None


def credit_of(account: Account, day: date) -> int | None:
    """None while money waits for an invoice that is to replace a cancelled one."""
    return None if account.purse.having("waiting") else sum(share.amount for share in refundable(account, day))
