"""The balances of a CSV export: in rows of their own, and running beside the entries."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from billing.exchange.statements.checks import UNFILTERED
from billing.exchange.statements.csv_entries import SIDES
from billing.exchange.statements.csv_tables import Row
from billing.exchange.statements.values import Money, currency_code, money
from schemas.problems import Problem


@dataclass(frozen=True, slots=True)
class Step:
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


def running_balance(name: str, column: str, steps: list[Step]) -> Problem | None:
    if len({step.currency for step in steps}) > 1:
        return Problem(
            "warning", "The balances cannot be checked: the rows differ in currency.", "", name, None, column
        )
    gaps = min(_gaps(steps), _gaps(steps[::-1]), key=len)
    if not gaps or _chain(steps):
        return None
    before, after = min(gaps, key=lambda gap: gap[1].row)
    assert before.balance is not None
    assert after.balance is not None
    start, amount, expected, stated = (
        Money(cents, after.currency)
        for cents in (before.balance, after.amount, before.balance + after.amount, after.balance)
    )
    message = (
        f"The balance does not add up: {start} in row {before.row} and entries of {amount} give {expected}, "
        f"but it is {stated}."
    )
    if len(gaps) > 1:
        message += f" {len(gaps)} rows do not add up in all."
    return Problem("error", message, UNFILTERED, name, after.row, column)


def _gaps(steps: list[Step]) -> list[tuple[Step, Step]]:
    """Oldest first. Some banks state a balance only on a day's last row."""
    stated, carried = [], 0
    for step in steps:
        carried += step.amount
        if step.balance is not None:
            stated.append(Step(step.row, carried, step.balance, step.currency))
            carried = 0
    return [(one, two) for one, two in pairwise(stated) if (one.balance or 0) + two.amount != two.balance]


def _chain(steps: list[Step]) -> bool:
    """Whether each row but one begins where another ends, as when a day's rows are sorted apart from the days."""
    if any(step.balance is None for step in steps):
        return False
    begins = Counter((step.balance or 0) - step.amount for step in steps)
    return (begins - Counter(step.balance or 0 for step in steps)).total() <= 1
