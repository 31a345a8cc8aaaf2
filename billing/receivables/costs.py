"""What reminders, bank fees and opening balances add to an account."""

from datetime import date
from typing import NamedTuple

from billing.receivables.account import Account, Booking
from billing.receivables.claims import COSTS, Claim, ClaimId, ClaimKind
from billing.receivables.credits import meet_debts, set_off
from billing.receivables.interest import Rates, days_overdue, interest_on
from schemas.letters import OPENING


class ReminderFact(NamedTuple):
    id: int
    level: int
    fee: int
    grace_days: int
    minimum: int
    rates: Rates
    interest: dict[ClaimId, int]
    """What it adds for each claim that it covers."""


def overdue_principal(account: Account, day: date) -> list[Claim]:
    return [claim for claim in account.open_claims() if claim.id.kind not in COSTS and days_overdue(claim, day)]


def calls_for_letter(account: Account, claims: list[Claim], day: date, grace_days: int, minimum: int) -> bool:
    owed = sum(claim.open for claim in claims) + account.unpaid(*COSTS)
    return any(days_overdue(claim, day) >= grace_days for claim in claims) and owed >= minimum


def remind(account: Account, letter: ReminderFact, day: date) -> None:
    """Of the fee and the interest, only so much stands as would have been charged with all payments known."""
    claims = [claim for claim in overdue_principal(account, day) if claim.id in letter.interest]
    if not account.old_rules:
        set_off(account, claims, day)
        claims = [claim for claim in claims if claim.open]
    if not calls_for_letter(account, claims, day, letter.grace_days, letter.minimum):
        claims = []
    interest = 0
    for claim in claims:
        owed = min(letter.interest[claim.id], max(0, interest_on(claim, day, letter.rates) - claim.interest_booked))
        claim.level, claim.interest_booked, interest = letter.level, claim.interest_booked + owed, interest + owed
    if claims:
        account.last_letter = day
    _charge(account, "fee", letter.id, letter.fee, letter.fee if claims else 0, day)
    _charge(account, "interest", letter.id, sum(letter.interest.values()), interest, day)


def _charge(account: Account, kind: ClaimKind, reminder: int, charged: int, owed: int, day: date) -> None:
    account.moved(day, kind, "", charged)
    account.moved(day, "taken_back", "", owed - charged)
    if owed:
        claim = account.claim(Claim(ClaimId(kind, str(reminder)), day, day, owed))
        account.bookings.append(Booking(day, kind, f"M{reminder}", owed, str(claim.id)))


def bank_fee(account: Account, entry: int, amount: int, day: date) -> None:
    account.moved(day, "bank_fee", "", amount)
    account.claim(Claim(ClaimId("bank_fee", str(entry)), day, day, amount))
    if not account.old_rules:
        meet_debts(account, day)


def bring_in(account: Account, amount: int, due: date, day: date) -> None:
    """Apply the balance that an earlier system left."""
    account.moved(day, "opening", "", amount)
    if amount > 0:
        account.claim(Claim(ClaimId("opening", day.isoformat()), day, due, amount))
    elif amount < 0:
        account.money.receive(OPENING, -amount, day)
    meet_debts(account, day)
