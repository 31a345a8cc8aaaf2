"""`init`: starts a books folder from a sample."""

import csv
import os
import tomllib
from dataclasses import dataclass
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from billing.wording.message import Message
from billing.workflows.output.files import write_bytes
from billing.workflows.schema import tariff_schema
from schemas.problems import HeatbillError, WrongCallError


@dataclass(frozen=True)
class Sample:
    """A books folder that `init` has written, and the period that it is ready to bill."""

    folder: Path
    name: str
    period: str


def init(books: str | os.PathLike[str], *, sample: str = "schaafheim", excel: bool = False) -> Sample:
    """Start a new or empty books folder from a sample. With `excel`, the tables are one workbook."""
    folder, shipped = Path(books), files("sample_data")
    samples = tomllib.loads(shipped.joinpath("samples.toml").read_text("utf-8"))
    if sample not in samples:
        raise WrongCallError(Message("init.unknown_sample", sample=sample, known=list(samples)))
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise HeatbillError(Message("init.folder_in_use", folder=folder))
    _copy(shipped.joinpath(sample), folder)
    if excel:
        _as_workbook(folder)
    write_bytes(folder / "tariff.schema.json", tariff_schema().encode())
    return Sample(folder, sample, samples[sample]["period"])


def _as_workbook(folder: Path) -> None:
    from billing.books.template import workbook

    tables = sorted(folder.glob("*.csv"))
    examples: dict[str, list[dict[str, str]]] = {}
    for path in tables:
        # readings-2021.csv and readings-2022.csv share a sheet.
        rows = csv.DictReader(path.read_text("utf-8").splitlines())
        examples.setdefault(path.stem.partition("-")[0], []).extend(rows)
    tariffs = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in sorted(folder.glob("tariffs/*.toml"))}
    fees = sorted({fee for tariff in tariffs.values() for fee in tariff.get("fees", ()) if fee != "dunning"})
    write_bytes(folder / "Abrechnung.xlsx", workbook(examples, list(tariffs), fees))
    for path in tables:
        path.unlink()


def _copy(source: Traversable, target: Path) -> None:
    for entry in source.iterdir():
        if entry.is_dir():
            _copy(entry, target / entry.name)
        else:
            write_bytes(target / entry.name, entry.read_bytes())
