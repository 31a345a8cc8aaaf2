"""How the pages write numbers, dates and units in the current language, and how they read a typed number."""

from contextlib import suppress
from datetime import date
from decimal import Decimal

from billing.wording.language import language
from billing.wording.message import Message
from billing.wording.names import unit_name
from billing.wording.values import WRITERS
from billing.workflows.steps.arguments import number_of
from schemas.problems import WrongCallError


def trimmed(value: Decimal | int) -> Decimal:
    """A quantity without zeros at its end. Money keeps its places."""
    return Decimal(f"{Decimal(value).normalize():f}")


def show(value: object) -> str:
    if isinstance(value, bool):
        return str(Message("pages.yes")) if value else ""
    if isinstance(value, Decimal | int):
        return WRITERS["grouped"](value, language()).replace("-", "−")
    if isinstance(value, date):
        return WRITERS["date"](value, language())
    return "" if value is None else str(value)


def unit_of(unit: str) -> str:
    return unit_name(unit).replace("EUR", "€")


def typed_number(text: str) -> Decimal:
    """A form's number. It has no sign, and no thousands marks, since 41.200 could be either of two numbers."""
    thousands_mark = "." if language() == "de" else ","
    if not set(text) & {thousands_mark, "+", "-"}:
        # The parser's own advice shows a decimal point, which a German page refuses.
        with suppress(WrongCallError):
            return number_of(text, "number", "41200.5")
    raise WrongCallError(Message("pages.no_number", typed=text))
