"""`init`."""

import csv
import json
import os
import tomllib
from dataclasses import dataclass
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

from billing.workflows.files import write_bytes
from schemas.problems import HeatbillError, WrongCallError
from schemas.tariff import Tariff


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
        raise WrongCallError(f"There is no sample '{sample}'. Use one of {', '.join(samples)}.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise HeatbillError(f"{folder} already holds something, and was left as it is. Name a new or empty folder.")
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


def tariff_schema() -> str:
    """The JSON Schema of a tariff file, by which editors complete and check it."""
    schema = {"$schema": "http://json-schema.org/draft-07/schema#"} | Tariff.model_json_schema()
    return json.dumps(_for_draft_7(schema), indent=1, ensure_ascii=False) + "\n"


def _for_draft_7(schema: Any) -> Any:
    """TOML editors know no later draft, and this one calls the items of a pair by another name."""
    if isinstance(schema, dict):
        return {"items" if key == "prefixItems" else key: _for_draft_7(value) for key, value in schema.items()}
    return [_for_draft_7(each) for each in schema] if isinstance(schema, list) else schema


def _copy(source: Traversable, target: Path) -> None:
    for entry in source.iterdir():
        if entry.is_dir():
            _copy(entry, target / entry.name)
        else:
            write_bytes(target / entry.name, entry.read_bytes())
