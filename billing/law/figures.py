"""The tables of `figures.toml`, with a user's additions."""

import tomllib
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache
from importlib.resources import files
from operator import itemgetter
from typing import Any

import polars as pl

from billing.wording.message import Message
from schemas.law import LawAdditions
from schemas.model import EARLIEST_DAY, LATEST_DAY
from schemas.numbers import to_micro
from schemas.period import months_from
from schemas.tariff import VatClass

DAY = timedelta(days=1)


@dataclass(frozen=True)
class DatedTable:
    """A statutory figure over time, such as the VAT rate on heat."""

    key: str
    steps: tuple[tuple[date, Decimal | None], ...]
    """Each value with its first day. None stands for the days that the table does not reach."""

    def runs(self, first_day: date, last_day: date) -> Iterator[tuple[date, date, Decimal | None]]:
        """First day, last day and value of each stretch of these days in which the figure stays the same."""
        ends = [start - DAY for start, _ in self.steps[1:]] + [date.max]
        for (start, value), end in zip(self.steps, ends, strict=True):
            if max(start, first_day) <= min(end, last_day):
                yield max(start, first_day), min(end, last_day), value

    def on(self, day: date) -> Decimal | None:
        return self.steps[bisect_right(self.steps, day, key=itemgetter(0)) - 1][1]

    def lookup(self, day: pl.Expr) -> pl.Expr:
        """The value of each day, in millionths."""
        starts = pl.Series([start for start, _ in self.steps])
        values = pl.Series([None if value is None else to_micro(value) for _, value in self.steps], dtype=pl.Int64)
        return pl.lit(values).gather(pl.lit(starts).search_sorted(day, side="right") - 1)

    def lacks(self, day: date) -> Message:
        """The message that the table has no value for a day, and how to add one."""
        name = f"law.name_{self.key}"
        return Message("law.figure_unknown", figure=Message(name), key=self.key, day=day)


@cache
def _shipped() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("figures.toml").read_text("utf-8"), parse_float=Decimal)


@cache
def table(key: str, additions: LawAdditions) -> DatedTable:
    """The shipped table of that key, with the entries of the user's `law.toml`."""
    shipped = _shipped()[key]
    values: dict[date, Decimal | None] = {entry["from"]: Decimal(entry["value"]) for entry in shipped["values"]}
    added = {entry.from_: entry.value for entry in getattr(additions, key)}
    if months := shipped.get("last_holds_months"):
        # A value that is announced for a fixed time is never carried on beyond it.
        for day in (max(values), *(day for day in added if day > max(values))):
            values.setdefault(min(months_from(day.year, day.month, months)[1] + DAY, LATEST_DAY), None)
    steps = {date.min: None} | values | added
    return DatedTable(key, tuple(sorted(steps.items())))


def vat_table(vat_class: VatClass, additions: LawAdditions) -> DatedTable:
    if vat_class == "none":
        return DatedTable("none", ((EARLIEST_DAY, Decimal(0)),))
    return table(f"vat_{vat_class}", additions)


def degree_day_shares() -> tuple[Fraction, ...]:
    return tuple(Fraction(share) for share in _shipped()["degree_days"]["shares"])
