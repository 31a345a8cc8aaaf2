"""Which credits are refunded by SEPA transfer, and why others are left out."""

from collections.abc import Collection, Iterator
from datetime import date

import polars as pl

from billing.law.working_days import bank_day_from
from billing.receivables.account import Account
from billing.receivables.bank_details import iban_fault
from billing.receivables.credits import promised, spare_credit
from billing.wording.message import Message
from schemas.accounts import States
from schemas.frames import Row
from schemas.numbers import from_cents


def with_credit(states: States) -> pl.Series:
    """The contracts that may have something to refund."""
    held = pl.col.role.is_in(["credit", "waiting"])
    ahead = (pl.col.role == "advance") & (pl.col.credit_of.is_not_null() | (pl.col.earmark == "surplus"))
    return states.shares.filter(held | ahead)["contract_id"]


def promised_refunds(states: States) -> pl.DataFrame:
    """Each contract with the `amount` of credit that is promised, or due after its final invoice."""
    promised = states.shares.filter(role="credit", earmark="promised")
    return promised.group_by("contract_id").agg(pl.col.amount.sum()).sort("contract_id")


def returned_refunds(orders: pl.DataFrame, assigned: pl.DataFrame) -> set[tuple[str, str]]:
    """The contract id and IBAN of each refund that a statement shows to have come back."""
    came_in = assigned.filter(pl.col.amount > 0)["sepa_order"].drop_nulls()
    returned = orders.filter(pl.col.kind == "refund", pl.col.id.is_in(came_in.implode()))
    return set(returned.select("contract_id", "iban").iter_rows())


def refunds_of(
    holder: Row, account: Account, day: date, returned: Collection[tuple[str, str]], announced: bool
) -> Iterator[Row]:
    """The `holder`'s rows for its credit. One with a `message` is left out, for that reason.

    With `announced`, only the credit counts that is promised."""
    refund = holder | {
        "due": bank_day_from(day),
        "reference": f"Guthaben Vertrag {holder['contract_id']}",
        "mandate_id": None,
        "mandate_date": None,
    }
    if account.money.having("waiting") and (promised(account) or not announced):
        yield refund | {"amount": None, "message": Message("orders.waits_for_replacement")}
        return
    credit = promised(account) if announced else spare_credit(account, day)
    if kept := min(credit, sum(claim.written_off for claim in account.written_off())):
        message = Message(
            "orders.stands_against_write_off", contract_id=holder["contract_id"], amount=str(from_cents(kept))
        )
        yield refund | {"amount": kept, "message": message}
    if credit > kept:
        came_back = (holder["contract_id"], holder["iban"]) in returned
        fault = Message("orders.refund_came_back") if came_back else iban_fault(holder["iban"])
        yield refund | {"amount": credit - kept, "message": fault}


def without_contract(states: States, contract_ids: pl.Series) -> Iterator[Row]:
    """A row that is left out for each credit of a contract that is not among those of the files."""
    credits = states.shares.filter(~pl.col.contract_id.is_in(contract_ids.implode()), role="credit")
    for contract_id, amount in credits.group_by("contract_id").agg(pl.col.amount.sum()).sort("contract_id").iter_rows():
        yield {"contract_id": contract_id, "amount": amount, "message": Message("orders.contract_in_no_file")}
