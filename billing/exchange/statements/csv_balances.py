"""The balances of a CSV export: in rows of their own, and running beside the entries."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from billing.exchange.statements.checks import UNFILTERED
from billing.exchange.statements.csv_entries import SIDES
from billing.exchange.statements.csv_tables import Row
from billing.exchange.statements.values import Money, currency_code, money
from billing.wording.message import Message
from schemas.problems import Problem


@dataclass(frozen=True, slots=True)
class RunningBalance:
    """An entry's amount, and the running balance beside it if the row states one."""

    row: int
    amount: int
    balance: int | None
    currency: str


def stated_balance(row: Row, mark: str) -> Money | None:
    """The row's last figure, with a currency and an S or H from the cells around it."""
    figures = [found for cell in row.cells if (found := money(cell, mark))]
    if not figures:
        return None
    codes = (currency_code(cell) for cell in row.cells if cell == "€" or (len(cell) == 3 and cell.isalpha()))
    debit = any(SIDES.get(cell.lower()) == -1 for cell in row.cells)
    last = figures[-1]
    return Money(-abs(last.cents) if debit else last.cents, last.currency or next(codes, ""))


def running_balance_fault(name: str, column: str, running: list[RunningBalance]) -> Problem | None:
    """What is wrong with a column of running balances, whether the newest row is first or last."""
    if len({each.currency for each in running}) > 1:
        return Problem("warning", Message("bank_csv.balances_in_several_currencies"), "", name, None, column)
    gaps = min(_gaps(running), _gaps(running[::-1]), key=len)
    if not gaps or _chain(running):
        return None
    before, after = min(gaps, key=lambda gap: gap[1].row)
    assert before.balance is not None
    assert after.balance is not None
    start, amount, expected, stated = (
        Money(cents, after.currency).message
        for cents in (before.balance, after.amount, before.balance + after.amount, after.balance)
    )
    message = Message(
        "bank_csv.balance_does_not_add_up",
        start=start,
        row=before.row,
        entries=amount,
        expected=expected,
        stated=stated,
        count=len(gaps),
    )
    return Problem("error", message, UNFILTERED, name, after.row, column)


def _gaps(running: list[RunningBalance]) -> list[tuple[RunningBalance, RunningBalance]]:
    """Neighbouring balances that do not add up, if the oldest row is first. Some banks state only one a day."""
    stated, carried = [], 0
    for each in running:
        carried += each.amount
        if each.balance is not None:
            stated.append(RunningBalance(each.row, carried, each.balance, each.currency))
            carried = 0
    return [(one, two) for one, two in pairwise(stated) if (one.balance or 0) + two.amount != two.balance]


def _chain(running: list[RunningBalance]) -> bool:
    """Whether each row but one begins where another ends, as when a day's rows are sorted apart from the days."""
    if any(each.balance is None for each in running):
        return False
    begins = Counter((each.balance or 0) - each.amount for each in running)
    return (begins - Counter(each.balance or 0 for each in running)).total() <= 1
