"""Instalment plans: their dates and amounts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import pendulum
import polars as pl

from billing.law.figures import DAY, vat_table
from billing.settlement.expected_cost import ExpectedCost
from schemas.books import Books
from schemas.frames import Row
from schemas.model import EARLIEST_DAY
from schemas.numbers import from_cents, from_micro, rounded, to_cents
from schemas.plan import CostLine, Due, Plan, Reckoning
from schemas.tariff import Instalments


@dataclass(frozen=True)
class Planned:
    """A contract's new instalments, or its changed ones, in cents."""

    contract_id: str
    year: tuple[date, date]
    about: str
    amounts: dict[date, int]
    agreed: frozenset[date] = frozenset()
    before: dict[date, int] | None = None
    reckoning: Reckoning | None = None
    percent: Decimal | None = None
    since: date | None = None
    reopened: bool = False
    left_out: int = 0
    """The instalments of the dates for which the plan comes too late."""


@lru_cache(maxsize=1024)
def due_dates(year_first: date, count: int, due_day: int) -> tuple[date, ...]:
    """The due dates in a year's last `count` months. Each is counted from its own month, so the 31st does not drift."""
    months = (pendulum.date(year_first.year, year_first.month, 1).add(months=n) for n in range(12 - count, 12))
    return tuple(date(month.year, month.month, min(due_day, month.days_in_month)) for month in months)


def to_step(euros: Fraction, rules: Instalments) -> int:
    return max(0, to_cents(rounded(euros / Fraction(rules.round_to)) * rules.round_to))


class AgreedAmounts:
    """The `instalment` rows of the changes."""

    def __init__(self, books: Books) -> None:
        self._terms: dict[int, list[tuple[date, date, int]]] = defaultdict(list)
        rows = books.terms.drop_nulls("instalment").select("contract", "first_day", "last_day", "instalment")
        for contract, first_day, last_day, amount in rows.iter_rows():
            self._terms[contract].append((first_day, last_day, amount))

    def on(self, contract: int, due: date) -> int | None:
        return next((amount for first, last, amount in self._terms.get(contract, ()) if first <= due <= last), None)


def new_plans(books: Books, wanted: pl.DataFrame, expected: ExpectedCost, made_on: date) -> Iterator[Planned]:
    """Plans that spread the expected cost over the year.

    `wanted` has the contracts with `period_first`, `period_last`, `first_day` and the last day `billed_to`."""
    agreed, lines = AgreedAmounts(books), defaultdict(list)
    for line in expected.lines.iter_rows(named=True):
        lines[line["piece"]].append(_cost_line(line))
    for row in wanted.join(expected.costs, on="contract").sort("contract").iter_rows(named=True):
        rules, gross = books.tariffs[row["tariff"]].instalments, row["net"] + row["vat"]
        each = to_step(Fraction(gross, 100 * rules.count), rules)
        if own := {due: agreed.on(row["contract"], due) for due in _dates_left(books, row, made_on)}:
            reckoning = Reckoning(
                priced_on=row["first_day"],
                yearly_kwh=from_micro(row["kwh"]),
                yearly_from=row["yearly_from"],
                lines=tuple(lines[row["piece"]]),
                net=from_cents(row["net"]),
                vat=from_cents(row["vat"]),
                gross=from_cents(gross),
                count=rules.count,
                round_to=rules.round_to,
                instalment=from_cents(each),
            )
            yield Planned(
                row["contract_id"],
                (row["period_first"], row["period_last"]),
                "plan",
                {due: each if amount is None else amount for due, amount in own.items()},
                frozenset(due for due, amount in own.items() if amount is not None),
                reckoning=reckoning,
                left_out=_left_out(books, row, made_on, agreed, each),
            )


def agreed_plans(books: Books, wanted: pl.DataFrame, made_on: date) -> Iterator[Planned]:
    """Plans for the `wanted` contracts that have an agreed amount for every date, and so need no expected cost."""
    agreed = AgreedAmounts(books)
    for row in books.with_terms(wanted, pl.col.first_day, "tariff").sort("contract").iter_rows(named=True):
        dates = _dates_left(books, row, made_on)
        amounts = {due: amount for due in dates if (amount := agreed.on(row["contract"], due)) is not None}
        if dates and len(amounts) == len(dates):
            year = row["period_first"], row["period_last"]
            yield Planned(
                row["contract_id"],
                year,
                "plan",
                amounts,
                frozenset(dates),
                left_out=_left_out(books, row, made_on, agreed, amounts[dates[0]]),
            )


def earliest_due(books: Books, made_on: date) -> date:
    """The first day on which a plan may ask for money: § 27 (1) AVBFernwärmeV holds for instalments too."""
    return made_on + DAY * books.supplier.billing.payment_days


def _dates_left(books: Books, row: Row, made_on: date) -> list[date]:
    first = max(earliest_due(books, made_on), row["first_day"], (row["billed_to"] or date.min) + DAY)
    rules = books.tariffs[row["tariff"]].instalments
    dates = due_dates(row["period_first"], rules.count, rules.due_day)
    return [due for due in dates if first <= due <= row["end"]]


def _left_out(books: Books, row: Row, made_on: date, agreed: AgreedAmounts, each: int) -> int:
    """The instalments that a plan would have had before its first date, had it been made in time."""
    earliest = earliest_due(books, made_on)
    missed = (due for due in _dates_left(books, row, EARLIEST_DAY) if due < earliest)
    return sum(each if (amount := agreed.on(row["contract"], due)) is None else amount for due in missed)


def _cost_line(row: Row) -> CostLine:
    return CostLine(
        kind=row["kind"],
        label=row["label"],
        quantity=from_micro(row["quantity"], 2 if row["kind"] == "surcharge" else 0),
        multiplier=None if row["multiplier"] is None else from_micro(row["multiplier"]),
        per_label=row["per_label"],
        unit_price=from_micro(row["price"], row["price_places"] or 0),
        unit=row["unit"],
        flat=bool(row["flat"]),
        times=row["times"] or 1,
        net=from_cents(row["net"]),
        vat_rate=from_micro(row["vat_rate"]),
        from_day_before=bool(row["from_day_before"]),
        per=row["per"],
        tier=row["tier"],
        tier_by=row["tier_by"],
        above=None if row["above"] is None else from_micro(row["above"]),
        up_to=None if row["up_to"] is None else from_micro(row["up_to"]),
    )


# A plan's instalments are mostly the same.
@lru_cache(maxsize=16)
def _net_and_vat(cents: int, rate: Decimal) -> tuple[Decimal, Decimal]:
    net = to_cents(cents / (100 + Fraction(rate)))
    return from_cents(net), from_cents(cents - net)


def plan_record(planned: Planned, covered: dict[date, int], refund: int, books: Books) -> Plan:
    vat, dues = vat_table("heat", books.law), []
    for due, amount in planned.amounts.items():
        rate, paid = vat.on(due) or Decimal(0), covered.get(due, 0)
        net, tax = _net_and_vat(amount, rate)
        dues.append(
            Due(
                due,
                amount=from_cents(amount),
                net=net,
                vat=tax,
                vat_rate=rate,
                covered=from_cents(paid),
                to_pay=from_cents(amount - paid),
                agreed=due in planned.agreed,
                before=from_cents(planned.before[due]) if planned.before else None,
            )
        )
    return Plan(
        *planned.year,
        tuple(dues),
        planned.reckoning,
        planned.percent,
        planned.since,
        from_cents(refund),
        planned.reopened,
    )
