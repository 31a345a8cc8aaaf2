"""Runs a piece of work in a process of its own, so that its peak memory is its own."""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

Work = Callable[[], object]


@dataclass(frozen=True)
class Measured:
    seconds: float
    processor_seconds: float
    peak_megabytes: float

    def __add__(self, other: "Measured") -> "Measured":
        return Measured(
            self.seconds + other.seconds,
            self.processor_seconds + other.processor_seconds,
            max(self.peak_megabytes, other.peak_megabytes),
        )


def started_up() -> None:
    """The imports that heatbill puts off until it needs them."""
    import alembic.command  # noqa: F401
    import schwifty  # noqa: F401

    from billing.law.working_days import working_day_from

    working_day_from(date(2022, 1, 3))


def _timed(prepare: Callable[..., Work], arguments: tuple[Any, ...]) -> Measured:
    work = prepare(*arguments)
    started, used = time.perf_counter(), time.process_time()
    work()
    seconds, used = time.perf_counter() - started, time.process_time() - used
    # Not getrusage, whose peak a process inherits from the one that started it. Linux only.
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    return Measured(seconds, used, int(peak.split()[1]) / 1024)


def measure(prepare: Callable[..., Work], *arguments: Any) -> Measured:
    """`prepare` does the imports and other start-up, and returns the work to time."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_timed, prepare, arguments).result()


def compare(
    title: str, product: Callable[[], Measured], baseline: Callable[[], Measured], reach: str, rounds: int
) -> None:
    """Both take turns, so that a busy machine slows them alike."""
    results = [(product(), baseline()) for _ in range(rounds)]
    report(title, [ours for ours, _ in results], [theirs for _, theirs in results], reach)


def report(title: str, product: list[Measured], baseline: list[Measured], reach: str) -> None:
    """Print the ratio of the fastest round of each."""
    ours, theirs = (min(each.seconds for each in side) for side in (product, baseline))
    used, needed = (min(each.processor_seconds for each in side) for side in (product, baseline))
    peak = max(each.peak_megabytes for each in product)
    print(
        f"{title}: {ours:.2f} s against {theirs:.2f} s, ratio {ours / theirs:.2f} "
        f"({used / needed:.2f} in processor time), peak {peak:.0f} MB (reach: {reach})",
        flush=True,
    )
