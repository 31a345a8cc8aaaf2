"""Finds the files of a table, and reads each as a grid of text."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from schemas.problems import BrokenBooksError, Problem
from schemas.tables import Table

SUFFIXES = (".csv", ".xlsx", ".parquet")


@dataclass(frozen=True)
class Sheet:
    name: str
    cells: pl.DataFrame
    """Text columns under the user's own headers."""
    first_row: int = 2


def broken(file: str, message: str, remedy: str) -> BrokenBooksError:
    return BrokenBooksError([Problem("fatal", message, remedy, file)])


def files_of(folder: Path, table: Table) -> list[Path]:
    return sorted(
        path
        for path in folder.iterdir()
        if path.name.lower().startswith(table.name) and path.suffix.lower() in SUFFIXES
    )


def sheets_in(path: Path, content: bytes | None = None) -> Iterator[Sheet]:
    try:
        data = path.read_bytes() if content is None else content
        match path.suffix.lower():
            case ".parquet":
                yield Sheet(path.name, pl.read_parquet(data).cast(pl.String), first_row=1)
            case ".xlsx":
                cells = pl.read_excel(data, infer_schema_length=0, drop_empty_rows=False)
                yield Sheet(path.name, cells.with_columns(pl.all().cast(pl.String).str.strip_suffix(" 00:00:00")))
            case _:
                yield Sheet(path.name, pl.read_csv(data, infer_schema=False))
    except OSError as error:
        raise broken(path.name, f"It cannot be read: {error.strerror}.", "Check the file's permissions.") from None
    except Exception as error:  # each reader has errors of its own
        reason = str(error).splitlines()[0]
        remedy = "Save it again, with a header row; a CSV file in UTF-8 with commas."
        raise broken(path.name, f"It cannot be read as a table: {reason}.", remedy) from None
