"""Dates and index periods in every spelling. A column has few different ones, so they are read one by one."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Literal

from billing.books.sheet import STORED_MARK
from billing.books.vocabulary import MONTHS

Order = Literal["day_first", "month_first"]
# The time of day is dropped before the dates are read. Late in the evening in UTC it is already tomorrow here.
TIME_OF_DAY = (
    r"(?i)(?:,?\s+(?:um\s+)?|T)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?"
    r"\s*(?:Uhr|[AP]M|ME?S?Z|CES?T|UTC|Z|[+-]\d\d(?::?\d\d)?)?$"
)
LATE_IN_UTC = r"(?i)[\sT]2[23]:[\d:.]+\s*(?:Z|UTC|[+-]00(?::?00)?)$"
_SLASHED = re.compile(r"(\d{1,2})([/-])(\d{1,2})\2(\d{4}|\d\d)", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mo|di|mi|do|fr|sa|so|tu|we|th|su)[a-z]*\.?,? +", re.IGNORECASE)
_EXCEL_EPOCH = date(1899, 12, 30)
# From 1954 to 2199. A smaller number is more likely a year or a slip.
_SERIALS = range(20_000, 109_575)


def _month(word: str) -> int:
    word = word.lower()
    fitting = [at for at, names in enumerate(MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return fitting[0] if len(word) >= 3 and len(fitting) == 1 else 0


def _year(text: str) -> int:
    return int(text) if len(text) == 4 else int(text) + (2000 if int(text) < 70 else 1900)


def orders_of(texts: Iterable[str]) -> tuple[set[Order], str | None]:
    """The orders that dates with slashes show, and one of them that would depend on the order."""
    orders: set[Order] = set()
    unclear = None
    for text in texts:
        if match := _SLASHED.fullmatch(text):
            first, second = int(match[1]), int(match[3])
            if first > 12 >= second:
                orders.add("day_first")
            elif second > 12 >= first:
                orders.add("month_first")
            elif first != second and first <= 12:
                unclear = unclear or text
    return orders, unclear


def read_date(text: str, order: Order = "day_first") -> date | None:
    try:
        return _read_date(_WEEKDAY.sub("", text), order)
    except (ValueError, OverflowError):
        return None


def _read_date(text: str, order: Order) -> date | None:
    if match := re.fullmatch(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})", text) or re.fullmatch(
        r"(\d{4})(\d\d)(\d\d)", text
    ):
        return date(int(match[1]), int(match[2]), int(match[3]))
    if match := re.fullmatch(r"(\d{1,2})\. ?(\d{1,2})\. ?(\d{4}|\d\d)", text):
        return date(_year(match[3]), int(match[2]), int(match[1]))
    if match := _SLASHED.fullmatch(text):
        if match[2] == "-" and len(match[4]) == 2:
            # 21-12-31 may as well begin with its year.
            return None
        day, month = (match[1], match[3]) if order == "day_first" else (match[3], match[1])
        return date(_year(match[4]), int(month), int(day))
    if match := re.fullmatch(r"(\d{1,2})(?:st|nd|rd|th)?[. -]*([^\W\d]+)[., -]*(\d{4}|\d\d)", text):
        return date(_year(match[3]), _month(match[2]), int(match[1]))
    if match := re.fullmatch(r"([^\W\d]+)\.? (\d{1,2})(?:st|nd|rd|th)?,? (\d{4})", text):
        return date(int(match[3]), _month(match[1]), int(match[2]))
    if (match := re.fullmatch(rf"(\d{{5,6}})(?:[.,{STORED_MARK}]\d+)?", text)) and int(match[1]) in _SERIALS:
        return _EXCEL_EPOCH + timedelta(days=int(match[1]))
    return None


def read_period(text: str) -> str | None:
    """An index period, written as 2022, 2022-H1, 2022-Q3 or 2022-07. None if the text is none."""
    text = re.sub(r"^([1-4])\. ?([QH])(?:UARTAL|ALBJAHR|J)\b", r"\2\1", text.upper())
    if re.fullmatch(r"(19|20|21)\d\d", text, re.ASCII):
        return text
    year, part = r"(?P<year>\d{4})", r"(?P<part>Q[1-4]|H[12]|\d{1,2}|[^\W\d]+)"
    named_month = r"(?P<part>[^\W\d]{3,})[. -]+(?P<year>\d\d)"
    for pattern in (rf"{year}(?:[-/. ]|(?=[QH])){part}", rf"{part}[-/. ]+{year}", named_month):
        if match := re.fullmatch(pattern, text):
            within = match["part"]
            if re.fullmatch(r"[QH]\d", within):
                return f"{_year(match['year'])}-{within}"
            month = int(within) if within.isdecimal() else _month(within)
            return f"{_year(match['year'])}-{month:02}" if 1 <= month <= 12 else None
    # A spreadsheet turns 2022-07 into the first of that month.
    day = None if _SLASHED.fullmatch(text) else read_date(text)
    return f"{day.year}-{day.month:02}" if day and day.day == 1 else None
