"""Draws many documents, on all cores where that pays. Workers import neither Polars nor the ledger."""

import os
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from billing.workflows.files import write_bytes

T = TypeVar("T")
Progress = Callable[[str, int, int], None]
"""Called with a step's name, how much of it is done, and how much there is."""

BATCH = 100
# Below this, starting the workers takes longer than they save.
_POOL_FROM = 300


def quietly(step: str, done: int, total: int) -> None:
    pass


def _draw(render: Callable[[T], bytes], batch: list[tuple[Path, T]]) -> int:
    for path, record in batch:
        write_bytes(path, render(record))
    return len(batch)


def draw_all(
    render: Callable[[T], bytes], batches: Iterable[list[tuple[Path, T]]], total: int, progress: Progress
) -> None:
    done, workers = 0, os.cpu_count() or 1
    if total < _POOL_FROM or workers == 1:
        for batch in batches:
            progress("Writing documents", done := done + _draw(render, batch), total)
        return
    # Unlike multiprocessing, loky does not run the calling script again in each worker.
    from loky import ProcessPoolExecutor

    with ProcessPoolExecutor(workers, timeout=20) as pool:
        waiting: deque[Any] = deque()
        for batch in batches:
            waiting.append(pool.submit(_draw, render, batch))
            # A short queue keeps the memory flat, however many documents there are.
            if len(waiting) > 2 * workers:
                progress("Writing documents", done := done + waiting.popleft().result(), total)
        for future in waiting:
            progress("Writing documents", done := done + future.result(), total)
