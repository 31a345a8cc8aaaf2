"""The rows that bank entries add to the ledger, and what is booked already that they may repeat."""

from datetime import date

import polars as pl

from billing.receivables.payment_rows import CASH, SAME_PAYMENT_DAYS
from billing.receivables.replay import by_contract
from schemas.billed import History
from schemas.frames import Row, in_force

DOUBTED = "doubted"
"""The status of an assignment of nothing, which leaves its entry to a person."""
_REFUND_DAYS = 31


class Decisions:
    """`next_ids` are the first free ids of `payment` and `entry`."""

    def __init__(self, facts: History, assigned: pl.DataFrame, next_ids: tuple[int, int]) -> None:
        self.assignments: list[Row] = []
        self.payments: list[Row] = []
        self.entries: list[Row] = []
        self._facts = facts
        self._next_payment, self._next_entry = next_ids
        paid = in_force(facts.payments, "reverses").with_columns(cash=pl.col.reference.str.contains(CASH))
        self.paid = by_contract(paid.select("contract_id", "id", "date", "amount", "purpose", "bank_entry", "cash"))
        self.entered = by_contract(in_force(facts.entries).filter(pl.col.kind.is_in(["refund", "bank_fee"])))
        self.shown_payments: dict[int, int | None] = dict(
            assigned.drop_nulls("payment").select("payment", "sepa_order").iter_rows()
        )
        """Those that a statement shows, each with its order."""
        self._shown_entries = set(assigned["entry"])
        self.fees_beside = set(assigned.filter(amount=0)["entry"].drop_nulls())
        """The fees that a return stated outside its amount."""
        of_orders = assigned.drop_nulls("sepa_order").select("sepa_order", pl.col.amount > 0, "date")
        self._shown_orders = {(order, incoming): day for order, incoming, day in of_orders.iter_rows()}

    def shown_on(self, order: Row, incoming: bool) -> date | None:
        """The day on which a statement shows an order's money coming in, or going out."""
        return self._shown_orders.get((order["id"], incoming))

    def in_files(self, entry: Row, contract_id: str, amount: int) -> int | None:
        """The payment from a row that stands for this money."""
        alike = (
            (abs((each["date"] - entry["date"]).days), each["id"])
            for each in self.paid[contract_id]
            if each["amount"] == amount
            and not (each["bank_entry"] or each["cash"] or each["id"] in self.shown_payments)
        )
        apart, payment = min(alike, default=(0, None))
        return payment if apart <= SAME_PAYMENT_DAYS else None

    def refund_for(self, entry: Row, contract_id: str, amount: int) -> Row | None:
        """A booked refund that no statement has shown yet."""
        alike = (
            each
            for each in self.entered[contract_id]
            if each["kind"] == "refund" and each["amount"] == -amount and each["id"] not in self._shown_entries
        )
        return next((each for each in alike if abs((each["date"] - entry["date"]).days) <= _REFUND_DAYS), None)

    def pay(
        self,
        entry: Row,
        contract_id: str,
        amount: int,
        purpose: str,
        note: str,
        order: int | None = None,
        *,
        again: bool = False,
    ) -> None:
        """With `again`, an equal payment in the files is another one."""
        if not again and (twin := self.in_files(entry, contract_id, amount)):
            note = "It is also in payments, and counts once."
            self.assign(entry, "duplicate", contract_id, amount, note, payment=twin, order=order)
            return
        payment = {"id": self._next_payment, "contract_id": contract_id, "amount": amount, "purpose": purpose}
        payment |= {name: entry[name] for name in ("date", "reference", "source")} | {"bank_entry": entry["id"]}
        self.payments.append(payment)
        self.paid[contract_id].append(payment)
        self.assign(entry, "matched", contract_id, amount, note, payment=self._next_payment, order=order)
        self._next_payment += 1

    def enter(self, entry: Row, contract_id: str, kind: str, amount: int) -> int:
        row = {"id": self._next_entry + len(self.entries), "contract_id": contract_id, "kind": kind, "amount": amount}
        row |= {"date": entry["date"], "note": entry["source"]}
        self.entries.append(row)
        self.entered[contract_id].append(row)
        return self._next_entry + len(self.entries) - 1

    def assign(
        self,
        entry: Row,
        status: str,
        contract_id: str | None,
        amount: int,
        note: str,
        *,
        payment: int | None = None,
        entered: int | None = None,
        order: int | None = None,
    ) -> None:
        row = {"bank_entry": entry["id"], "status": status, "contract_id": contract_id, "amount": amount, "note": note}
        self.assignments.append(row | {"payment": payment, "entry": entered, "sepa_order": order})
        self._shown_entries.add(entered)
        if entered and not amount:
            self.fees_beside.add(entered)
        if payment:
            self.shown_payments[payment] = order
        if order:
            self._shown_orders[order, amount > 0] = entry["date"]

    def undo(self, assigned: pl.DataFrame, note: str) -> None:
        """Only what the assignments themselves have booked is taken back."""
        for row in assigned.iter_rows(named=True):
            self.assignments.append(row | {"amount": -row["amount"], "undoes": row["id"], "note": note})
        own = assigned.select("run", "bank_entry", id="payment")
        for row in self._facts.payments.join(own, on=own.columns, how="semi").sort("id").iter_rows(named=True):
            self.payments.append(row | {"id": self._next_payment, "amount": -row["amount"], "reverses": row["id"]})
            self._next_payment += 1
        own = assigned.select("run", id="entry")
        for row in self._facts.entries.join(own, on=own.columns, how="semi").sort("id").iter_rows(named=True):
            self.entries.append(row | {"amount": -row["amount"], "undoes": row["id"]})
