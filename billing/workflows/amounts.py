"""The numbers that a caller gives."""

import re
from decimal import Decimal

from schemas.numbers import from_cents, to_cents
from schemas.problems import HeatbillError, WrongCallError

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
