"""Writes many documents, on all cores where that pays. Workers import neither Polars nor the ledger."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from billing.workflows.files import write_bytes

T = TypeVar("T")
Progress = Callable[[str, int, int], None]
"""Called with a step's name, how much of it is done, and how much there is."""
Job = Callable[[], int]
"""Writes some files, and returns for how many documents."""

BATCH = 100
# Below this, starting the workers takes longer than they save.
_POOL_FROM = 300


def quietly(step: str, done: int, total: int) -> None:
    pass


def draw(render: Callable[[T], bytes | Mapping[str, bytes]], batch: list[tuple[Path, T]]) -> int:
    """A document of several files gives them by their suffixes, the one that its path names last."""
    for path, record in batch:
        files = render(record)
        for suffix, content in ({path.suffix: files} if isinstance(files, bytes) else files).items():
            write_bytes(path.with_suffix(suffix), content)
    return len(batch)


def run_jobs(step: str, jobs: Iterable[Job], total: int, progress: Progress) -> None:
    done, workers = 0, os.cpu_count() or 1
    if total < _POOL_FROM or workers == 1:
        for job in jobs:
            progress(step, done := done + job(), total)
        return
    # Unlike multiprocessing, loky does not run the calling script again in each worker.
    from loky import ProcessPoolExecutor

    with ProcessPoolExecutor(workers, timeout=20) as pool:
        waiting: deque[Any] = deque()
        for job in jobs:
            waiting.append(pool.submit(job))
            # A short queue keeps the memory flat, however many documents there are.
            if len(waiting) > 2 * workers:
                progress(step, done := done + waiting.popleft().result(), total)
        for future in waiting:
            progress(step, done := done + future.result(), total)


def draw_all(
    render: Callable[[T], bytes | Mapping[str, bytes]],
    batches: Iterable[list[tuple[Path, T]]],
    total: int,
    progress: Progress,
) -> None:
    run_jobs("Writing documents", (partial(draw, render, batch) for batch in batches), total, progress)
