"""Has the workers draw documents, and writes them."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TypeVar

from billing.wording.message import Message
from billing.workflows.output.files import write_bytes
from billing.workflows.output.workers import Workers

T = TypeVar("T")
Progress = Callable[[str, int, int], None]
"""Called with a step's name in the current language, how much of it is done, and how much there is."""
Drawn = list[tuple[str, Mapping[str, bytes]]]
"""Each document's file, with its contents by suffix; the file's own suffix comes last."""

BATCH = 100


def quietly(step: str, done: int, total: int) -> None:
    pass


def drawn_by(render: Callable[[T], bytes]) -> Callable[[list[tuple[str, T]]], Drawn]:
    """A job for records that each give one PDF."""
    return partial(_draw_each, render)


def _draw_each(render: Callable[[T], bytes], batch: list[tuple[str, T]]) -> Drawn:
    return [(file, {".pdf": render(record)}) for file, record in batch]


def write_drawn(out: Path, drawn: Drawn) -> None:
    for file, contents in drawn:
        for suffix, content in contents.items():
            write_bytes((out / file).with_suffix(suffix), content)


def draw_all(
    workers: Workers, draw: Callable[[T], Drawn], batches: Iterable[T], total: int, out: Path, progress: Progress
) -> None:
    done = 0
    for drawn in workers.map(draw, batches, total):
        write_drawn(out, drawn)
        progress(str(Message("progress.writing_documents")), done := done + len(drawn), total)
