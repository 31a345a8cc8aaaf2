"""Which credits are refunded by SEPA transfer, and why others are left out."""

from collections.abc import Collection
from datetime import date

import polars as pl

from billing.law.working_days import bank_day_from
from billing.receivables.account import Account
from billing.receivables.bank_details import iban_fault
from billing.receivables.credits import promised, spare_credit
from billing.wording.message import Message
from schemas.accounts import States
from schemas.frames import Row


def with_credit(states: States) -> pl.Series:
    """The contracts that may have something to refund."""
    held = pl.col.role.is_in(["credit", "waiting"])
    ahead = (pl.col.role == "advance") & (pl.col.credit_of.is_not_null() | (pl.col.earmark == "surplus"))
    return states.shares.filter(held | ahead)["contract_id"]


def promised_refunds(states: States) -> pl.DataFrame:
    """Each contract with the `amount` of credit of which a document has said that it is refunded."""
    promised = states.shares.filter(role="credit", earmark="promised")
    return promised.group_by("contract_id").agg(pl.col.amount.sum()).sort("contract_id")


def returned_refunds(orders: pl.DataFrame, assigned: pl.DataFrame) -> set[tuple[str, str]]:
    """The contract id and IBAN of each refund that a statement shows to have come back."""
    came_in = assigned.filter(pl.col.amount > 0)["sepa_order"].drop_nulls()
    returned = orders.filter(pl.col.kind == "refund", pl.col.id.is_in(came_in.implode()))
    return set(returned.select("contract_id", "iban").iter_rows())


def refund_of(
    holder: Row, account: Account, day: date, returned: Collection[tuple[str, str]], announced: bool
) -> Row | None:
    """The `holder`'s row with its refund, if it has a credit. One with a `message` is left out, for that reason.

    With `announced`, only the credit counts that a document has promised to refund."""
    refund = holder | {
        "due": bank_day_from(day),
        "reference": f"Guthaben Vertrag {holder['contract_id']}",
        "mandate_id": None,
        "mandate_date": None,
    }
    if account.money.having("waiting") and (promised(account) or not announced):
        return refund | {"amount": None, "message": Message("orders.waits_for_replacement")}
    if not (credit := promised(account) if announced else spare_credit(account, day)):
        return None
    came_back = (holder["contract_id"], holder["iban"]) in returned
    fault = Message("orders.refund_came_back") if came_back else iban_fault(holder["iban"])
    return refund | {"amount": credit, "message": fault}
