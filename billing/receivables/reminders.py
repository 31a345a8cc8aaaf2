"""What a reminder says: its level, its deadline, the fee and the interest."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.law.figures import DAY, table, vat_table
from billing.law.working_days import due_date
from billing.receivables.account import Account
from billing.receivables.account_statement import item_of
from billing.receivables.claims import Claim, ClaimId
from billing.receivables.interest import Rates, days_overdue, interest_on, interest_periods
from billing.wording.message import Message
from schemas.law import LawAdditions
from schemas.letters import OverdueItem, Reminder
from schemas.numbers import from_cents, to_cents
from schemas.problems import HeatbillError
from schemas.supplier import DunningSettings
from schemas.tariff import Tariff

LAST_LEVEL = 3
# § 288 (1) and (2) BGB
POINTS_OVER_BASE = {"consumer": Decimal(5), "business": Decimal(9), "public": Decimal(9)}
# § 33 (2) AVBFernwärmeV
_THREAT_DAYS = 14


@dataclass(frozen=True)
class Dunned:
    """A reminder, with what the ledger keeps of its interest."""

    reminder: Reminder
    rates: Rates
    interest: dict[ClaimId, int]
    """What this letter adds, for each claim."""


def next_level(claims: list[Claim]) -> int:
    return 1 + max(claim.level for claim in claims)


@dataclass(frozen=True)
class Terms:
    """What sets a contract's dunning fee, interest rate and deadline."""

    tariff: Tariff
    customer_type: str
    settings: DunningSettings
    law: LawAdditions
    may_threaten: bool


def reminder_for(account: Account, asked: list[Claim], set_off: int, day: date, terms: Terms) -> Dunned:
    """The reminder for those of the overdue claims that are open after a credit was `set_off` against them."""
    claims = [claim for claim in asked if claim.open]
    fixed = terms.tariff.dunning.interest_percent
    points = POINTS_OVER_BASE[terms.customer_type] if fixed is None else None
    first = day - DAY * (max(days_overdue(claim, day) for claim in claims) - 1)
    rates = {first: fixed or Decimal(0)} if points is None else _statutory_rates(first, day, points, terms.law)
    owed = {claim.id: interest_on(claim, day, rates) for claim in claims}
    added = {claim.id: max(0, owed[claim.id] - claim.interest_booked) for claim in claims}
    label, fee, fee_vat = _fee(terms.tariff, day, terms.law)
    bank_fees = account.unpaid("bank_fee")
    parts = (sum(claim.open for claim in claims), account.unpaid("fee", "bank_fee"), account.unpaid("interest"))
    threatens = terms.may_threaten and next_level(claims) == LAST_LEVEL
    reminder = Reminder(
        next_level(claims),
        due_date(day, max(terms.settings.interval_days, _THREAT_DAYS * threatens)),
        tuple(
            OverdueItem(
                item_of(c),
                tuple(interest_periods(c, day, rates)),
                from_cents(owed[c.id]),
                from_cents(owed[c.id] - added[c.id]),
            )
            for c in claims
        ),
        principal=from_cents(parts[0]),
        earlier_fees=from_cents(parts[1] - bank_fees),
        bank_fees=from_cents(bank_fees),
        earlier_interest=from_cents(parts[2]),
        fee_label=label,
        fee=from_cents(fee),
        fee_vat=from_cents(fee_vat),
        new_interest=from_cents(sum(added.values())),
        total=from_cents(sum(parts) + fee + sum(added.values())),
        points_over_base=points,
        threatens=threatens,
        set_off=from_cents(set_off),
    )
    return Dunned(reminder, rates, {claim.id: added.get(claim.id, 0) for claim in asked})


def _statutory_rates(first: date, last: date, points: Decimal, law: LawAdditions) -> Rates:
    base, rates = table("base_rate", law), {}
    for start, _, value in base.runs(first, last):
        if value is None:
            announced = date(start.year, 1 if start.month < 7 else 7, 1)
            raise HeatbillError(Message("dunning.no_base_rate", lack=base.lacks(announced)))
        rates[start] = value + points
    return rates


def _fee(tariff: Tariff, day: date, law: LawAdditions) -> tuple[str, int, int]:
    """The dunning fee's label, and in cents its amount and the VAT in that."""
    fee = tariff.fees.get("dunning")
    if fee is None or not fee.amount:
        return "", 0, 0
    rate = Fraction(vat_table("none" if fee.vat == "none" else "standard", law).on(day) or 0) / 100
    amount = Fraction(fee.amount)
    net, gross = (amount / (1 + rate), amount) if fee.vat == "included" else (amount, amount * (1 + rate))
    return fee.label, to_cents(gross), to_cents(gross) - to_cents(net)
