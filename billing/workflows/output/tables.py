"""Writes a command's tables as CSV files, and names its folder and files."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Protocol, TypeVar

import polars as pl

from billing.wording.frames import codes_of, in_words
from billing.workflows.output.files import write_whole
from schemas.threads import in_threads

_FORMULA = r"^([-+=@\t\r])"
_OUR_OWN_WORDS = ("number", "kind", "component", "unit")


def out_folder(books: str | PathLike[str], out: object, name: str, *, draft: bool = False) -> Path:
    """The folder that the caller named, or else one under the books' `out`. A dry run has a folder of its own."""
    return Path(str(out)) if out else Path(books, "out", f"{name}-draft" if draft else name)


def file_part(text: str) -> pl.Expr:
    """Users' text as part of a file name that no system takes for anything else."""
    return pl.col(text).str.replace_all(r"[^A-Za-z0-9_-]", "_").str.head(60)


def safe_name(text: str) -> str:
    name: str = pl.DataFrame({"text": [text]}).select(file_part("text")).item()
    return name


def write_table(folder: Path, name: str, table: pl.DataFrame) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    texts = (column for column in table.select(pl.col(pl.String)).iter_columns() if column.name not in _OUR_OWN_WORDS)
    table = table.with_columns(
        column.str.replace(_FORMULA, "'${1}")
        for column in texts
        # All those signs sort before the letters.
        if str(column.min()) < "A" and column.str.contains(_FORMULA).any()
    )
    write_whole(folder / f"{name}.csv", table.write_csv)


Codes = Mapping[str, pl.Series]
"""For each table that has a `message`, the code of each row's message."""


class Result(Protocol):
    """The record that a command returns."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def out(self) -> Path: ...

    @property
    def codes(self) -> Codes: ...


R = TypeVar("R", bound=Result)


def publish(result: R) -> R:
    """Word the record's messages, and write each of its frames as a CSV file of its name, with their codes.

    The first frame is written last, so whoever waits for it finds them all."""
    frames = {name: value for name, value in vars(result).items() if isinstance(value, pl.DataFrame)}
    codes = {name: codes_of(frame["message"]) for name, frame in frames.items() if "message" in frame}
    tables = {name: in_words(frame) for name, frame in frames.items()}

    def write(name: str) -> None:
        write_table(result.out, name, tables[name].with_columns([codes[name]] if name in codes else []))

    first, *others = tables
    in_threads(write, others)
    write(first)
    return replace(result, **tables, codes=codes)
