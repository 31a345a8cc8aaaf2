"""A set of ids that takes little room, because most of them follow each other."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import polars as pl


@dataclass(frozen=True)
class IdRanges:
    ranges: tuple[tuple[int, int], ...] = ()
    """The first and last id of each range, in order. No two ranges touch."""

    @classmethod
    def of(cls, ids: pl.Series) -> Self:
        ids = ids.sort()
        firsts, lasts = (ids.filter((ids.diff(step).abs() > 1).fill_null(True)) for step in (1, -1))
        return cls(tuple(zip(firsts, lasts, strict=True)))

    @classmethod
    def parse(cls, text: str) -> Self:
        """From the form that `str` gives, such as `1-40 43-43`."""
        return cls(tuple((int(first), int(last)) for first, last in (each.split("-") for each in text.split())))

    @classmethod
    def union(cls, sets: Iterable[Self]) -> Self:
        merged: list[tuple[int, int]] = []
        for first, last in sorted(each for ids in sets for each in ids.ranges):
            if merged and first <= merged[-1][1] + 1:
                merged[-1] = merged[-1][0], max(last, merged[-1][1])
            else:
                merged.append((first, last))
        return cls(tuple(merged))

    def __str__(self) -> str:
        return " ".join(f"{first}-{last}" for first, last in self.ranges)

    def others(self, highest: int) -> Self:
        """The ids from 1 to `highest` that are not in the set."""
        firsts = [1, *(last + 1 for _, last in self.ranges)]
        lasts = [*(min(first - 1, highest) for first, _ in self.ranges), highest]
        return type(self)(tuple(gap for gap in zip(firsts, lasts, strict=True) if gap[0] <= gap[1]))

    def without(self, ids: pl.Series) -> Self:
        highest = self.ranges[-1][1] if self.ranges else 0
        return self.union([self.others(highest), self.of(ids)]).others(highest)

    def has(self, ids: pl.Series) -> pl.Series:
        """For each id, whether it is in the set."""
        borders = pl.Series([border for first, last in self.ranges for border in (first, last + 1)], dtype=pl.Int64)
        return borders.search_sorted(ids, side="right") % 2 == 1
