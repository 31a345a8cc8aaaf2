"""Default interest, day by day."""

from calendar import isleap
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from billing.law.figures import DAY
from billing.law.working_days import working_day_from
from billing.receivables.claims import Claim
from schemas.letters import InterestPeriod
from schemas.numbers import from_cents, rounded

Rates = dict[date, Decimal]
"""Each first day with its rate in percent, in order."""


def last_day_to_pay(claim: Claim) -> date | None:
    """The due date, or under § 193 BGB the next working day."""
    return claim.due and working_day_from(claim.due)


def days_overdue(claim: Claim, day: date) -> int:
    due = last_day_to_pay(claim)
    return max(0, (day - due).days) if due else 0


def interest_periods(claim: Claim, until: date, rates: Rates) -> Iterator[InterestPeriod]:
    """Runs of overdue days with the same open principal, rate and year. The day of a payment still counts."""
    first = until - DAY * (days_overdue(claim, until) - 1)
    paid = [(share.since + DAY, share.amount) for share in claim.shares if share.since and share.role != "deducted"]
    new_years = (date(year, 1, 1) for year in range(first.year, until.year + 1))
    cuts = {first, until + DAY} | {
        day for day in (*rates, *new_years, *(day for day, _ in paid)) if first < day <= until
    }
    for start, after in pairwise(sorted(cuts)):
        principal = claim.open + sum(amount for day, amount in paid if day > start)
        percent = max(Decimal(0), next((rate for day, rate in reversed(rates.items()) if day <= start), Decimal(0)))
        days, year_days = (after - start).days, 365 + isleap(start.year)
        if principal > 0:
            exact = Fraction(principal * days, 10_000 * year_days) * Fraction(percent)
            yield InterestPeriod(start, after - DAY, days, year_days, from_cents(principal), percent, rounded(exact, 4))


def interest_on(claim: Claim, until: date, rates: Rates) -> int:
    """The interest on a claim since its due date, in cents, rounded once."""
    periods = interest_periods(claim, until, rates)
    return int(rounded(sum(Fraction(each.principal * each.percent) * each.days / each.year_days for each in periods)))
