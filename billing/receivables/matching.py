"""What each bank entry is booked as. Only what is certain is booked."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl

from billing.receivables.booking import CASH, SAME_PAYMENT_DAYS
from billing.receivables.identifying import Directory, Identified
from billing.receivables.overlap import Row, squeezed
from billing.receivables.replay import by_contract
from schemas.billed import History
from schemas.books import Books
from schemas.frames import in_force
from schemas.numbers import from_cents
from schemas.tables import INSTALMENT

# Where a bank does not state its charges, a return may exceed its debit by up to this many cents.
_LARGEST_FEE = 1500
_BATCH_DAYS = 7
_REFUND_DAYS = 31
_FOR_INSTALMENT = re.compile("abschl(ag|aege)|vorauszahlung")


@dataclass(frozen=True)
class Undecided:
    note: str
    suggestions: list[str] = field(default_factory=list)


class Matcher:
    """Collects the rows to add to the ledger. `next_ids` are the first free ids of `payment` and `entry`."""

    def __init__(
        self, books: Books, facts: History, assigned: pl.DataFrame, orders: pl.DataFrame, next_ids: tuple[int, int]
    ) -> None:
        self.assignments: list[Row] = []
        self.payments: list[Row] = []
        self.entries: list[Row] = []
        self._next_payment, self._next_entry = next_ids
        self._directory = Directory(books, facts, assigned)
        paid = in_force(facts.payments, "reverses").with_columns(cash=pl.col.reference.str.contains(CASH))
        self._paid = by_contract(paid.select("contract_id", "id", "date", "amount", "purpose", "bank_entry", "cash"))
        self._refunds = by_contract(in_force(facts.entries).filter(kind="refund"))
        self._seen_payments, self._seen_entries = set(assigned["payment"]), set(assigned["entry"])
        self._seen_orders = set(assigned.drop_nulls("sepa_order").select("sepa_order", pl.col.amount > 0).iter_rows())
        self._billed_until: dict[str, date] = dict(
            books.contracts.select("contract_id", "billed_until").drop_nulls().iter_rows()
        )
        self._orders: dict[str, Row] = {}
        self._batches: dict[str, list[Row]] = defaultdict(list)
        for order in orders.with_columns(signed=pl.col.amount * pl.when(kind="debit").then(1).otherwise(-1)).iter_rows(
            named=True
        ):
            self._orders[squeezed(order["end_to_end_id"])] = order
            self._batches[order["batch_id"]].append(order)
        self._batches_by_sum: dict[int, list[list[Row]]] = defaultdict(list)
        for batch in self._batches.values():
            self._batches_by_sum[sum(order["signed"] for order in batch)].append(batch)

    def match(self, entry: Row) -> Undecided | None:
        amount = entry["amount"]
        if entry["currency"] != "EUR":
            return self._not_ours(entry, f"It is in {entry['currency']}; enter what it gave in euros in payments.")
        if order := self._orders.get(squeezed(entry["end_to_end_id"])):
            return self._of_order(entry, order)
        if batch := self._batch_of(entry):
            for order in batch:
                self._confirm(entry, order, f"Part of the batch {order['batch_id']}.")
            return None
        who = self._directory.identify(entry)
        if amount < 0 and not entry["returned"]:
            return self._paid_out(entry, who)
        if amount > 0 and len(who.invoices) > 1 and self._pays_invoices(entry, who.invoices):
            return None
        if who.contract_id is None:
            return Undecided(who.note, who.candidates)
        if entry["date"] <= self._billed_until.get(who.contract_id, date.min):
            return Undecided("It falls in the time up to the contract's billed_until.", [who.contract_id])
        if amount < 0:
            return self._returned(entry, who.contract_id, entry["original"], who.note)
        self._pay(entry, who.contract_id, amount, self._purpose(entry, who.invoices), who.note)
        return None

    def assign(self, entry: Row, contract_id: str, amount: int, purpose: str | None, again: bool) -> None:
        """As a person has decided. With `again`, an equal payment in the files is another one."""
        note = "Assigned by hand."
        if amount < 0 and not entry["returned"]:
            self._assign(
                entry,
                "matched",
                contract_id,
                amount,
                note,
                entry_id=self._refund_for(entry, contract_id, amount)
                or self._enter(entry, contract_id, "refund", -amount),
            )
        elif (
            amount > 0
            or again
            or amount != entry["amount"]
            or self._returned(entry, contract_id, entry["original"], note)
        ):
            own = [n for n in self._directory.identify(entry).invoices if self._directory.invoices[n][0] == contract_id]
            self._pay(
                entry, contract_id, amount, self._purpose(entry, own) if purpose is None else purpose, note, again=again
            )

    def ignore(self, entry: Row, amount: int, note: str) -> None:
        self._assign(entry, "ignored", None, amount, note)

    def reverse(self, payment: Row) -> None:
        self.payments.append(
            payment | {"id": self._next_payment, "amount": -payment["amount"], "reverses": payment["id"]}
        )
        self._next_payment += 1

    def _not_ours(self, entry: Row, note: str) -> Undecided | None:
        if entry["amount"] > 0:
            return Undecided(note)
        self.ignore(entry, entry["amount"], note)
        return None

    def _of_order(self, entry: Row, order: Row) -> Undecided | None:
        amount, contract_id, note = entry["amount"], order["contract_id"], "By end-to-end id."
        if amount == order["signed"]:
            self._confirm(entry, order, note)
        elif (amount > 0) == (order["signed"] > 0):
            return Undecided(f"Its order was for {from_cents(order['amount'])}.", [contract_id])
        elif (order["id"], amount > 0) in self._seen_orders:
            self._assign(entry, "duplicate", contract_id, amount, "This return is booked already.", order=order)
        elif amount > 0:
            self._pay(entry, contract_id, amount, "", "A refund that came back.", order)
        elif (order["id"], True) in self._seen_orders or any(
            each["amount"] == order["amount"] and each["date"] >= order["date"] for each in self._paid[contract_id]
        ):
            return self._returned(entry, contract_id, order["amount"], note, order)
        else:
            return Undecided("The debit that it returns is not booked. Read that statement first.", [contract_id])
        return None

    def _confirm(self, entry: Row, order: Row, note: str) -> None:
        contract_id, amount = order["contract_id"], order["signed"]
        if (order["id"], amount > 0) in self._seen_orders:
            self._assign(entry, "duplicate", contract_id, amount, "Its order is confirmed already.", order=order)
        elif amount > 0:
            self._pay(entry, contract_id, amount, purpose_of(order["claim"]), note, order)
        else:
            # A refund is booked when it is ordered.
            self._assign(entry, "matched", contract_id, amount, note, order=order)

    def _batch_of(self, entry: Row) -> list[Row] | None:
        """The orders that a bank has booked as one sum."""
        said = squeezed(entry["batch_id"] + entry["reference"])
        batches = self._batches_by_sum.get(entry["amount"], [])
        named = [batch for batch in batches if squeezed(batch[0]["batch_id"]) in said]
        if not (named or entry["iban"] or entry["returned"]):
            near = (batch for batch in batches if 0 <= (entry["date"] - batch[0]["due"]).days <= _BATCH_DAYS)
            named = [batch for batch in near if len(batch) > 1]
        return named[0] if len(named) == 1 else None

    def _pays_invoices(self, entry: Row, numbers: list[str]) -> bool:
        owed = [self._directory.invoices[number] for number in numbers]
        if exact := sum(balance for _, balance in owed) == entry["amount"] and all(balance > 0 for _, balance in owed):
            for number, (contract_id, balance) in zip(numbers, owed, strict=True):
                self._pay(entry, contract_id, balance, number, "By invoice numbers and their sum.")
        return exact

    def _paid_out(self, entry: Row, who: Identified) -> Undecided | None:
        if not self._directory.is_customers(entry, who):
            return self._not_ours(entry, "It went to no customer.")
        if who.contract_id:
            amount = entry["amount"]
            if refund := self._refund_for(entry, who.contract_id, amount):
                self._assign(entry, "matched", who.contract_id, amount, "A refund that is booked.", entry_id=refund)
                return None
            if self._in_files(entry, who.contract_id, amount):
                self._pay(entry, who.contract_id, amount, "", who.note)
                return None
        return Undecided(
            "It went to a customer, but no such refund is booked.",
            [who.contract_id] if who.contract_id else who.candidates,
        )

    def _refund_for(self, entry: Row, contract_id: str, amount: int) -> int | None:
        near = (each for each in self._refunds[contract_id] if abs((each["date"] - entry["date"]).days) <= _REFUND_DAYS)
        return next((e["id"] for e in near if e["amount"] == -amount and e["id"] not in self._seen_entries), None)

    def _returned(
        self, entry: Row, contract_id: str, original: int | None, note: str, order: Row | None = None
    ) -> Undecided | None:
        taken = -entry["amount"]
        earlier = {
            each["amount"]: each
            for each in self._paid[contract_id]
            if each["amount"] > 0 and each["date"] <= entry["date"]
        }
        stated = [original] if original else [taken - (entry["fee"] or 0), taken]
        fitting = [each for each in stated if each in earlier and each <= taken][:1]
        if not (fitting or original or entry["fee"]):
            fitting = [each for each in earlier if 0 < taken - each <= _LARGEST_FEE]
        if len(fitting) != 1:
            return Undecided("A returned debit, but it is not clear which payment it takes back.", [contract_id])
        debit = fitting[0]
        self._pay(entry, contract_id, -debit, earlier[debit]["purpose"], f"A returned debit. {note}", order)
        # A fee that is not part of the amount was charged to the account on its own.
        if fee := (taken - debit) or entry["fee"]:
            booked = self._enter(entry, contract_id, "bank_fee", fee)
            self._assign(
                entry, "matched", contract_id, debit - taken, f"The bank's fee is {from_cents(fee)}.", entry_id=booked
            )
        return None

    @staticmethod
    def _purpose(entry: Row, invoices: list[str]) -> str:
        if invoices:
            return invoices[0] if len(invoices) == 1 else ""
        return INSTALMENT.name if _FOR_INSTALMENT.search(squeezed(entry["reference"])) else ""

    def _in_files(self, entry: Row, contract_id: str, amount: int) -> int | None:
        alike = (
            (abs((each["date"] - entry["date"]).days), each["id"])
            for each in self._paid[contract_id]
            if each["amount"] == amount
            and not (each["bank_entry"] or each["cash"] or each["id"] in self._seen_payments)
        )
        apart, payment = min(alike, default=(0, None))
        return payment if apart <= SAME_PAYMENT_DAYS else None

    def _pay(
        self,
        entry: Row,
        contract_id: str,
        amount: int,
        purpose: str,
        note: str,
        order: Row | None = None,
        again: bool = False,
    ) -> None:
        if not again and (twin := self._in_files(entry, contract_id, amount)):
            self._assign(
                entry, "duplicate", contract_id, amount, "It is also in payments, and counts once.", twin, order=order
            )
            return
        payment = {"id": self._next_payment, "contract_id": contract_id, "amount": amount, "purpose": purpose}
        payment |= {name: entry[name] for name in ("date", "reference", "source")} | {"bank_entry": entry["id"]}
        self.payments.append(payment)
        self._paid[contract_id].append(payment)
        self._assign(entry, "matched", contract_id, amount, note, self._next_payment, order=order)
        self._next_payment += 1

    def _enter(self, entry: Row, contract_id: str, kind: str, amount: int) -> int:
        row = {
            "contract_id": contract_id,
            "date": entry["date"],
            "kind": kind,
            "amount": amount,
            "note": entry["source"],
        }
        self.entries.append(row)
        return self._next_entry + len(self.entries) - 1

    def _assign(
        self,
        entry: Row,
        status: str,
        contract_id: str | None,
        amount: int,
        note: str,
        payment: int | None = None,
        entry_id: int | None = None,
        order: Row | None = None,
    ) -> None:
        links: dict[str, Any] = {"payment": payment, "entry": entry_id, "sepa_order": order and order["id"]}
        row = {"bank_entry": entry["id"], "status": status, "contract_id": contract_id, "amount": amount, "note": note}
        self.assignments.append(row | links)
        self._seen_payments.add(payment)
        self._seen_entries.add(entry_id)
        if order:
            self._seen_orders.add((order["id"], amount > 0))


def purpose_of(claim: str) -> str:
    return INSTALMENT.name if claim.startswith(INSTALMENT.name) else claim
