"""The period that a run is asked for, and the calendar months of any days."""

import re
from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Literal, NamedTuple, Self

import pendulum

from billing.wording.message import Message
from schemas.model import EARLIEST_DAY, LATEST_DAY
from schemas.problems import WrongCallError


@dataclass(frozen=True)
class Period:
    """A year, quarter, month or range of days. A year is the calendar's; `days` moves it to the billing year."""

    label: str
    kind: Literal["year", "quarter", "month", "range"]
    first_day: date
    last_day: date

    @classmethod
    def parse(cls, text: str | int) -> Self:
        label = str(text).strip().upper()
        try:
            period = cls._read(label)
        except ValueError:
            period = None
        if period is None or not EARLIEST_DAY <= period.first_day <= period.last_day < LATEST_DAY.replace(month=1):
            raise WrongCallError(Message("period.unreadable", text=str(text)))
        return period

    @classmethod
    def _read(cls, label: str) -> Self | None:
        if re.fullmatch(r"\d{4}", label):
            return cls(label, "year", *months_from(int(label), 1, 12))
        if match := re.fullmatch(r"(\d{4})-Q([1-4])", label):
            return cls(label, "quarter", *months_from(int(match[1]), 3 * int(match[2]) - 2, 3))
        if match := re.fullmatch(r"(\d{4})-(\d\d)", label):
            return cls(label, "month", *months_from(int(match[1]), int(match[2]), 1))
        if match := re.fullmatch(r"(\d{4}-\d\d-\d\d)\.\.(\d{4}-\d\d-\d\d)", label):
            return cls(label, "range", date.fromisoformat(match[1]), date.fromisoformat(match[2]))
        return None

    def days(self, year_starts: int) -> tuple[date, date]:
        if self.kind == "year":
            return months_from(self.first_day.year, year_starts, 12)
        return self.first_day, self.last_day


def months_from(year: int, month: int, count: int) -> tuple[date, date]:
    """The first and last day of `count` months."""
    last = pendulum.date(year, month, 1).add(months=count).subtract(days=1)
    return date(year, month, 1), date(last.year, last.month, last.day)


class MonthPart(NamedTuple):
    """A part of a calendar month: so many `days` of its `length`."""

    year: int
    month: int
    days: int
    length: int

    @property
    def share(self) -> Fraction:
        return Fraction(self.days, self.length)


def months_touched(first_day: date, last_day: date) -> Iterator[MonthPart]:
    first, last = month_number(first_day), month_number(last_day)
    for number in range(first, last + 1):
        year, month = number // 12, number % 12 + 1
        length = monthrange(year, month)[1]
        days = (last_day.day if number == last else length) - (first_day.day - 1 if number == first else 0)
        yield MonthPart(year, month, days, length)


def month_number(day: date) -> int:
    return day.year * 12 + day.month - 1


def month_label(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02}"
