"""What each bank entry is booked as. Only what is certain is booked."""

import re
from dataclasses import dataclass, field
from datetime import date

from billing.receivables.matching.assignments import Decisions
from billing.receivables.matching.duplicates import squeezed
from billing.receivables.matching.payer import Directory, Identified
from billing.receivables.matching.returns import LARGEST_FEE, book_fee, book_return, sent_back
from billing.receivables.matching.sent_orders import SentOrders
from billing.receivables.payment_allocation import RETURNED_REFUND
from billing.receivables.pending_debits import purpose_of
from billing.wording.message import Message, Text
from schemas.books import Books
from schemas.frames import Row
from schemas.tables import INSTALMENT

_FOR_INSTALMENT = re.compile("abschl(ag|aege)|vorauszahlung")
_UNCLEAR_RETURN = Message("matching.unclear_return")


@dataclass(frozen=True)
class Undecided:
    """Why a bank entry is left to a clerk, and the contracts that it may belong to."""

    note: Text
    suggestions: list[str] = field(default_factory=list)


class Recogniser:
    """Tells which contracts and orders a bank entry is about, before anything is known of their payments."""

    def __init__(self, directory: Directory, sent: SentOrders) -> None:
        self.directory, self.sent = directory, sent
        self._identified: dict[int, Identified] = {}

    def payer_of(self, entry: Row) -> Identified:
        if entry["id"] not in self._identified:
            self._identified[entry["id"]] = self.directory.identify(entry)
        return self._identified[entry["id"]]

    def concerned(self, entry: Row) -> tuple[set[str], list[Row]]:
        """The contracts on which `Matcher.match` may book an entry, and the orders that it may show."""
        if order := self.sent.order_of(entry):
            return {order["contract_id"]}, [order]
        who = self.payer_of(entry)
        if batch := self.sent.batch_of(entry, not who.names_a_customer):
            return {order["contract_id"] for order in batch}, batch
        named = {self.directory.invoices[number][0] for number in who.invoices}
        return named | ({who.contract_id} if who.contract_id else set()), []


class Matcher:
    """Adds to its `decisions` for each bank entry."""

    def __init__(self, books: Books, recogniser: Recogniser, decisions: Decisions) -> None:
        self.decisions, self.sent = decisions, recogniser.sent
        self._directory, self._payer_of = recogniser.directory, recogniser.payer_of
        self._billed_until: dict[str, date] = dict(
            books.contracts.select("contract_id", "billed_until").drop_nulls().iter_rows()
        )

    def names_nobody(self, entry: Row) -> bool:
        return not self._directory.identify(entry).names_a_customer

    def match(self, entry: Row) -> Undecided | None:
        """Book an entry if it is certain what it is; else say why it is not."""
        amount = entry["amount"]
        if entry["currency"] != "EUR":
            return self._not_ours(entry, Message("matching.foreign_currency", currency=entry["currency"]))
        if order := self.sent.order_of(entry):
            return self._of_order(entry, order)
        who = self._payer_of(entry)
        if batch := self.sent.batch_of(entry, not who.names_a_customer):
            return self._confirm(entry, batch, Message("matching.part_of_batch", batch=batch[0]["batch_id"]))
        if amount < 0 and not entry["returned"]:
            return self._paid_out(entry, who)
        if amount > 0 and len(who.invoices) > 1 and self._pays_invoices(entry, who):
            return None
        if who.contract_id is None:
            return Undecided(who.note, self._directory.suggestions(entry, who))
        if entry["date"] <= self._billed_until.get(who.contract_id, date.min):
            return Undecided(Message("matching.before_takeover"), [who.contract_id])
        if sent_back(entry) and (refund := self.decisions.refund_behind(entry, who.contract_id)):
            note, order_id = Message("matching.returned_refund"), self.sent.order_behind(refund)
            self.decisions.pay(entry, who.contract_id, amount, RETURNED_REFUND, note, order_id)
        elif amount > 0:
            self.decisions.pay(entry, who.contract_id, amount, _purpose(entry, who.invoices), who.note)
        elif not book_return(self.decisions, entry, who.contract_id, who.note):
            return Undecided(_UNCLEAR_RETURN, [who.contract_id])
        return None

    def assign(self, entry: Row, contract_id: str, amount: int, purpose: str | None, again: bool) -> None:
        """Book an amount of an entry as a clerk has decided. With `again`, an equal row is another payment."""
        note, decisions, order = Message("matching.assigned_by_hand"), self.decisions, self.sent.order_of(entry)
        order = order if order and order["contract_id"] == contract_id else None
        if amount < 0 and not (entry["returned"] or (order and order["kind"] == "debit")):
            if not self._shows_refund(entry, contract_id, amount, note):
                entered = decisions.enter(entry, contract_id, "refund", -amount)
                decisions.assign(entry, "matched", contract_id, amount, note, entered=entered)
            return
        if 0 > amount == entry["amount"] and not again and book_return(decisions, entry, contract_id, note, order):
            return
        came_back = sent_back(entry) and decisions.refund_behind(entry, contract_id)
        if purpose is None and (came_back or (order and order["kind"] == "refund")):
            purpose = RETURNED_REFUND
        if purpose is None:
            named = self._payer_of(entry).invoices
            purpose = _purpose(entry, [each for each in named if self._directory.invoices[each][0] == contract_id])
        decisions.pay(entry, contract_id, amount, purpose, note, order["id"] if order else None, again=again)

    def _not_ours(self, entry: Row, note: Text) -> Undecided | None:
        if entry["amount"] > 0:
            return Undecided(note)
        self.decisions.assign(entry, "ignored", None, entry["amount"], note)
        return None

    def _of_order(self, entry: Row, order: Row) -> Undecided | None:
        amount, contract_id, note = entry["amount"], order["contract_id"], Message("matching.by_end_to_end_id")
        if amount == order["signed"]:
            return self._confirm(entry, [order], note)
        if (amount > 0) == (order["signed"] > 0):
            return Undecided(Message("matching.other_amount_ordered", amount=order["amount"]), [contract_id])
        returned_on = self.decisions.shown_on(order, amount > 0)
        if returned_on and 0 < -amount <= LARGEST_FEE and -amount < order["amount"]:
            book_fee(self.decisions, entry, contract_id)
        elif returned_on == entry["date"]:
            self.decisions.assign(entry, "duplicate", contract_id, amount, Message("matching.return_booked_before"))
        elif returned_on:
            return Undecided(Message("matching.returned_before", day=returned_on), [contract_id])
        elif amount > 0:
            self.decisions.pay(
                entry, contract_id, amount, RETURNED_REFUND, Message("matching.returned_refund"), order["id"]
            )
        elif not book_return(self.decisions, entry, contract_id, note, order):
            unread = Message("matching.debit_not_booked")
            return Undecided(_UNCLEAR_RETURN if self.decisions.shown_on(order, True) else unread, [contract_id])
        return None

    def _confirm(self, entry: Row, orders: list[Row], note: Text) -> Undecided | None:
        decisions, incoming = self.decisions, entry["amount"] > 0
        if days := {day for order in orders if (day := decisions.shown_on(order, incoming))} - {entry["date"]}:
            doubt = Message("matching.carried_out_before", day=min(days))
            return Undecided(doubt, [order["contract_id"] for order in orders[:3]])
        for order in orders:
            contract_id, amount = order["contract_id"], order["signed"]
            if decisions.shown_on(order, incoming):
                decisions.assign(entry, "duplicate", contract_id, amount, Message("matching.confirmed_before"))
            elif incoming:
                decisions.pay(entry, contract_id, amount, purpose_of(order["claim"]), note, order["id"])
            else:
                # A refund is booked when it is ordered.
                own = (each for each in decisions.entered[contract_id] if self.sent.order_behind(each) == order["id"])
                entered = next((each["id"] for each in own), None)
                decisions.assign(entry, "matched", contract_id, amount, note, entered=entered, order=order["id"])
        return None

    def _pays_invoices(self, entry: Row, who: Identified) -> bool:
        if who.contract_id and self.decisions.payment_row_for(entry, who.contract_id, entry["amount"]):
            return False
        owed = [self._directory.invoices[number] for number in who.invoices]
        if exact := sum(balance for _, balance in owed) == entry["amount"] and all(balance > 0 for _, balance in owed):
            for number, (contract_id, balance) in zip(who.invoices, owed, strict=True):
                self.decisions.pay(entry, contract_id, balance, number, Message("matching.by_invoices_and_sum"))
        return exact

    def _paid_out(self, entry: Row, who: Identified) -> Undecided | None:
        if not who.names_a_customer:
            return self._not_ours(entry, Message("matching.to_no_customer"))
        if who.contract_id:
            if self._shows_refund(entry, who.contract_id, entry["amount"], Message("matching.booked_refund")):
                return None
            if self.decisions.payment_row_for(entry, who.contract_id, entry["amount"]):
                self.decisions.pay(entry, who.contract_id, entry["amount"], "", who.note)
                return None
        return Undecided(Message("matching.refund_not_booked"), self._directory.suggestions(entry, who))

    def _shows_refund(self, entry: Row, contract_id: str, amount: int, note: Text) -> bool:
        if refund := self.decisions.refund_for(entry, contract_id, amount):
            order = self.sent.order_behind(refund)
            self.decisions.assign(entry, "matched", contract_id, amount, note, entered=refund["id"], order=order)
        return refund is not None


def _purpose(entry: Row, invoices: list[str]) -> str:
    if invoices:
        return invoices[0] if len(invoices) == 1 else ""
    return INSTALMENT.name if _FOR_INSTALMENT.search(squeezed(entry["reference"])) else ""
