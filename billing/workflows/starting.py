"""`init`."""

import os
import tomllib
from dataclasses import dataclass
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from billing.workflows.files import write_bytes
from schemas.problems import HeatbillError, WrongCallError


@dataclass(frozen=True)
class Sample:
    """A books folder that `init` has written, and the period that it is ready to bill."""

    folder: Path
    name: str
    period: str


def init(books: str | os.PathLike[str], *, sample: str = "schaafheim") -> Sample:
    """Start a books folder from a sample. The folder must be new or empty."""
    folder, shipped = Path(books), files("sample_data")
    samples = tomllib.loads(shipped.joinpath("samples.toml").read_text("utf-8"))
    if sample not in samples:
        raise WrongCallError(f"There is no sample '{sample}'. Use one of {', '.join(samples)}.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise HeatbillError(f"{folder} already holds something, and was left as it is. Name a new or empty folder.")
    _copy(shipped.joinpath(sample), folder)
    return Sample(folder, sample, samples[sample]["period"])


def _copy(source: Traversable, target: Path) -> None:
    for entry in source.iterdir():
        if entry.is_dir():
            _copy(entry, target / entry.name)
        else:
            write_bytes(target / entry.name, entry.read_bytes())
