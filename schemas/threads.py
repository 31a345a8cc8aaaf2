"""Runs work on frames in threads."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, pairwise
from typing import TypeVar

import polars as pl

T = TypeVar("T")
R = TypeVar("R")


def in_threads(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """`map` in threads. Polars releases the interpreter's lock, and much of its work on one column uses one core."""
    if len(items := list(items)) < 2 or pl.thread_pool_size() == 1:
        return list(map(work, items))
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        return list(pool.map(work, items))


def one_ahead(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """`map`, with the next result being worked out in a thread while the caller uses this one."""
    with ThreadPoolExecutor(1) as pool:
        for coming, _ in pairwise(chain((pool.submit(work, item) for item in items), [None])):
            assert coming is not None
            yield coming.result()
