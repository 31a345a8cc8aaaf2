"""Values as people type them into TOML: "6,304", "01.04.2021", "€/MWh"."""

import re
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import polars as pl

from billing.books import numbers
from billing.books.dates import read_date
from billing.books.units import unit_named
from billing.books.vocabulary import VALUES, folded

_SIZES = ("up_to", "minimum_kw", "capacity_kw", "hours", "amount", "network_feed_mwh", "network_delivery_mwh")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def respelled(value: Any, error_type: str, key: str) -> Any:
    """What a value that its model refused stands for; None if that is not clear."""
    if error_type == "date_type" and isinstance(value, datetime):
        return date(value.year, value.month, value.day)
    if error_type == "string_type" and isinstance(value, int) and key == "postcode":
        return str(value).zfill(5)
    if not isinstance(value, str):
        return None
    if error_type == "date_type":
        return None if re.match(r"\s*\d{1,2}[/-]", value) else read_date(value.strip())
    if error_type == "decimal_parsing":
        return _number(value.strip(), key)
    if error_type == "literal_error":
        words = {folded(word): choice for choice, others in VALUES.items() for word in (choice, *others)}
        return unit_named(value) if key == "unit" else words.get(folded(value), value.strip().lower())
    return None


def _number(text: str, key: str) -> Decimal | None:
    digits, unit = numbers.digits_and_unit(pl.Series([text])).row(0)
    # Beside a price, € would have to be checked against the component's unit.
    fitting = "%" if "percent" in key else "EUR" if key in ("amount", "minimum", "round_to") else None
    if digits is None or (unit and unit_named(unit) != fitting):
        return None
    mark: numbers.Mark = "." if numbers.evidence_in(pl.Series([digits])).point.len() else ","
    if numbers.scaled(pl.Series([digits]), mark)[0] is None or _THOUSANDS.fullmatch(digits):
        return None
    return Decimal(digits.replace(" ", "").replace("," if mark == "." else ".", "").replace(",", "."))


def unclear_numbers(content: Any, decimal_commas: bool, key: str = "") -> list[tuple[str, str]]:
    """Keys with a 1.000 that may be a thousand: for a size or a fee, or quoted in a file with decimal commas."""
    if isinstance(content, dict):
        return [found for name, value in content.items() for found in unclear_numbers(value, decimal_commas, name)]
    if isinstance(content, list):
        return [found for value in content for found in unclear_numbers(value, decimal_commas, key)]
    if not isinstance(content, str | Decimal):
        return []
    text = str(content).strip()
    if key in _SIZES:
        doubtful = bool(_THOUSANDS.fullmatch(text.replace(",", ".")))
    else:
        doubtful = decimal_commas and isinstance(content, str) and bool(_THOUSANDS.fullmatch(text))
    return [(key, text)] if doubtful else []
