"""What a plan does to an account: which of its instalments the money that is already there covers."""

from datetime import date
from typing import NamedTuple

from billing.receivables.account import Account
from billing.receivables.claims import Claim, ClaimId
from billing.receivables.credits import cover_next_instalment, meet_debts
from billing.receivables.money import Share


class PlanFact(NamedTuple):
    letter: int
    year: tuple[date, date]
    dues: list[tuple[date, int, int | None]]
    """Each due date with its amount, and what the letter showed as covered; None while it is being made."""
    left_out: int = 0
    """The instalments of the dates for which the plan came too late."""


def plan(account: Account, fact: PlanFact, day: date) -> None:
    """Apply new instalments, or new amounts for existing ones."""
    money, (first, last), claims = account.money, fact.year, []
    for due, amount, _ in fact.dues:
        id = ClaimId("instalment", due.isoformat())
        claims.append(claim := account.claims.get(id) or account.claim(Claim(id, day, due, 0)))
        claim.amount, claim.waived = amount, 0
        if claim.covered > amount:
            covering = sorted((share for share in money if share.claim is claim), key=lambda share: share.since or day)
            for part in money.take(reversed(covering), claim.covered - amount):
                money.move(part, part.role)

    def unplanned() -> list[Share]:
        free = (share for share in money.having("advance") if share.claim is None and share.earmark != "left_out")
        return [share for share in free if share.counts_for and first <= share.counts_for <= last]

    for part in money.take((share for share in unplanned() if share.earmark is None), fact.left_out):
        part.earmark = "left_out"
    for share in unplanned():
        cover_instalments(account, share, first, last)
    meet_debts(account, day)
    kept = [share for share in money.having("credit") if share.earmark != "promised" and not account.old_rules]
    refund = cover_next_instalment(account, kept, claims, day)
    for claim, (due, amount, covered) in zip(claims, fact.dues, strict=True):
        claim.announced = amount - (claim.covered if covered is None else covered)
        if covered is None:
            account.plans_told.append((fact.letter, due, claim.covered, refund))


def cover_instalments(account: Account, share: Share, first: date, last: date) -> None:
    """Set an advance against the open instalments that are due in a period, its own first."""
    if share.earmark != "left_out":
        planned = sorted(account.instalments(first, last), key=lambda claim: claim.due != share.counts_for)
        account.money.pay(share, planned, share.received_on)
