"""Supply points do not bear on each other, so a large run is settled in parts: on all cores, in bounded memory."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple, Protocol, TypeVar

import polars as pl

from billing.settlement.result import Settlement
from schemas.billed import Billed
from schemas.books import Books
from schemas.frames import is_among
from schemas.payment_files import PaymentFiles
from schemas.threads import in_threads

R = TypeVar("R")

# A part has a fixed cost of a few hundred small Polars calls, which smaller ones would not earn back.
SMALLEST_PART = 10_000
LARGEST_PART = 60_000


class Part(NamedTuple):
    """All that a settlement needs to know of some supply points."""

    books: Books
    billed: Billed
    pieces: pl.DataFrame
    advances: pl.DataFrame


class Cluster(Protocol):
    """Worker processes that settle parts."""

    @property
    def size(self) -> int: ...

    def map(self, work: Callable[[Part], R], items: Iterable[Part]) -> Iterator[R]: ...


def in_parts(settle: Callable[[Part], Settlement], whole: Part, cluster: Cluster | None) -> Settlement:
    """Settle the whole in parts, on the cluster or else in threads, and join the results."""
    cutters = _split(whole, cluster.size if cluster else pl.thread_pool_size())
    if cluster:
        return Settlement.joined(list(cluster.map(partial(_on_worker, settle), (cut() for cut in cutters))))
    return Settlement.joined(in_threads(lambda cut: settle(cut()), cutters))


def _on_worker(settle: Callable[[Part], Settlement], part: Part) -> Settlement:
    """A part's settlement with its details worked out, since deferred frames cannot leave their process."""
    settled = settle(part)
    return replace(settled, drafts=settled.drafts.collected())


def _split(whole: Part, cores: int) -> list[Callable[[], Part]]:
    """A function for each part that cuts it out, so that only the parts being settled take memory."""
    books, billed, pieces, advances = whole
    rounds = -(-pieces.height // (LARGEST_PART * cores))
    count = max(1, min(rounds * cores, pieces.height // SMALLEST_PART))
    points = pieces["point"].sort()
    borders = [0, *sorted({points[at * pieces.height // count] for at in range(1, count)}), 2**32 - 1]
    without_payments = replace(
        books, payments=books.payments.clear(), payment_files=PaymentFiles(), findings=books.findings.clear()
    )
    return [partial(_part, without_payments, billed, pieces, advances, *between) for between in pairwise(borders)]


def _part(books: Books, billed: Billed, pieces: pl.DataFrame, advances: pl.DataFrame, low: int, high: int) -> Part:
    """The part whose supply points are numbered from `low` to just below `high`."""
    pieces = pieces.filter(pl.col.point.is_between(low, high, closed="left"))
    books = books.at_points(pieces["point"])
    advances = advances.filter(is_among("contract", pieces["contract"], books.listed))
    if billed.invoices.is_empty():
        return Part(books, billed, pieces, advances)
    here = pl.col.contract_id.is_in(books.contracts["contract_id"].implode())
    at_points = pl.col.supply_point.is_in(books.contracts["supply_point"].implode())
    billed = replace(
        billed,
        invoices=billed.invoices.filter(at_points | here),
        projections=billed.projections.filter(at_points),
        borders=None if billed.borders is None else billed.borders.filter(at_points),
        charges=billed.charges.filter(here),
    )
    return Part(books, billed, pieces, advances)
