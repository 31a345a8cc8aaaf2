"""How a column of a workbook looks, from its name and its values."""

from dataclasses import dataclass
from textwrap import wrap

import polars as pl

from billing.wording.language import language

_DATE_FORMATS = {"en": "yyyy-mm-dd", "de": "dd.mm.yyyy"}
# Whole numbers that name something, and take no thousands mark.
_LABELS = ("year", "row", "id", "number", "debtor", "account")
_NARROWEST, _WIDEST, _LONGEST_TITLE = 12, 60, 18
_INDENTS, _FILTER_BUTTON = 4, 6


@dataclass(frozen=True)
class Column:
    title: str
    width: int
    align: str
    number_format: str
    wraps: bool
    is_summed: bool
    is_difference: bool

    @property
    def look(self) -> dict[str, object]:
        if self.align == "right":
            # A margin by the format, since LibreOffice draws a right indent only now and then.
            return {"num_format": f"{self.number_format}_W_)", "align": "right"}
        return {"num_format": self.number_format, "align": "left", "indent": 1, "text_wrap": self.wraps}

    def lines(self, text: str | None) -> int:
        return sum(len(wrap(line, self.width - _INDENTS)) or 1 for line in (text or "").split("\n"))

    @property
    def title_lines(self) -> int:
        return len(wrap(self.title, self.width - _FILTER_BUTTON)) or 1


def column_of(values: pl.Series, title: str, is_summed: bool) -> Column:
    words = values.name.split("_")
    if values.dtype.is_numeric():
        places = values.dtype.scale if isinstance(values.dtype, pl.Decimal) else 0
        is_label = values.dtype.is_integer() and words[-1] in _LABELS
        number_format = "0" if is_label else "#,##0" + ("." + "0" * places if places else "")
        # Too narrow a number shows as ####, and a filtered total can reach the sum of all sizes.
        largest: object = values.abs().sum() if is_summed else values.abs().max()
        length = len(format(largest or 0, f",.{places}f")) + len("-")
    elif values.dtype == pl.Date:
        number_format, length = _DATE_FORMATS[language()], 10
    else:
        number_format, length = "General", values.cast(pl.String).str.len_chars().to_frame().max().item() or 0
    longest_line = max(map(len, wrap(title, _LONGEST_TITLE, break_long_words=False)), default=0)
    return Column(
        title=title,
        width=max(_NARROWEST, min(length + length // 10 + _INDENTS, _WIDEST), longest_line + _FILTER_BUTTON),
        align="right" if values.dtype.is_numeric() else "left",
        number_format=number_format,
        wraps=length + _INDENTS > _WIDEST,
        is_summed=is_summed,
        is_difference="difference" in words,
    )
