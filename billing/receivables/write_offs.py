"""Giving a claim up, and reviving it when it is paid after all."""

from datetime import date

from billing.receivables.account import Account, Booking
from billing.receivables.claims import Claim, ClaimId
from billing.receivables.credits import meet_debts
from billing.receivables.money import Share


def write_off(account: Account, entry: int, id: ClaimId, amount: int, day: date, *, waive: bool) -> None:
    """Give up no more than is still open, should a payment from before it turn up. What is waived never revives."""
    if (claim := account.claims.get(id)) and (amount := min(amount, claim.open)) > 0:
        if waive:
            claim.waived += amount
        else:
            claim.written_off += amount
        post_write_off(account, claim, -amount, day, f"B{entry}")


def revive(account: Account, claim: Claim, amount: int, day: date, document: str | None = None) -> None:
    """Undo up to this much of a write-off, because the claim is paid after all or cancelled."""
    if (amount := min(amount, claim.written_off)) > 0:
        claim.written_off -= amount
        post_write_off(account, claim, amount, day, document)


def pay_written_off(account: Account, share: Share, day: date) -> bool:
    """Money that no claim is left for revives what was written off. Returns whether some of it is left."""
    for claim in () if account.old_rules else account.written_off():
        revive(account, claim, share.amount, day)
        if not account.money.pay(share, [claim], day):
            return False
    return True


def claim_again(account: Account, entry: int, id: ClaimId, amount: int, day: date) -> None:
    """Revive a write-off because a clerk says so. A credit on the account meets it at once."""
    if claim := account.claims.get(id):
        revive(account, claim, amount, day, f"B{entry}")
        meet_debts(account, day)


def post_write_off(account: Account, claim: Claim, amount: int, day: date, document: str | None = None) -> None:
    """A negative amount gives a claim up, and a positive one brings it back."""
    account.moved(day, "write_off", claim.id.ref if claim.id.kind == "invoice" else "", amount)
    account.bookings.append(Booking(day, "write_off", document or str(claim.id), amount, str(claim.id)))
