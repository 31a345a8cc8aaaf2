"""What an invoice and its cancellation do to an account."""

from datetime import date

from billing.receivables.account import Account, InvoiceFact
from billing.receivables.claims import Claim, ClaimId
from billing.receivables.credits import cover_next_instalment, meet_debts
from billing.receivables.money import Share, total
from billing.receivables.payment_allocation import count_for_period, cover_while_waiting, limit_returned
from billing.receivables.plan_coverage import cover_instalments
from billing.receivables.write_offs import pay_written_off, post_write_off, revive
from schemas.letters import OPENING
from schemas.model import LATEST_DAY

# Where an invoice looks first for the money that it deducted.
_DEDUCTED_FROM = {"advance": 0, "credit": 1, "waiting": 2, "paid": 3}


def bill(account: Account, invoices: list[InvoiceFact], day: date) -> None:
    """Apply one run's invoices. All are entered before a credit is used, so that each shows what is left to pay."""
    if account.old_rules:
        for invoice in invoices:
            _bill_by_old_rules(account, invoice, day)
        return
    money, older = account.money, account.money.having("credit")
    entered = [_enter(account, invoice, day) for invoice in invoices]
    for invoice in invoices:
        _close_instalments(account, invoice, day)
    asked = [claim for claims, _ in entered for claim in claims]
    for share in (*older, *(share for _, credits in entered for share in credits)):
        if share.role == "credit" and money.pay(share, [*asked, *account.debts()], day):
            pay_written_off(account, share, day)
    if any(invoice.kind != "charges" and not invoice.replaces for invoice in invoices):
        # A credit that was kept for want of an instalment has now met the next invoice.
        for share in older:
            if share.role == "credit" and share.source != OPENING:
                share.earmark = "promised"
    for invoice, (claims, credits) in zip(invoices, entered, strict=True):
        _tell(account, invoice, claims, [share for share in credits if share.role == "credit"], day)
    limit_returned(account, day)


def _bill_by_old_rules(account: Account, invoice: InvoiceFact, day: date) -> None:
    older = account.money.having("credit")
    claims, _ = _enter(account, invoice, day)
    for share in older:
        if share.role == "credit":
            account.money.pay(share, claims, day)
    _close_instalments(account, invoice, day)
    meet_debts(account, day)
    _announce(claims, invoice.payable or 0)
    _promise_after_the_end(account)
    limit_returned(account, day)


def _enter(account: Account, invoice: InvoiceFact, day: date) -> tuple[list[Claim], list[Share]]:
    """Enter an invoice with its deductions and the money that waited for it. Returns what it asks and its credit."""
    number, money = invoice.number, account.money
    claim = account.claim(Claim(ClaimId("invoice", number), day, invoice.due, invoice.gross))
    account.standing[number] = invoice
    if invoice.kind != "charges":
        account.billed_to = max(invoice.instalments_to, account.billed_to or invoice.instalments_to)
    account.moved(day, "invoice", number, invoice.gross)
    _deduct(account, invoice, claim, day)

    own = [share for share in money.having("waiting") if share.waits_for in (number, invoice.replaces)]
    if (excess := -claim.open) > 0:
        claim.amount += excess
        own.append(money.receive(number, excess, day))
    claims = [claim]
    if invoice.replaces:
        account.replacement[invoice.replaces] = number
        if used := account.claims.pop(ClaimId("credit_of", invoice.replaces), None):
            used.id, used.due = ClaimId("credit_of", number), invoice.due
            claims.insert(0, account.claim(used))
    credits = [rest for share in own if (rest := money.pay(share, claims, day))]
    for share in credits:
        money.move(share, "credit")
        share.earmark = "surplus" if isinstance(share.source, int) else None
    if invoice.replaces and (before := account.claims.get(ClaimId("invoice", invoice.replaces))):
        # Goodwill holds for the replacement too, and in full for that one's replacement.
        goodwill = before.waived + account.unused_waivers.get(invoice.replaces, 0)
        claim.waived = min(goodwill, claim.open)
        account.unused_waivers[number] = goodwill - claim.waived
        post_write_off(account, claim, -claim.waived, day)
    return claims, credits


def _deduct(account: Account, invoice: InvoiceFact, claim: Claim, day: date) -> None:
    money, first, last = account.money, invoice.instalments_from, invoice.instalments_to
    for source, received_on, counts_for, amount in invoice.deductions:
        # The invoice's own posting releases the advance, whether or not the money is still there.
        money.advances_moved[source, received_on] += amount
        free = [share for share in money.by_source.get(source, ()) if share.role in _DEDUCTED_FROM]
        if len(free) > 1:
            free.sort(key=lambda share: (_DEDUCTED_FROM[share.role], not first <= (share.counts_for or day) <= last))
        for part in money.take(free, amount):
            money.move(part, "deducted", claim, day)
            part.counts_for = counts_for


def _close_instalments(account: Account, invoice: InvoiceFact, day: date) -> None:
    first, last = invoice.instalments_from, invoice.instalments_to
    for claim in account.instalments(first, last):
        claim.closed = True
    # What is still here was booked after the invoice was issued.
    for share in account.money.having("advance"):
        if share.counts_for and first <= share.counts_for <= last:
            account.money.move(share, "advance")
            count_for_period(account, share, share.counts_for, day)


def _tell(account: Account, invoice: InvoiceFact, claims: list[Claim], credits: list[Share], day: date) -> None:
    """Work out what the invoice asks or gives back, and do with its credit what it says."""
    payable, refund = sum(claim.open for claim in claims) - total(credits), 0
    if account.billed_to == LATEST_DAY:
        _promise_after_the_end(account)
        refund = 0 if invoice.kind == "final" else total(credits)
    elif credits:
        planned = account.instalments()
        before = [claim.open for claim in planned]
        refund = cover_next_instalment(account, credits, planned, day)
        for claim, was_open in zip(planned, before, strict=True):
            if claim.open < was_open:
                claim.announced = min(claim.announced, claim.open)
    if invoice.kind == "final":
        # The last document of a contract shows all that is left on either side.
        payable = sum(claim.open for claim in account.debts() if claim.due) - total(account.money.having("credit"))
    account.invoices_told.append((invoice.number, payable, refund))
    _announce(claims, payable if invoice.payable is None else invoice.payable)


def _announce(claims: list[Claim], payable: int) -> None:
    *asked_back, own = claims
    for claim in asked_back:
        claim.announced = max(0, min(claim.open, payable))
        payable -= claim.announced
    own.announced = max(0, payable)


def _promise_after_the_end(account: Account) -> None:
    if account.billed_to == LATEST_DAY:
        for share in account.money.having("credit"):
            share.earmark = "promised"


def cancel(account: Account, number: str, day: date) -> None:
    """Take an invoice back. Its instalments open again, and what was paid on it waits for its replacement."""
    money, claim = account.money, account.claims[ClaimId("invoice", number)]
    invoice = account.cancelled[number] = account.standing.pop(number)
    first, last, unpaid = invoice.instalments_from, invoice.instalments_to, claim.open
    supplied = (each.instalments_to for each in account.standing.values() if each.kind != "charges")
    account.billed_to = max(supplied, default=None)
    claim.closed = True
    account.moved(day, "cancellation", number, -invoice.gross)
    revive(account, claim, claim.written_off, day)
    post_write_off(account, claim, claim.waived, day)
    for source, received_on, _, amount in invoice.deductions:
        money.advances_moved[source, received_on] -= amount

    reopened = account.instalments(first, last)
    for instalment in reopened:
        instalment.closed, instalment.waived = False, 0
    waiting = []
    for share in list(claim.shares):
        if share.source == number:
            money.move(share, "credit")
        elif share.role == "deducted" or (share.counts_for and first <= share.counts_for <= last):
            money.move(share, "advance")
            cover_instalments(account, share, first, last)
        else:
            money.move(share, "waiting")
            share.waits_for = number
            waiting.append(share)
    for share in waiting:
        cover_while_waiting(account, share)
    # The invoice has shown that no more than this is owed for its days, whatever the plan had expected.
    for instalment in () if account.old_rules else reopened:
        asked = min(instalment.open, max(0, unpaid))
        instalment.waived, unpaid = instalment.open - asked, unpaid - asked
    _take_credit_back(account, number, day)


def _take_credit_back(account: Account, number: str, day: date) -> None:
    """Credit that was set off or paid out cannot be undone, so the replacement claims it back."""
    money, id = account.money, ClaimId("credit_of", number)
    for share in list(money.by_source.get(number, ())):
        if share.role == "credit":
            money.remove(share)
    used = account.claims.get(id) or Claim(id, day, None, 0)
    used.amount += total(money.by_source.get(number, ()))
    if used.amount:
        account.claim(used).due = None
