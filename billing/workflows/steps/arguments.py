"""Checks the days, numbers and contract ids that a caller gives."""

import datetime
import difflib
import os
import re
from collections.abc import Iterable
from decimal import Decimal

import polars as pl

from billing.wording.language import language
from billing.wording.message import Message
from schemas.books import Books
from schemas.model import EARLIEST_DAY, LATEST_DAY
from schemas.numbers import from_cents, to_cents
from schemas.problems import HeatbillError, WrongCallError

Folder = str | os.PathLike[str]
Day = datetime.date | str | None


def day_of(day: Day) -> datetime.date:
    """The day that a caller gave, or else today."""
    try:
        given = datetime.date.fromisoformat(day) if isinstance(day, str) else day or datetime.date.today()
    except ValueError:
        raise WrongCallError(Message("arguments.no_date", value=day)) from None
    plain = datetime.date(given.year, given.month, given.day)
    if not EARLIEST_DAY < plain < LATEST_DAY.replace(year=LATEST_DAY.year - 1):
        raise WrongCallError(Message("arguments.day_out_of_range", day=plain))
    return plain


def names_in(given: Iterable[str] | None, argument: str) -> list[str] | None:
    """The names that a caller gave, or None for all.

    An empty list is refused, so that a search that found nothing does not bill everybody."""
    if given is None:
        return None
    if not (names := [given] if isinstance(given, str) else list(given)):
        raise WrongCallError(Message("arguments.empty_list", argument=argument))
    return names


def known_contracts(books: Books, contract_ids: Iterable[str] | None) -> list[str] | None:
    chosen = names_in(contract_ids, "contracts") or []
    known = pl.concat([books.contracts["contract_id"], books.bad_rows["contract_id"]])
    for missing in sorted(set(chosen) - set(known.filter(known.is_in(chosen)))):
        near = difflib.get_close_matches(missing, known.drop_nulls().head(10_000), 1)
        remedy = Message("arguments.did_you_mean", contract_id=near[0]) if near else Message("arguments.check_id")
        raise HeatbillError(Message("arguments.unknown_contract", contract_id=missing, remedy=remedy))
    return chosen or None


Number = Decimal | int | str
_REFUSALS = {
    "number": "arguments.no_number",
    "amount": "arguments.no_amount",
    "amount of MWh": "arguments.no_amount_of_mwh",
    "percentage": "arguments.no_percentage",
    "meter value": "arguments.no_meter_value",
}
_NUMBER = re.compile(r"[+-]?\d{1,12}(\.\d{1,6}0*)?")
_WITH_THOUSANDS_POINT = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")


def number_of(value: Number, noun: str, example: str, *, signed: bool = True) -> Decimal:
    """The number that a caller gave. A float is refused, since it may not be the number that was meant."""
    # A Decimal may print with an exponent, as a normalised 4000 does.
    text = f"{value:f}" if isinstance(value, Decimal) and abs(value.adjusted()) < 20 else str(value).strip()
    if isinstance(value, str) and language() == "de":
        # German output writes 8.200 for 8200, so a clerk may mean either.
        if _WITH_THOUSANDS_POINT.fullmatch(text):
            whole, decimal = text.replace(".", ""), text.replace(".", ",")
            raise WrongCallError(Message("arguments.ambiguous_point", value=text, whole=whole, decimal=decimal))
        text = text.replace(",", ".")
    if isinstance(value, float) or not _NUMBER.fullmatch(text) or (not signed and Decimal(text) < 0):
        raise WrongCallError(Message(_REFUSALS[noun], value=str(value), example=example))
    return Decimal(text)


def cents_up_to(amount: Number | None, at_most: int) -> int:
    """The cents of the amount that a caller gave, or else all of `at_most`."""
    if amount is None:
        return at_most
    given = number_of(amount, "amount", "12.50")
    if from_cents(cents := to_cents(given)) != given or not 0 < cents <= at_most:
        raise HeatbillError(Message("arguments.amount_out_of_range", left=at_most))
    return cents
