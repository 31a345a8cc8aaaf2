"""What plans, reminders and entries do to an account."""

from dataclasses import dataclass
from datetime import date

from billing.receivables.account import Account
from billing.receivables.interest import Rates, days_overdue, interest_on
from billing.receivables.money import Claim, Share
from schemas.letters import OPENING

BANK_FEE = "bank fee"


def instalment_key(due: date) -> str:
    return f"instalment {due}"


def plan(account: Account, amounts: dict[date, int], year: tuple[date, date], day: date) -> None:
    """New instalments, or new amounts for existing ones."""
    purse = account.purse
    for due, amount in sorted(amounts.items()):
        claim = account.claims.get(instalment_key(due)) or account.claim(
            Claim(instalment_key(due), "instalment", day, due, 0)
        )
        claim.amount = amount
        for part in purse.take(reversed(claim.shares), claim.covered - amount):
            purse.move(part, "advance")
    for share in purse.having("advance"):
        if share.claim is None and share.counts_for and year[0] <= share.counts_for <= year[1]:
            account.cover_instalments(share, *year)
    account.use_credits(day)


def overdue_principal(account: Account, day: date) -> list[Claim]:
    return [
        claim for claim in account.open_claims() if claim.kind in ("invoice", "instalment") and days_overdue(claim, day)
    ]


def unpaid(account: Account, kind: str) -> int:
    return sum(claim.open for claim in account.claims.values() if claim.kind == kind)


def calls_for_letter(account: Account, claims: list[Claim], day: date, grace_days: int, minimum: int) -> bool:
    owed = sum(claim.open for claim in claims) + unpaid(account, "fee") + unpaid(account, "interest")
    return any(days_overdue(claim, day) >= grace_days for claim in claims) and owed >= minimum


@dataclass(frozen=True)
class ReminderFact:
    id: int
    level: int
    fee: int
    grace_days: int
    minimum: int
    rates: Rates
    interest: dict[str, int]
    """By the key of each claim that it covers."""


def remind(account: Account, letter: ReminderFact, day: date) -> None:
    """Of the fee and the interest, only so much stands as would have been charged with all payments known."""
    claims = [claim for claim in overdue_principal(account, day) if claim.key in letter.interest]
    if not calls_for_letter(account, claims, day, letter.grace_days, letter.minimum):
        claims = []
    interest = 0
    for claim in claims:
        owed = min(letter.interest[claim.key], max(0, interest_on(claim, day, letter.rates) - claim.interest_booked))
        claim.level, claim.interest_booked, interest = letter.level, claim.interest_booked + owed, interest + owed
    if claims:
        account.last_letter = day
    charges = (("fee", letter.fee, letter.fee if claims else 0), ("interest", sum(letter.interest.values()), interest))
    for kind, charged, owed in charges:
        key = f"{kind} {letter.id}"
        account.moved(day, kind, "", charged)
        account.moved(day, "taken_back", "", owed - charged)
        account.correct(key, day, kind, key, owed - charged)
        if owed:
            account.claim(Claim(key, "fee" if kind == "fee" else "interest", day, day, owed))


def bring_in(account: Account, amount: int, due: date, day: date) -> None:
    account.moved(day, "opening", "", amount)
    if amount > 0:
        account.claim(Claim(f"{OPENING} {day}", "invoice", day, due, amount))
    elif amount < 0:
        account.purse.receive(OPENING, -amount, day)
    account.use_credits(day)


def bank_fee(account: Account, entry: int, amount: int, day: date) -> None:
    account.moved(day, "bank_fee", "", amount)
    account.claim(Claim(f"{BANK_FEE} {entry}", "fee", day, day, amount))


def refundable(account: Account, day: date) -> list[Share]:
    """Credit that is free, then credit that is set against instalments still to come."""
    set_off = [
        share
        for share in account.purse.having("advance")
        if isinstance(share.source, str) and not (share.claim and share.claim.due and share.claim.due < day)
    ]
    return [*account.purse.having("credit"), *account.purse.having("waiting"), *reversed(set_off)]


def refund(account: Account, entry: int, amount: int, day: date) -> None:
    account.moved(day, "refund", "", amount)
    parts = account.purse.take(refundable(account, day), amount)
    for part in parts:
        account.purse.move(part, "refunded")
    account.owe(f"refund {entry}", amount - sum(part.amount for part in parts), day)


def write_off(account: Account, entry: int, key: str, amount: int, day: date) -> None:
    """No more than is still open, should a payment from before it turn up."""
    claim = account.claims.get(key)
    waived = min(amount, claim.open) if claim else 0
    if claim:
        claim.written_off += waived
    account.moved(day, "write_off", key if key[:1].isdigit() else "", -waived)
    account.correct(f"write-off {entry}", day, "write_off", key, amount - waived)
