"""Runs of days, and the calendar that cuts them."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

DAY = timedelta(days=1)
NEVER = date(9000, 1, 1)
LONG_AGO = date(1000, 1, 1)


class Span(NamedTuple):
    """Includes its first and its last day."""

    first: date
    last: date

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    def covers(self, day: date) -> bool:
        return self.first <= day <= self.last

    def overlap(self, other: "Span") -> "Span | None":
        first, last = max(self.first, other.first), min(self.last, other.last)
        return Span(first, last) if first <= last else None

    def cut_before(self, days: Iterable[date]) -> list["Span"]:
        firsts = [self.first, *sorted({day for day in days if self.first < day <= self.last})]
        lasts = [*(first - DAY for first in firsts[1:]), self.last]
        return [Span(first, last) for first, last in zip(firsts, lasts, strict=True)]


def block_of(day: date, months: int, starting_in: int = 1) -> Span:
    """The month (1), quarter (3) or billing year (12) that holds the day."""
    first = day.year * 12 + day.month - 1 - (day.month - starting_in) % months
    after = first + months
    return Span(date(first // 12, first % 12 + 1, 1), date(after // 12, after % 12 + 1, 1) - DAY)


def blocks(span: Span, months: int, starting_in: int = 1) -> Iterator[tuple[Span, Span]]:
    """Each month, quarter or billing year that the span touches, and the span's part of it."""
    day = span.first
    while day <= span.last:
        block = block_of(day, months, starting_in)
        yield block, Span(day, min(block.last, span.last))
        day = block.last + DAY
