"""What becomes of a customer's credit: it meets open claims, covers the next instalment, and is refunded."""

from collections.abc import Iterable
from datetime import date

from billing.receivables.account import Account
from billing.receivables.claims import Claim, ClaimId
from billing.receivables.money import Share, total


def meet_debts(account: Account, day: date) -> None:
    """Set all credit against open invoices, fees and interest."""
    for share in account.money.having("credit"):
        # Up to format 0004 a credit was spread over all instalments first, and the letters said so.
        spread = account.instalments() if account.old_rules else []
        account.money.pay(share, [*spread, *account.debts()], day)


def owe(account: Account, id: ClaimId, amount: int, day: date) -> None:
    """Claim money that went back to the customer although the account did not hold it."""
    if amount > 0:
        account.claim(Claim(id, day, day, amount))
    meet_debts(account, day)


def cover_next_instalment(account: Account, credits: Iterable[Share], planned: list[Claim], day: date) -> int:
    """§ 25 (3) AVBFernwärmeV. Credits cover those of the instalments that are overdue, and the next one.

    Returns the rest, which is promised as a refund. With no instalment to come, it is kept for the next plan."""
    planned = [claim for claim in planned if not (claim.closed or claim.lapsed) and claim.amount]
    coming = [claim for claim in planned if claim.dated >= day]
    claims, promised = planned[: len(planned) - len(coming) + 1], 0
    for share in credits:
        if (rest := account.money.pay(share, claims, day)) and coming:
            rest.earmark = "promised"
            promised += rest.amount
    return promised


def set_off(account: Account, claims: list[Claim], day: date) -> None:
    """Set all credit against overdue claims before they are dunned."""
    for share in account.money.having("credit"):
        for claim in claims:
            if share.role == "credit" and claim.open > 0:
                part = account.money.split(share, claim.open)
                account.money.pay(part, [claim], day)
                # § 389 BGB: a set-off works from the day on which both sides were due, so no interest runs.
                part.since = claim.dated


def promised(account: Account) -> int:
    """The credit that a document has promised to refund, or that has come in after the final invoice."""
    return total(share for share in account.money.having("credit") if share.earmark == "promised")


def refundable(account: Account, day: date) -> list[Share]:
    """All that can be paid out, in the order in which it is taken: promised credit, other credit, credit that is set
    against instalments still to come, and money beyond the invoice that it names."""
    advances = account.money.having("advance")[::-1]
    set_against_later = [share for share in advances if isinstance(share.source, str) and not _is_overdue(share, day)]
    surplus = [share for share in advances if share.earmark == "surplus" and not account.old_rules]
    credits = sorted(account.money.having("credit"), key=lambda share: share.earmark != "promised")
    return [*credits, *account.money.having("waiting"), *set_against_later, *surplus]


def spare_credit(account: Account, day: date) -> int:
    """As much of the refundable money as leaves no instalment overdue."""
    shares = refundable(account, day)
    ahead = total(share for share in account.money.having("advance") if not _is_overdue(share, day))
    advances = total(share for share in shares if share.role == "advance")
    return total(shares) - max(0, advances - ahead)


def _is_overdue(advance: Share, day: date) -> bool:
    return advance.claim is not None and advance.claim.dated < day


def refund(account: Account, entry: int, amount: int, day: date) -> None:
    account.moved(day, "refund", "", amount)
    parts = account.money.take(refundable(account, day), amount)
    for part in parts:
        account.money.move(part, "refunded")
    if not account.old_rules and any(part.earmark == "surplus" for part in parts):
        close_gaps(account)
    owe(account, ClaimId("refund", str(entry)), amount - total(parts), day)


def close_gaps(account: Account, ahead_on: date | None = None) -> None:
    """Money that went to later instalments moves up when what covered the earlier ones has gone.

    With a day, only those payments move that have no instalment due by then."""
    for claim in account.instalments():
        later = (
            share
            for share in account.money.having("advance")
            if share.counts_for and share.counts_for > claim.dated and share.earmark != "left_out"
            if ahead_on is None or (isinstance(share.source, int) and not _is_overdue(share, ahead_on))
        )
        for part in account.money.take(sorted(later, key=lambda share: share.received_on), claim.open):
            account.money.pay(part, [claim], part.received_on)
