"""How each type of value is written in English and in German."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from billing.books.vocabulary import COLUMNS, TABLES, VALUES
from billing.wording.catalogue import entry
from schemas.numbers import from_cents, from_micro, in_german


def _date(value: object, language: str) -> str:
    return ".".join(reversed(str(value).split("-"))) if language == "de" else str(value)


def _figure(value: Decimal | int | str, language: str) -> str:
    return in_german(Decimal(value)) if language == "de" else f"{Decimal(value):f}"


def _grouped(value: Decimal | int | str, language: str) -> str:
    return in_german(Decimal(value)) if language == "de" else f"{Decimal(value):,f}"


def _named_in(vocabulary: dict[str, tuple[str, ...]]) -> Callable[[str, str], str]:
    """In German, a name of the books is the first of the words that heatbill reads for it."""
    return lambda name, language: vocabulary[name][0] if language == "de" and name in vocabulary else name


def _word(name: str, language: str) -> str:
    found = entry(language, f"words.{name}")
    return found if isinstance(found, str) else name


def _source(place: str, language: str) -> str:
    """The ledger stores where a row came from in one fixed form: `books.xlsx, sheet Zahlungen, row 7`."""
    if language == "en":
        return place
    return re.sub(r", (sheet|row|entry|part|line)(?= )", lambda found: f", {_word(found[1], language)}", place)


# The type `message` is a message within a message, and so is worded in `message.py`.
WRITERS: dict[str, Callable[[Any, str], str]] = {
    "text": lambda value, _: str(value),
    "date": _date,
    "figure": _figure,
    # A figure with thousands marks in English too.
    "grouped": _grouped,
    "cents": lambda value, language: _figure(from_cents(int(value)), language),
    "micro": lambda value, language: _figure(from_micro(int(value)), language),
    "table": _named_in(TABLES),
    "column": _named_in(COLUMNS),
    "choice": _named_in(VALUES),
    # A word of our own, such as a status or a unit, by `words.toml`.
    "word": _word,
    # Such as the reason of a hold: in English as the tables write it.
    "status": lambda name, language: name if language == "en" else str(entry(language, f"values.{name}") or name),
    "source": _source,
}
NUMBERS = ("figure", "grouped", "cents", "micro")
