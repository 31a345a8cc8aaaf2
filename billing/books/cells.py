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
    # Dates, amounts and many texts repeat, so each spelling is read once.
    spellings, places = _runs(cells) if column.kind in ("id", "text") else _distinct(cells)
    text = pl.col.cell.str.strip_chars()
    read = spellings.to_frame("cell").select(text=pl.when(text != "").then(text))
    read = read.with_columns(value=_reader(column, pl.col.text))
    values = read["value"] if places is None else read["value"].gather(places)
    wrong = pl.Series(dtype=pl.UInt32)
    if column.required:
        wrong = values.is_null().arg_true()
    elif read["value"].null_count() > read["text"].null_count():
        wrong = (values.is_null() & (cells.str.strip_chars() != "")).arg_true()
    found = pl.col.value.replace("", None)
    faults = pl.DataFrame({"index": wrong, "value": cells.gather(wrong).str.strip_chars()}).with_columns(
        value=found,
        message=pl.format(f"'{{}}' is no {_noun(column)}.", found).fill_null("It is empty."),
        remedy=pl.lit(_remedy(column)),
    )
    if column.default is not None and values.has_nulls():
        values = values.fill_null(column.default)
    return Parsed(values.alias(column.name), faults)


def _distinct(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The different cells, and each cell's place among them."""
    categories = pl.Categories.random()
    coded = cells.cast(pl.Categorical(categories))
    return categories.to_series(), coded.to_physical()


def _runs(cells: pl.Series) -> tuple[pl.Series, pl.Series | None]:
    """The same for cells that equal their neighbours, as the ids of a sorted export do."""
    starts = cells.ne_missing(cells.shift())
    if starts.sum() * 3 > cells.len() or cells.first() is None:
        return cells, None
    return cells.filter(starts), starts.cum_sum() - 1


def _reader(column: Column, text: pl.Expr) -> pl.Expr:
    if column.kind in ("id", "text"):
        return text
    if column.kind == "choice":
        known = {choice.lower(): choice for choice in column.choices}
        return text.str.to_lowercase().replace_strict(known, default=None, return_dtype=dtype_of(column))
    if column.kind == "period":
        period = text.str.to_uppercase().str.replace(r"^([0-9]{4})-([1-9])$", "${1}-0${2}")
        return pl.when(period.str.contains(r"^[0-9]{4}(-(Q[1-4]|H[12]|0[1-9]|1[0-2]))?$")).then(period)
    if column.kind == "date":
        day = text.str.replace(r" 00:00:00(\.0+)?$", "").str.to_date("%Y-%m-%d", strict=False)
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
    nouns = {
        "date": "date",
        "period": "period",
        "choice": f"known {column.name}",
        "money": "amount",
        "integer": "usable whole number",
    }
    return nouns.get(column.kind, "usable number")


def _remedy(column: Column) -> str:
    bounds = {"any": "", "positive": " above 0", "not negative": " of 0 or more"}[column.sign]
    bounds += f" and up to {column.at_most}" if column.at_most else ""
    return {
        "date": "Write a day of the calendar, like 2022-12-31.",
        "period": "Write 2022, 2022-H1, 2022-Q3 or 2022-07.",
        "choice": f"Write one of {', '.join(column.choices)}.",
        "money": f"Write euros{bounds} with at most two decimals, like 1050.00.",
        "integer": f"Write a whole number{bounds}.",
        "number": f"Write a number{bounds} with at most six decimals, like 41200.5.",
    }.get(column.kind, "Fill it in.")
