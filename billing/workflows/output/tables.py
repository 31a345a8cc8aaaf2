"""Writes a command's tables as CSV files, and names its folder and files."""

from pathlib import Path
from typing import Protocol

import polars as pl

from billing.workflows.output.files import write_whole

_FORMULA = r"^([-+=@\t\r])"
_OUR_OWN_WORDS = ("number", "kind", "component", "unit")


def out_folder(books: Path, out: object, name: str) -> Path:
    return Path(str(out)) if out else books / "out" / name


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


class Result(Protocol):
    @property
    def out(self) -> Path: ...


def write_tables(result: Result) -> None:
    """Each frame as a CSV file of its name. The first is written last, so whoever waits for it finds them all."""
    for name, value in reversed(vars(result).items()):
        if isinstance(value, pl.DataFrame):
            write_table(result.out, name, value)
