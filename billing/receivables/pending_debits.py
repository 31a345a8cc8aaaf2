"""Direct debits that are ordered, and whose money has not been booked yet."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import polars as pl

from billing.receivables.account import Account
from billing.receivables.claims import ClaimId
from billing.receivables.matching.duplicates import squeezed
from billing.receivables.payment_rows import one_to_one
from schemas.frames import Row, days_between, in_force
from schemas.tables import INSTALMENT

# So long after its day, a debit that no statement shows is taken to have failed.
AWAITED_DAYS = 14


def purpose_of(claim: str) -> str:
    """The purpose of a payment for the claim that an order names."""
    return ClaimId.of(claim).invoice or INSTALMENT.name


@dataclass(frozen=True)
class Pairing:
    """The debits that no statement shows, the payments that no order accounts for, and which of them are one."""

    debits: pl.DataFrame
    payments: pl.DataFrame
    pairs: pl.DataFrame
    """A debit's `id` and `due`, with its `payment` and the day that this was `paid_on`."""

    @property
    def pending(self) -> pl.DataFrame:
        """The debits whose money is not booked yet, from a statement or from a row in the files."""
        return self.debits.join(self.pairs, on="id", how="anti", maintain_order="left")

    def open_on(self, day: date) -> tuple[list[int], list[int]]:
        """The ids of the debits and payments that a debit or a payment dated from this day on could pair otherwise."""
        closed = self.pairs.filter(days_between("due", "paid_on").abs() < days_between("due", pl.lit(day)))
        debits = self.debits.join(closed, on="id", how="anti")
        first = debits.group_by("contract_id", "amount").agg(first=pl.col.date.min())
        payments = (
            self.payments.join(closed, left_on="id", right_on="payment", how="anti")
            .join(first, on=["contract_id", "amount"], how="left")
            .filter(pl.col.date >= pl.min_horizontal("first", pl.lit(day)))
        )
        return debits["id"].to_list(), payments["id"].to_list()


def paired(orders: pl.DataFrame, payments: pl.DataFrame, assigned: pl.DataFrame) -> Pairing:
    """Pair each debit that no statement shows with the payment of its amount that is nearest to its day."""
    debits = orders.filter(pl.col.kind == "debit", ~pl.col.id.is_in(assigned["sepa_order"].drop_nulls().implode()))
    spoken_for = assigned.drop_nulls("sepa_order")["payment"].drop_nulls()
    payments = in_force(payments, "reverses").filter(~pl.col.id.is_in(spoken_for.implode()))
    pairs = (
        debits.join(
            payments.select("contract_id", "amount", "bank_entry", payment="id", paid_on="date"),
            on=["contract_id", "amount"],
        )
        # What a statement shows before the debit's day is the customer's own transfer.
        .filter(pl.col.paid_on >= pl.when(pl.col.bank_entry.is_null()).then("date").otherwise("due"))
        .sort(days_between("due", "paid_on").abs(), "id", "payment")
    )
    return Pairing(debits, payments, pairs.filter(one_to_one(pairs["id"], pairs["payment"])))


def awaited(debits: pl.DataFrame, unmatched: pl.DataFrame, day: date) -> pl.DataFrame:
    """The pending debits that may still arrive. A return counts even while it cannot be booked."""
    returned = {squeezed(each) for each in unmatched.filter(pl.col.amount < 0)["end_to_end_id"]}
    young = debits.filter(pl.col.date <= day, days_between("due", pl.lit(day)) < AWAITED_DAYS)
    return young.filter(
        pl.Series([squeezed(each) not in returned for each in young["end_to_end_id"]], dtype=pl.Boolean)
    )


def being_collected(account: Account, debits: list[Row]) -> set[ClaimId]:
    """These debits' claims, and the invoices that have since taken their place."""
    found = {ClaimId.of(debit["claim"]) for debit in debits}
    for debit in debits:
        if (ordered := account.claims.get(ClaimId.of(debit["claim"]))) is None or ordered.closed:
            found |= {each.id for each in account.claims.values() if each.id.invoice and each.arose_on >= debit["date"]}
    return found


def as_payments(debits: pl.DataFrame, run: int) -> pl.DataFrame:
    """The debits as if they had arrived, so that no invoice asks again for an instalment that is on its way."""
    purposes = {claim: purpose_of(claim) for claim in debits["claim"].unique()}
    purpose = pl.col.claim.replace_strict(purposes, return_dtype=pl.String)
    return debits.select("contract_id", "amount", id=-pl.col.id, run=run, date="due", purpose=purpose)


def claims_ordered(orders: pl.DataFrame) -> defaultdict[str, set[ClaimId]]:
    """The claims for which a debit was ever ordered, by contract id."""
    found = defaultdict(set)
    for contract_id, claim in orders.select("contract_id", "claim").drop_nulls().iter_rows():
        found[contract_id].add(ClaimId.of(claim))
    return found
