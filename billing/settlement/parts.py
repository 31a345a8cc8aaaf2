"""Supply points do not bear on each other, so a large run is settled in parts: on all cores, in bounded memory."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Protocol, TypeVar

import polars as pl

from schemas.billed import Billed
from schemas.books import Books
from schemas.frames import is_among

R = TypeVar("R")
Part = tuple[Books, Billed, pl.DataFrame, pl.DataFrame]

# A part has a fixed cost of a few hundred small Polars calls, which smaller ones would not earn back.
SMALLEST_PART = 10_000
LARGEST_PART = 60_000


class Cluster(Protocol):
    @property
    def size(self) -> int: ...

    def map(self, work: Callable[[Part], R], items: Iterable[Part]) -> Iterator[R]: ...


def split(
    books: Books, billed: Billed, pieces: pl.DataFrame, advances: pl.DataFrame, cores: int
) -> list[Callable[[], Part]]:
    """Each part is cut out only when it is called for."""
    rounds = -(-pieces.height // (LARGEST_PART * cores))
    count = max(1, min(rounds * cores, pieces.height // SMALLEST_PART))
    points = pieces["point"].sort()
    borders = [0, *sorted({points[at * pieces.height // count] for at in range(1, count)}), 2**32 - 1]
    without_payments = replace(books, payments=books.payments.clear(), findings=books.findings.clear())
    return [partial(_part, without_payments, billed, pieces, advances, *between) for between in pairwise(borders)]


def _part(books: Books, billed: Billed, pieces: pl.DataFrame, advances: pl.DataFrame, low: int, high: int) -> Part:
    pieces = pieces.filter(pl.col.point.is_between(low, high, closed="left"))
    books = books.at_points(pieces["point"])
    advances = advances.filter(is_among("contract", pieces["contract"], books.listed))
    if billed.invoices.is_empty():
        return books, billed, pieces, advances
    here = pl.col.contract_id.is_in(books.contracts["contract_id"].implode())
    at_points = pl.col.supply_point.is_in(books.contracts["supply_point"].implode())
    billed = replace(
        billed,
        invoices=billed.invoices.filter(at_points | here),
        states=billed.states.filter(at_points),
        charges=billed.charges.filter(here),
    )
    return books, billed, pieces, advances
