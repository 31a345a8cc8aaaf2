"""Writes files so that none is ever half there."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from billing.wording.message import Message
from billing.wording.system import system_reason
from schemas.problems import OutputError

_PARTIAL = ".part"
_PROBE = ".probe."


@contextmanager
def output_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(Message("output.cannot_write", path=path, why=system_reason(error))) from None


def write_whole(path: Path, write: Callable[[Path], object]) -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}{_PARTIAL}")
    with output_errors(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            write(partial)
            partial.replace(path)
        except FileNotFoundError:
            # Another run has written this file meanwhile, and swept ours away.
            if not path.exists():
                raise
        finally:
            if partial.exists():
                partial.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    write_whole(path, lambda partial: partial.write_bytes(content))


def ensure_writable(folder: Path) -> None:
    probe = folder / f"{_PROBE}{os.getpid()}"
    with output_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink(missing_ok=True)


def sweep(folder: Path) -> None:
    """Remove what a killed run left of the files that are now whole."""
    for probe in folder.glob(f"{_PROBE}*"):
        probe.unlink(missing_ok=True)
    for partial in folder.rglob(f".*{_PARTIAL}"):
        if partial.with_name(partial.name[1:].rsplit(".", 2)[0]).exists():
            partial.unlink(missing_ok=True)
