"""Who does the work of a large run: this machine's cores, or a Dask cluster. Either gets the same jobs."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from billing.wording.message import Message
from schemas.problems import HeatbillError

T = TypeVar("T")
R = TypeVar("R")

# Below this many documents, starting processes takes longer than they save.
POOL_FROM = 300
_PATIENCE_SECONDS = 30


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_turn(
    executor: Executor,
    size: int,
    work: Callable[[T], R],
    items: Iterable[T],
    result: Callable[[Future[R]], R] = Future.result,
) -> Iterator[R]:
    waiting: deque[Future[R]] = deque()
    for item in items:
        waiting.append(executor.submit(work, item))
        # A short queue keeps the memory flat, however much there is to do.
        if len(waiting) > 2 * size:
            yield result(waiting.popleft())
    while waiting:
        yield result(waiting.popleft())


@dataclass(frozen=True)
class Workers:
    """This machine's cores, or a `cluster`.

    Jobs are pure: they get their data and return their result. So a cluster needs neither the books nor the
    ledger, and a job that a dying worker loses is done again by another."""

    cluster: Any = None

    @property
    def size(self) -> int:
        return cores() if self.cluster is None else max(1, sum(self.cluster.nthreads().values()))

    def map(self, work: Callable[[T], R], items: Iterable[T], documents: int = POOL_FROM) -> Iterator[R]:
        """The results in the order of the items."""
        if self.cluster is not None:
            yield from self._on_cluster(work, items)
        elif documents < POOL_FROM or cores() == 1:
            yield from map(work, items)
        else:
            # Unlike multiprocessing, loky does not run the calling script again in each worker.
            from loky import ProcessPoolExecutor

            with ProcessPoolExecutor(cores(), timeout=20, env={"POLARS_MAX_THREADS": "1"}) as pool:
                yield from _in_turn(pool, cores(), work, items)

    def _on_cluster(self, work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        from distributed import KilledWorker

        try:
            yield from _in_turn(self.cluster.get_executor(pure=False), self.size, work, items, self._awaited)
        except (CancelledError, KilledWorker, OSError, ImportError) as error:
            raise HeatbillError(Message("output.cluster_failed", kind=type(error).__name__, why=error)) from error

    def _awaited(self, job: Future[R]) -> R:
        # Dask would wait for ever for a new worker, and the ledger would stay locked meanwhile.
        while wait([job], _PATIENCE_SECONDS).not_done:
            try:
                self.cluster.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
            except TimeoutError:
                raise TimeoutError(str(Message("output.no_worker_left"))) from None
        return job.result()


@contextmanager
def workers_at(scheduler: str | None) -> Iterator[Workers]:
    if not scheduler:
        yield Workers()
        return
    try:
        from distributed import Client
    except ImportError:
        raise HeatbillError(Message("output.no_cluster_extra")) from None
    with ExitStack() as stack:
        try:
            client = stack.enter_context(Client(scheduler, timeout=_PATIENCE_SECONDS, set_as_default=False))  # type: ignore[no-untyped-call]
            client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        except (OSError, ValueError) as error:
            raise HeatbillError(Message("output.no_cluster", scheduler=scheduler, why=error)) from None
        yield Workers(client)
