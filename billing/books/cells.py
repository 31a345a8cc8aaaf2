"""Text cells into values. Cells repeat, so each spelling is read once."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from billing.books import dates, numbers
from billing.books.limits import CELL_CHARACTERS
from billing.books.sheet import STORED_MARK
from billing.books.units import conversion
from billing.books.vocabulary import INSTALMENT_PURPOSE, VALUES, folded
from billing.wording.frames import literal, message_of
from billing.wording.message import Message
from schemas.frames import empty
from schemas.model import EARLIEST_DAY, LATEST_DAY
from schemas.numbers import CENT_PLACES, MICRO_PLACES
from schemas.tables import INSTALMENT, METER_UNIT, Column

PLACES = {"number": MICRO_PLACES, "money": CENT_PLACES, "integer": 0}
# Spreadsheets write ="0071" or '0071 to keep a cell text, and we write '=… so that it is never a formula.
_KEPT_AS_TEXT = r"""^(?:="([^"]*)"|'([-+=@0-9].*))$"""
_SHORTENED = rf"^[0-9](?:[.,{STORED_MARK}][0-9]+)?[Ee]\+[0-9]+$"
_SPREADSHEET_ERROR = r"^#(?:N/A|NV|REF!|BEZUG!|VALUE!|WERT!|DIV/0!|NAME\?|NUM!|ZAHL!|NULL!|#+)$"
_SAMPLE = 20_000
_BLANKS = " \t\r\n\u00a0\u202f\u2009\u200b\ufeff\u3000"
_ODD = rf"^$|^[='#]|[\s&&[^ ]]|{STORED_MARK}|[Ee]\+|\p{{M}}"
_ODD_OR_PADDED = f"{_ODD}|^[{_BLANKS}]|[{_BLANKS}]$"


@dataclass(frozen=True)
class Dialect:
    """How one file spells its values."""

    mark: numbers.Mark = "."
    order: dates.Order = "day_first"
    words: Mapping[str, str] = field(default_factory=dict)
    """The user's own words for values."""


@dataclass(frozen=True)
class Parsed:
    values: pl.Series
    faults: pl.DataFrame
    """A row for each cell that cannot be used: its `index`, the `value` found, `message` and `remedy`."""


def dtype_of(column: Column) -> pl.DataType:
    if column.kind == "choice":
        return pl.Enum(column.choices)
    return pl.Date() if column.kind == "date" else pl.Int64() if column.kind in PLACES else pl.String()


class Cells:
    """The cells of one column of one file. `header_unit` is the unit that its header states."""

    def __init__(self, cells: pl.Series, column: Column, header_unit: str | None = None) -> None:
        self.column, self.header_unit = column, header_unit
        spellings, self._places = _runs(cells) if column.kind in ("id", "text") else _distinct(cells)
        self._cells, self._spellings = cells, spellings
        # One pass tells whether any cell needs a closer look.
        text, self._odd = spellings, spellings.str.contains(_ODD_OR_PADDED).any()
        if self._odd:
            text = spellings.str.strip_chars(_BLANKS)
            self._odd = text.str.contains(_ODD).any()
        if self._odd:
            text = (
                text.str.replace(_KEPT_AS_TEXT, "${1}${2}")
                .str.replace_all(r"\s+", " ")
                .str.normalize("NFC")
                .replace("", None)
            )
        self.text = text

    def spread(self, by_spelling: pl.Series) -> pl.Series:
        """One value for each cell, from one for each spelling."""
        if by_spelling is self._spellings:
            return self._cells
        return by_spelling if self._places is None else by_spelling.gather(self._places)

    @cached_property
    def number_parts(self) -> pl.DataFrame:
        return numbers.digits_and_unit(self.text).with_columns(
            pl.col.unit.fill_null(pl.lit(self.header_unit, pl.String))
        )

    @cached_property
    def day_texts(self) -> pl.Series:
        days = self.text.str.replace(dates.TIME_OF_DAY, "")
        return pl.select(pl.when(~self.text.str.contains(dates.LATE_IN_UTC)).then(days)).to_series()

    def parse(self, dialect: Dialect) -> Parsed:
        read = self._read(dialect)
        unusable = (self.text.str.len_bytes() > CELL_CHARACTERS).any() or self._odd
        if unusable:
            read = pl.select(pl.when(~_damaged(pl.lit(self.text)).fill_null(False)).then(read)).to_series()
        values, wrong = self.spread(read), pl.Series(dtype=pl.UInt32)
        if self.column.required:
            wrong = values.is_null().arg_true()
        elif read.null_count() > self.text.null_count():
            wrong = (values.is_null() & self.spread(self.text.is_not_null())).arg_true()
        if self.column.default is not None and values.has_nulls():
            values = values.fill_null(self.column.default)
        return Parsed(values.alias(self.column.name), self._faults(wrong, dialect))

    def _faults(self, wrong: pl.Series, dialect: Dialect) -> pl.DataFrame:
        if wrong.is_empty():
            return empty({"index": pl.UInt32(), "value": pl.String(), "message": pl.String(), "remedy": pl.String()})
        found = pl.col.value.str.replace(STORED_MARK, ".").str.head(60)
        return pl.DataFrame({"index": wrong, "value": self.spread(self.text).gather(wrong)}).with_columns(
            value=found,
            message=pl.when(pl.col.value.is_null())
            .then(message_of("cells.empty"))
            .when(_too_long(pl.col.value))
            .then(message_of("cells.too_long", value=found, limit=pl.lit(CELL_CHARACTERS)))
            .when(pl.col.value.str.contains(_SHORTENED))
            .then(message_of("cells.shortened", value=found))
            .when(pl.col.value.str.contains(_SPREADSHEET_ERROR))
            .then(message_of("cells.spreadsheet_error", value=found))
            .otherwise(_not_of_kind(self.column, found)),
            remedy=pl.when(_damaged(pl.col.value))
            .then(message_of("cells.enter_as_text"))
            .otherwise(literal(_remedy(self.column, dialect.mark))),
        )

    def _read(self, dialect: Dialect) -> pl.Series:
        column, text = self.column, self.text
        own_words = {folded(word): value for word, value in dialect.words.items()}
        if column.kind in PLACES:
            return self._numbers(dialect.mark)
        if column.kind == "date":
            day = _each(self.day_texts, lambda each: dates.read_date(each, dialect.order), pl.Date())
            # Other systems write 9999-12-31 for a contract without an end.
            day = day.clip(upper_bound=LATEST_DAY) if column.name == "end" else day
            return pl.select(pl.when(day.is_between(EARLIEST_DAY, LATEST_DAY)).then(day)).to_series()
        if column.kind == "period":
            return _each(self.day_texts, dates.read_period, pl.String())
        if column.kind == "choice":
            known = {folded(word): choice for choice in column.choices for word in (choice, *VALUES.get(choice, ()))}
            known |= {word: value for word, value in own_words.items() if value in column.choices}
            return _each(text, lambda each: known.get(folded(each)), dtype_of(column))
        if column.name == "value":
            # It is read later, as the field that it changes.
            return text
        text = text.str.replace(STORED_MARK, ".") if self._odd else text
        if column.name == "postcode":
            return _each(text, _postcode, pl.String())
        return _purposes(text, own_words) if column.name == "purpose" else text

    def _numbers(self, mark: numbers.Mark) -> pl.Series:
        column, parts = self.column, self.number_parts
        number, step = (
            pl.lit(numbers.scaled(parts["digits"], mark)),
            pl.lit(10 ** (numbers.READ_PLACES - PLACES[column.kind]), pl.Int128),
        )
        if column.unit != METER_UNIT and (units := parts["unit"].drop_nulls().unique()).len():
            factors = {unit: factor for unit in units if (factor := conversion(unit, column.unit))}
            unit = pl.lit(parts["unit"])
            times, over = (
                unit.replace_strict(
                    {name: f.as_integer_ratio()[at] for name, f in factors.items()}, default=None, return_dtype=pl.Int64
                )
                for at in (0, 1)
            )
            number, step = pl.when(unit.is_null()).then(number).otherwise(number * times), step * over.fill_null(1)
        exact = pl.select(value=(number // step), rest=number % step)
        value = pl.col.value
        fits = (pl.col.rest == 0) & (value.abs() < 10 ** (numbers.WHOLE_DIGITS + PLACES[column.kind]))
        if column.sign != "any":
            fits &= value >= (column.sign == "positive")
        if column.at_most is not None:
            fits &= value <= column.at_most * 10 ** PLACES[column.kind]
        return exact.select(pl.when(fits).then(value).cast(pl.Int64)).to_series()


def _each(text: pl.Series, read: Callable[[str], object], dtype: pl.DataType) -> pl.Series:
    spellings = text.drop_nulls().unique()
    return text.replace_strict(
        spellings, pl.Series([read(each) for each in spellings], dtype=dtype), default=None, return_dtype=dtype
    )


def _postcode(text: str) -> str:
    """A postcode as it was before a spreadsheet took it for a number."""
    number = re.fullmatch(r"([0-9]{1,2})[., ]?([0-9]{3})(?:[.,]00?)?", text)
    return (number[1] + number[2]).zfill(5) if number else text


def _purposes(text: pl.Series, own_words: Mapping[str, str]) -> pl.Series:
    """Each payment's purpose: the invoice number in it, else `instalment` for one of its names, else the text."""
    if own_words:
        text = _each(text, lambda each: own_words.get(folded(each), each), pl.String())
    spellings = text.drop_nulls().unique()
    purpose = pl.lit(spellings)
    instalment = pl.when(purpose.str.contains(INSTALMENT_PURPOSE)).then(pl.lit(INSTALMENT.name))
    meant = pl.select(pl.coalesce(purpose.str.extract(r"(?:^|\D)(\d{4}-\d{6,})"), instalment, purpose)).to_series()
    return text if meant.equals(spellings) else text.replace_strict(spellings, meant, default=None)


def _too_long(text: pl.Expr) -> pl.Expr:
    return text.str.len_chars() > CELL_CHARACTERS


def _damaged(text: pl.Expr) -> pl.Expr:
    """Whether a cell is one that no column can use."""
    return _too_long(text) | text.str.contains(_SHORTENED) | text.str.contains(_SPREADSHEET_ERROR)


def _distinct(cells: pl.Series) -> tuple[pl.Series, pl.Series | None]:
    """The different cells, and each cell's place among them. Cells that hardly repeat are left as they are."""
    if cells.len() >= _SAMPLE:
        known = cells.head(_SAMPLE).drop_nulls().unique()
        if known.len() * 2 > _SAMPLE:
            return cells, None
        # Looking up is cheaper than collecting, and the first cells often show all that there are.
        if cells.tail(100).drop_nulls().is_in(known.implode()).all():
            coded = cells.cast(pl.Enum(known), strict=False)
            if coded.null_count() == cells.null_count():
                return known, coded.to_physical()
    categories = pl.Categories.random()
    coded = cells.cast(pl.Categorical(categories))
    return categories.to_series(), coded.to_physical()


def _runs(cells: pl.Series) -> tuple[pl.Series, pl.Series | None]:
    """The first cell of each run of equal ones, as the ids of a sorted export form, and each cell's run."""
    head = cells.head(1000)
    if head.ne_missing(head.shift()).sum() * 3 > head.len() or cells.first() is None:
        return cells, None
    starts = cells.ne_missing(cells.shift())
    return cells.filter(starts), starts.cum_sum() - 1


def _not_of_kind(column: Column, value: pl.Expr) -> pl.Expr:
    """The message for a cell that is not what its column holds."""
    if column.kind == "choice":
        return message_of("cells.no_choice", value=value, column=pl.lit(column.name))
    codes = {
        "date": "cells.no_date",
        "period": "cells.no_period",
        "money": "cells.no_amount",
        "integer": "cells.no_whole_number",
    }
    return message_of(codes.get(column.kind, "cells.no_number"), value=value)


def _remedy(column: Column, mark: str) -> Message:
    """How to write a cell of this column."""
    bounds = [
        {"positive": Message("cells.above_zero"), "not negative": Message("cells.from_zero")}.get(column.sign),
        Message("cells.up_to", limit=column.at_most) if column.at_most else None,
    ]
    match column.kind:
        case "date":
            return Message("cells.write_date")
        case "period":
            return Message("cells.write_period")
        case "choice":
            return Message("cells.write_choice", choices=column.choices)
        case "money":
            return Message("cells.write_amount", bounds=bounds, mark=mark)
        case "integer":
            return Message("cells.write_whole_number", bounds=bounds)
        case "number" if column.unit == METER_UNIT:
            return Message("cells.write_reading", bounds=bounds, mark=mark)
        case "number" if column.unit:
            return Message("cells.write_number_in_unit", bounds=bounds, unit=column.unit, mark=mark)
        case "number":
            return Message("cells.write_number", bounds=bounds, mark=mark)
    return Message("cells.fill_in")
