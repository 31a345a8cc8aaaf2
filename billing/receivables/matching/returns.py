"""Returned debits, and what the bank charges for them."""

import re
from collections import Counter

from billing.receivables.matching.assignments import Decisions
from billing.receivables.matching.duplicates import squeezed
from billing.receivables.matching.same_payment import SAME_PAYMENT_DAYS
from billing.wording.message import Message, Text
from schemas.frames import Row

# Where a bank does not state its charges, they may come to this many cents.
LARGEST_FEE = 1500
_SENT_BACK = re.compile("retoure|rueckueberweisung|rueckgabe|rueckbuchung|erloschen")


def sent_back(entry: Row) -> bool:
    """Whether money that comes in says that it is a transfer of ours which a bank has sent back."""
    return entry["amount"] > 0 and bool(entry["returned"] or _SENT_BACK.search(squeezed(entry["reference"])))


def book_return(decisions: Decisions, entry: Row, contract_id: str, note: Text, order: Row | None = None) -> bool:
    """Book a returned debit and its fee. False if it is not clear which payment it takes back."""
    taken, standing = -entry["amount"], _standing(decisions, entry, contract_id, order)
    original = order["amount"] if order else entry["original"]
    stated = [original] if original else [taken - (entry["fee"] or 0), taken]
    fitting = {each for each in stated if each in standing and 0 <= taken - each <= max(LARGEST_FEE, entry["fee"] or 0)}
    if not (fitting or original or entry["fee"]):
        fitting = {each for each in standing if 0 < taken - each <= LARGEST_FEE}
    if len(fitting) != 1:
        return False
    debit = standing[fitting.pop()]
    order_id = order["id"] if order else decisions.shown_payments.get(debit["id"])
    # A row in the files may hold the debit and the fee as one amount.
    whole = taken > debit["amount"] and decisions.payment_row_for(entry, contract_id, -taken)
    amount = taken if whole else debit["amount"]
    decisions.pay(entry, contract_id, -amount, debit["purpose"], Message("matching.returned_debit", how=note), order_id)
    # A fee that is not part of the amount was charged to the account on its own.
    if not whole and (fee := (taken - amount) or entry["fee"]):
        _charge(decisions, entry, contract_id, fee, amount - taken)
    return True


def book_fee(decisions: Decisions, entry: Row, contract_id: str) -> None:
    """Book a bank entry that is only a return's fee, unless the return has stated that fee too."""
    fee = -entry["amount"]
    if any(
        each["kind"] == "bank_fee" and each["amount"] == fee and each["id"] in decisions.fees_beside
        for each in decisions.entered[contract_id]
        if abs((each["date"] - entry["date"]).days) <= SAME_PAYMENT_DAYS
    ):
        decisions.assign(entry, "duplicate", contract_id, -fee, Message("matching.fee_booked_before"))
    else:
        _charge(decisions, entry, contract_id, fee, -fee)


def _charge(decisions: Decisions, entry: Row, contract_id: str, fee: int, part: int) -> None:
    entered = decisions.enter(entry, contract_id, "bank_fee", fee)
    decisions.assign(entry, "matched", contract_id, part, Message("matching.bank_fee", fee=fee), entered=entered)


def _standing(decisions: Decisions, entry: Row, contract_id: str, order: Row | None) -> dict[int, Row]:
    """For each amount, the latest payment before the entry, unless statements show all of that amount returned."""
    paid = sorted(decisions.paid[contract_id], key=lambda each: each["date"])
    left = Counter(each["amount"] for each in paid if each["amount"] > 0)
    left.subtract(-each["amount"] for each in paid if each["amount"] < 0 and each["id"] in decisions.shown_payments)
    return {
        each["amount"]: each
        for each in paid
        if left[each["amount"]] > 0 and each["date"] <= entry["date"] and not (order and each["date"] < order["date"])
    }
