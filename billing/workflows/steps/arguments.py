"""Checks the days, numbers and contract ids that a caller gives."""

import datetime
import difflib
import os
import re
from collections.abc import Iterable
from decimal import Decimal

import polars as pl

from schemas.books import Books
from schemas.model import EARLIEST_DAY, LATEST_DAY
from schemas.numbers import from_cents, to_cents
from schemas.problems import HeatbillError, WrongCallError

Folder = str | os.PathLike[str]
Day = datetime.date | str | None


def day_of(day: Day) -> datetime.date:
    """Today, unless given."""
    try:
        given = datetime.date.fromisoformat(day) if isinstance(day, str) else day or datetime.date.today()
    except ValueError:
        raise WrongCallError(f"'{day}' is no date. Write it like 2023-01-16.") from None
    plain = datetime.date(given.year, given.month, given.day)
    if not EARLIEST_DAY < plain < LATEST_DAY.replace(year=LATEST_DAY.year - 1):
        raise WrongCallError(f"{plain} is too far away. Check the year.")
    return plain


def names_in(given: Iterable[str] | None, argument: str) -> list[str] | None:
    """None is all. An empty list is refused, so that a search that found nothing does not bill everybody."""
    if given is None:
        return None
    if not (names := [given] if isinstance(given, str) else list(given)):
        raise WrongCallError(f"The list '{argument}' is empty. Name at least one, or leave it out for all.")
    return names


def known_contracts(books: Books, contract_ids: Iterable[str] | None) -> list[str] | None:
    chosen = names_in(contract_ids, "contracts") or []
    known = pl.concat([books.contracts["contract_id"], books.bad_rows["contract_id"]])
    for missing in sorted(set(chosen) - set(known.filter(known.is_in(chosen)))):
        near = difflib.get_close_matches(missing, known.drop_nulls().head(10_000), 1)
        remedy = f"Did you mean '{near[0]}'?" if near else "Check the id."
        raise HeatbillError(f"There is no contract '{missing}'. {remedy}")
    return chosen or None


Number = Decimal | int | str


def number_of(value: Number, noun: str, example: str) -> Decimal:
    """A float is refused, since it may not be the number that was meant."""
    if isinstance(value, float) or not re.fullmatch(r"[+-]?\d{1,12}(\.\d{1,6})?", text := str(value).strip()):
        raise WrongCallError(f"'{value}' is no {noun}. Write it like {example}.")
    return Decimal(text)


def cents_up_to(amount: Number | None, at_most: int) -> int:
    """All of it, unless an amount is given."""
    if amount is None:
        return at_most
    given = number_of(amount, "amount", "12.50")
    if from_cents(cents := to_cents(given)) != given or not 0 < cents <= at_most:
        raise HeatbillError(f"The amount must be whole cents, above 0 and at most the {from_cents(at_most)} left.")
    return cents
