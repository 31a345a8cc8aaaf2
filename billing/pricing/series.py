"""Index values, looked up by window."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

import polars as pl

from billing.wording.message import Message
from schemas.numbers import from_micro, rounded
from schemas.period import month_label
from schemas.prices import IndexValue


class UnknownPriceError(Exception):
    """A price cannot be worked out. Each argument is a message: one reason, with its remedy."""


@dataclass(frozen=True)
class Window:
    series: str
    months: range
    """Counted from January of the year 0."""
    base_year: int | None
    decimals: int | None
    needs_base_year: bool
    """Where an index has had several base years, a value that names none could be of any."""


@dataclass(frozen=True)
class Mean:
    value: Fraction
    values: tuple[IndexValue, ...]

    @property
    def provisional(self) -> bool:
        return any(each.provisional for each in self.values)


def _periods_around(month: int) -> dict[int, str]:
    """The month, quarter, half-year and year that hold a month, by their length in months, the shortest first."""
    year, within = divmod(month, 12)
    return {1: month_label(month), 3: f"{year}-Q{within // 3 + 1}", 6: f"{year}-H{within // 6 + 1}", 12: str(year)}


class IndexSeries:
    def __init__(self, indices: pl.DataFrame) -> None:
        self._values: dict[tuple[str, str], list[tuple[int | None, IndexValue]]] = defaultdict(list)
        self._unreadable: dict[tuple[str, str | None], str] = {}
        self._means: dict[Window, Mean] = {}
        for row in indices.iter_rows(named=True):
            source = f"{row['file']}, row {row['row']}"
            if row["bad"]:
                self._unreadable[row["series"], row["period"]] = source
            else:
                value = IndexValue(row["period"], from_micro(row["value"], 1), row["status"] == "provisional", source)
                self._values[row["series"], row["period"]].append((row["base_year"], value))

    def base_years(self, series: str) -> set[int | None]:
        return {year for (name, _), found in self._values.items() if name == series for year, _ in found}

    @property
    def last_year(self) -> int:
        """The latest year that any series has a value for; 0 without any."""
        return max((int(period[:4]) for _, period in self._values), default=0)

    def mean(self, window: Window) -> Mean:
        if window not in self._means:
            self._means[window] = self._mean(window)
        return self._means[window]

    def _mean(self, window: Window) -> Mean:
        months, whole = window.months, None
        if len(months) in (3, 6, 12) and months[0] % len(months) == 0:
            whole = self._published(window, _periods_around(months[0])[len(months)])
        if whole and not whole[1].provisional:
            return Mean(Fraction(whole[1].value), (whole[1],))
        found = [
            next(filter(None, (self._published(window, period) for period in _periods_around(month).values())), None)
            for month in months
        ]
        values = [each[1] for each in found if each]
        if whole and any(value.provisional for value in values):
            return Mean(Fraction(whole[1].value), (whole[1],))
        if missing := [month_label(month) for month, each in zip(months, found, strict=True) if not each]:
            raise UnknownPriceError(
                Message(
                    "pricing.no_index_value_of_base_year",
                    series=window.series,
                    base_year=window.base_year,
                    months=missing,
                )
                if window.base_year
                else Message("pricing.no_index_value", series=window.series, months=missing)
            )
        self._one_base_year(window, {each[0] for each in found if each})
        mean = sum(Fraction(each.value) for each in values) / Fraction(len(values))
        return Mean(
            mean if window.decimals is None else Fraction(rounded(mean, window.decimals)), tuple(dict.fromkeys(values))
        )

    def _published(self, window: Window, period: str) -> tuple[int | None, IndexValue] | None:
        if source := self._unreadable.get((window.series, period)) or self._unreadable.get((window.series, None)):
            raise UnknownPriceError(Message("pricing.unreadable_index_value", series=window.series, source=source))
        found = self._values.get((window.series, period), [])
        if window.base_year:
            unnamed = [] if window.needs_base_year else [each for each in found if each[0] is None]
            found = [each for each in found if each[0] == window.base_year] or unnamed
        self._one_base_year(window, {year for year, _ in found})
        found = [each for each in found if not each[1].provisional] or found
        if len({value.value for _, value in found}) > 1:
            listed = [Message("pricing.index_value", value=value.value, source=value.source) for _, value in found]
            raise UnknownPriceError(
                Message("pricing.two_index_values", series=window.series, period=period, values=listed)
            )
        return found[0] if found else None

    @staticmethod
    def _one_base_year(window: Window, years: set[int | None]) -> None:
        if len(named := sorted(year for year in years if year)) > 1:
            raise UnknownPriceError(Message("pricing.mixed_base_years", series=window.series, years=named))
