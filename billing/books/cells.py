"""Text cells into values."""

from dataclasses import dataclass

import polars as pl

from schemas.model import EARLIEST_DAY, LATEST_DAY
from schemas.numbers import CENT_PLACES, MICRO_PLACES
from schemas.tables import Column

PLACES = {"number": MICRO_PLACES, "money": CENT_PLACES, "integer": 0}
WHOLE_DIGITS = 12


@dataclass(frozen=True)
class Parsed:
    values: pl.Series
    faults: pl.DataFrame
    """A row for each cell that cannot be used: its `index`, the `value` found, `message` and `remedy`."""


def dtype_of(column: Column) -> pl.DataType:
    if column.kind == "choice":
        return pl.Enum(column.choices)
    return pl.Date() if column.kind == "date" else pl.Int64() if column.kind in PLACES else pl.String()


def parse(cells: pl.Series, column: Column) -> Parsed:
    text = cells.str.strip_chars()
    blank = (text == "").fill_null(True)
    if blank.any():
        text = text.set(blank, None)
    if column.kind in ("id", "text"):
        values = text
    else:
        # Dates and amounts repeat, so each spelling is read once.
        spellings = text.drop_nulls().unique()
        read = spellings.to_frame("text").select(_reader(column, pl.col.text)).to_series()
        values = read.gather(text.cast(pl.Enum(spellings)).to_physical())
    wrong = (values.is_null() if column.required else values.is_null() & ~blank).arg_true()
    faults = pl.DataFrame({"index": wrong, "value": text.gather(wrong)}).with_columns(
        message=pl.format(f"'{{}}' is no {_noun(column)}.", "value").fill_null("It is empty."),
        remedy=pl.lit(_remedy(column)),
    )
    if column.default is not None:
        values = values.fill_null(column.default)
    return Parsed(values.alias(column.name), faults)


def _reader(column: Column, text: pl.Expr) -> pl.Expr:
    if column.kind == "choice":
        known = {choice.lower(): choice for choice in column.choices}
        return text.str.to_lowercase().replace_strict(known, default=None, return_dtype=dtype_of(column))
    if column.kind == "date":
        day = text.str.to_date("%Y-%m-%d", strict=False)
        # Other systems write 9999-12-31 for a contract without an end.
        day = day.clip(upper_bound=LATEST_DAY) if column.name == "end" else day
        return pl.when(day.is_between(EARLIEST_DAY, LATEST_DAY)).then(day)
    places = PLACES[column.kind]
    fits = text.str.contains(rf"^[+-]?[0-9]{{1,{WHOLE_DIGITS}}}(\.[0-9]{{0,{places}}}0*)?$")
    number = text.cast(pl.Decimal(38, places), strict=False).to_physical().cast(pl.Int64, strict=False)
    if column.sign != "any":
        fits &= number >= (column.sign == "positive")
    if column.at_most is not None:
        fits &= number <= column.at_most * 10**places
    return pl.when(fits).then(number)


def _noun(column: Column) -> str:
    nouns = {"date": "date", "choice": f"known {column.name}", "money": "amount", "integer": "usable whole number"}
    return nouns.get(column.kind, "usable number")


def _remedy(column: Column) -> str:
    bounds = {"any": "", "positive": " above 0", "not negative": " of 0 or more"}[column.sign]
    bounds += f" and up to {column.at_most}" if column.at_most else ""
    return {
        "date": "Write a day of the calendar, like 2022-12-31.",
        "choice": f"Write one of {', '.join(column.choices)}.",
        "money": f"Write euros{bounds} with at most two decimals, like 1050.00.",
        "integer": f"Write a whole number{bounds}.",
        "number": f"Write a number{bounds} with at most six decimals, like 41200.5.",
    }.get(column.kind, "Fill it in.")
