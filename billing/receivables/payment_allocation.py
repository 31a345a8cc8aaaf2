"""Where a payment goes, and what a returned one takes back."""

from datetime import date
from typing import NamedTuple

from billing.law.figures import DAY
from billing.receivables.account import Account, Booking
from billing.receivables.claims import Claim, ClaimId
from billing.receivables.credits import close_gaps, meet_debts, owe
from billing.receivables.money import Share, total
from billing.receivables.write_offs import pay_written_off, revive
from schemas.model import LATEST_DAY
from schemas.tables import INSTALMENT

# The purpose of a refund that has come back.
RETURNED_REFUND = "returned refund"
# A negative payment so soon after a refund of its amount is likely that refund, entered again.
_REFUND_DAYS = 31


class PaymentFact(NamedTuple):
    id: int
    date: date
    amount: int
    purpose: str
    invoice: str | None = None
    """The invoice of this contract that its purpose names."""
    blocked: str | None = None
    """The claims that were blocked on its day, as blocks name them, with `|` between."""


def receive(account: Account, payment: PaymentFact) -> None:
    """Apply a payment. A negative one takes an earlier payment back."""
    day, invoice = payment.date, payment.invoice
    # While a cancelled invoice awaits its replacement, no claim shows the debit that came back.
    unclaimed = max(0, account.returned - _lacking(account, day)) if account.returned else 0
    account.moved(day, "returned" if payment.amount < 0 else "payment", invoice or "", -payment.amount)
    if payment.amount < 0:
        refunds = (on for on, kind, _, amount in account.movements if (kind, amount) == ("refund", -payment.amount))
        if any((day - on).days <= _REFUND_DAYS for on in refunds):
            account.paid_twice.append((payment.id, None))
        _take_back(account, payment)
    else:
        account.payments.append((payment.id, day, payment.purpose))
        _allocate(account, payment, account.money.receive(payment.id, payment.amount, day))
        paid = {share.claim.id.invoice for share in account.money.by_source[payment.id] if share.claim} - {None}
        invoice = invoice or (paid.pop() if len(paid) == 1 else None)
    account.bookings.append(Booking(day, "payment", None, -payment.amount, invoice, None, payment.id))
    limit_returned(account, day, unclaimed)


def limit_returned(account: Account, day: date, unclaimed: int = 0) -> None:
    """A returned debit is made good as far as the account no longer lacks money."""
    if account.returned:
        account.returned = min(account.returned, _lacking(account, day) + unclaimed)


def _lacking(account: Account, day: date) -> int:
    return sum(claim.open for claim in account.open_claims() if not claim.is_instalment or claim.dated <= day)


def _allocate(account: Account, payment: PaymentFact, share: Share) -> None:
    money, day, number = account.money, payment.date, payment.invoice
    if payment.purpose == RETURNED_REFUND and not account.old_rules:
        _keep_for_refund(account, share, day)
        return
    while number in account.replacement:
        number = account.replacement[number]
    if number:
        named = account.claims.get(ClaimId("invoice", number))
        if named is None or named.closed:
            money.move(share, "waiting")
            share.waits_for = number
            cover_while_waiting(account, share)
            return
        if not _pay_named(account, payment, share, named):
            return
    blocked = payment.blocked.split("|") if payment.blocked else ()
    claims = account.open_claims()
    for_instalment = payment.purpose == INSTALMENT.name
    if for_instalment:
        claims = [claim for claim in claims if claim.is_instalment]
    # What is due, then invoices that are not, then the plan's later instalments; and a disputed claim last.
    claims.sort(key=lambda claim: (claim.id.in_blocks in blocked, (claim.dated > day) * (1 + claim.is_instalment)))
    if money.pay(share, claims, day) and (for_instalment or pay_written_off(account, share, day)):
        count_for_period(account, share, day, day)


def _pay_named(account: Account, payment: PaymentFact, share: Share, named: Claim) -> bool:
    """Pay the invoice that a payment names. Returns whether some of it is left."""
    revive(account, named, payment.amount - named.open, payment.date)
    asked = [named]
    if not account.old_rules and (asked_back := account.claims.get(ClaimId("credit_of", named.id.ref))):
        asked.append(asked_back)
    if not any(claim.open for claim in asked):
        account.paid_twice.append((payment.id, named.id.ref))
    if left := account.money.pay(share, asked, payment.date):
        left.earmark = "surplus"
    return left is not None


def count_for_period(account: Account, share: Share, counts_for: date, day: date) -> None:
    """Keep money as an instalment. If its period is billed, it goes to that invoice, then to the next period."""
    money = account.money
    for invoice in sorted(account.standing.values(), key=lambda each: each.first_day):
        if invoice.instalments_from <= counts_for <= invoice.instalments_to:
            share.counts_for = counts_for
            if not money.pay(share, [account.claims[ClaimId("invoice", invoice.number)]], day):
                return
            if invoice.instalments_to == LATEST_DAY:
                _keep_for_refund(account, share, day)
                return
            counts_for = invoice.instalments_to + DAY
            if not money.pay(share, account.instalments(), day):
                return
    money.move(share, "advance")
    share.counts_for = counts_for


def _keep_for_refund(account: Account, share: Share, day: date) -> None:
    """Money that is no instalment: it comes after the final invoice, or is a refund that has come back."""
    account.money.move(share, "credit")
    meet_debts(account, day)
    if share.role == "credit" and pay_written_off(account, share, day):
        share.earmark = "promised"


def cover_while_waiting(account: Account, share: Share) -> None:
    """Money that waits for a cancelled invoice's replacement covers the instalments that the cancellation reopened."""
    if not account.old_rules and (cancelled := account.cancelled.get(share.waits_for or "")):
        for claim in account.instalments(cancelled.instalments_from, cancelled.instalments_to):
            if claim.open > 0:
                part = account.money.split(share, claim.open)
                account.money.move(part, "waiting", claim, claim.arose_on)
                if part is share:
                    return


def _take_back(account: Account, reversal: PaymentFact) -> None:
    """Take back the latest payment of that amount, with the reversal's purpose if it has one; or else the latest."""
    money = account.money

    def likeness(payment: tuple[int, date, str]) -> tuple[bool, bool, date, int]:
        id, day, purpose = payment
        same_purpose = purpose == reversal.purpose and (account.old_rules or purpose != "")
        return total(money.by_source[id]) == -reversal.amount, same_purpose, day, id

    candidates = sorted(account.payments, key=likeness, reverse=True)
    parts = money.take((share for id, *_ in candidates for share in reversed(money.by_source[id])), -reversal.amount)
    reopened = [part.claim for part in parts if part.claim and part.role == "deducted"]
    # What was refunded of it, the customer has now had twice.
    lacking = -reversal.amount - total(part for part in parts if part.role != "refunded")
    for part in parts:
        money.remove(part)
    for claim in reopened:
        unspent = (share for share in money.by_source.get(claim.id.ref, ()) if share.role in ("credit", "advance"))
        for own_credit in money.take(unspent, claim.open):
            money.move(own_credit, "paid", claim, reversal.date)
    if not account.old_rules:
        close_gaps(account, reversal.date)
    account.returned -= reversal.amount
    owe(account, ClaimId("payment", str(reversal.id)), lacking, reversal.date)
