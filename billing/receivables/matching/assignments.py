"""The rows that bank entries add to the ledger, and what is booked already that they may repeat."""

from datetime import date
from typing import NamedTuple

import polars as pl

from billing.receivables.matching.same_payment import IN_CASH, same_payments
from billing.wording.message import Message, Text, stored
from schemas.frames import Row, by_contract, in_force

DOUBTED = "doubted"
"""The status of an assignment of nothing, which leaves its entry to a person."""
_REFUND_DAYS = 31


class Booked(NamedTuple):
    """The rows of the ledger's tables that a bank entry may repeat or take back."""

    payments: pl.DataFrame
    entries: pl.DataFrame


class Decisions:
    """The assignments, payments and entries that a run will book for bank entries.

    `next_ids` are the first free ids of `payment` and `entry`."""

    def __init__(self, facts: Booked, assigned: pl.DataFrame, next_ids: tuple[int, int]) -> None:
        self.assignments: list[Row] = []
        self.payments: list[Row] = []
        self.entries: list[Row] = []
        self._facts = facts
        self._next_payment, self._next_entry = next_ids
        paid = in_force(facts.payments, "reverses").with_columns(IN_CASH)
        self.paid = by_contract(paid.select("contract_id", "id", "date", "amount", "purpose", "bank_entry", "cash"))
        self.entered = by_contract(in_force(facts.entries).filter(pl.col.kind.is_in(["refund", "bank_fee"])))
        self.shown_payments: dict[int, int | None] = dict(
            assigned.drop_nulls("payment").select("payment", "sepa_order").iter_rows()
        )
        """The ids of the payments that a statement shows, each with that of its order."""
        self._shown_entries = set(assigned["entry"])
        self.fees_beside = set(assigned.filter(amount=0)["entry"].drop_nulls())
        """The fees that a return stated outside its amount."""
        of_orders = assigned.drop_nulls("sepa_order").select("sepa_order", pl.col.amount > 0, "date")
        self._shown_orders = {(order, incoming): day for order, incoming, day in of_orders.iter_rows()}

    def shown_on(self, order: Row, incoming: bool) -> date | None:
        """The day on which a statement shows an order's money coming in, or going out."""
        return self._shown_orders.get((order["id"], incoming))

    def payment_row_for(self, entry: Row, contract_id: str, amount: int) -> int | None:
        """The id of the payment from a row that is this amount of the entry, unless a statement already shows it."""
        rows = (
            each for each in self.paid[contract_id] if not (each["bank_entry"] or each["id"] in self.shown_payments)
        )
        part = {"id": entry["id"], "date": entry["date"], "contract_id": contract_id, "amount": amount}
        return next((payment for payment, _ in same_payments(rows, [part])), None)

    def refund_for(self, entry: Row, contract_id: str, amount: int) -> Row | None:
        """A booked refund that no statement has shown yet."""
        alike = (
            each
            for each in self.entered[contract_id]
            if each["kind"] == "refund" and each["amount"] == -amount and each["id"] not in self._shown_entries
        )
        return next((each for each in alike if abs((each["date"] - entry["date"]).days) <= _REFUND_DAYS), None)

    def refund_behind(self, entry: Row, contract_id: str) -> Row | None:
        """The latest booked refund of an entry's amount in the weeks before it."""
        alike = (
            each for each in self.entered[contract_id] if (each["kind"], each["amount"]) == ("refund", entry["amount"])
        )
        return next(
            (each for each in reversed([*alike]) if 0 <= (entry["date"] - each["date"]).days <= _REFUND_DAYS), None
        )

    def pay(
        self,
        entry: Row,
        contract_id: str,
        amount: int,
        purpose: str,
        note: Text,
        order: int | None = None,
        *,
        again: bool = False,
    ) -> None:
        """Book a payment, unless a row of the files has. With `again`, an equal row is another payment."""
        if not again and (repeated := self.payment_row_for(entry, contract_id, amount)):
            note = Message("matching.also_in_payments")
            self.assign(entry, "duplicate", contract_id, amount, note, payment=repeated, order=order)
            return
        payment = {"id": self._next_payment, "contract_id": contract_id, "amount": amount, "purpose": purpose}
        payment |= {name: entry[name] for name in ("date", "reference", "source")} | {"bank_entry": entry["id"]}
        self.payments.append(payment)
        self.paid[contract_id].append(payment)
        self.assign(entry, "matched", contract_id, amount, note, payment=self._next_payment, order=order)
        self._next_payment += 1

    def enter(self, entry: Row, contract_id: str, kind: str, amount: int) -> int:
        """Book a refund or a bank fee on the account, and return its id."""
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
        note: Text,
        *,
        payment: int | None = None,
        entered: int | None = None,
        order: int | None = None,
    ) -> None:
        row = {"bank_entry": entry["id"], "status": status, "contract_id": contract_id, "amount": amount}
        self.assignments.append(row | {"note": stored(note), "payment": payment, "entry": entered, "sepa_order": order})
        self._shown_entries.add(entered)
        if entered and not amount:
            self.fees_beside.add(entered)
        if payment:
            self.shown_payments[payment] = order
        if order:
            self._shown_orders[order, amount > 0] = entry["date"]

    def undo(self, assigned: pl.DataFrame, note: Text) -> None:
        """Take assignments back, with the payments and entries that they themselves have booked."""
        for row in assigned.iter_rows(named=True):
            self.assignments.append(row | {"amount": -row["amount"], "undoes": row["id"], "note": stored(note)})
        own = assigned.select("run", "bank_entry", id="payment")
        for row in self._facts.payments.join(own, on=own.columns, how="semi").sort("id").iter_rows(named=True):
            self.payments.append(row | {"id": self._next_payment, "amount": -row["amount"], "reverses": row["id"]})
            self._next_payment += 1
        own = assigned.select("run", id="entry")
        for row in self._facts.entries.join(own, on=own.columns, how="semi").sort("id").iter_rows(named=True):
            self.entries.append(row | {"amount": -row["amount"], "undoes": row["id"]})
