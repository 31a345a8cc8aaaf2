"""Finds the files of a table, and reads each as a grid of text."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath
from zipfile import ZipFile

import polars as pl

from billing.books import destatis
from schemas.problems import BrokenBooksError, Problem
from schemas.tables import INDICES, Table

SUFFIXES = (".csv", ".xlsx", ".parquet", ".zip")
MAX_UNPACKED_BYTES = 10**9


@dataclass(frozen=True)
class Sheet:
    name: str
    cells: pl.DataFrame
    """Text columns under the user's own headers."""
    rows: pl.Series
    """The number of each row, as the user's program shows it."""


def broken(file: str, message: str, remedy: str) -> BrokenBooksError:
    return BrokenBooksError([Problem("fatal", message, remedy, file)])


def files_of(folder: Path, table: Table) -> list[Path]:
    return sorted(
        path
        for path in folder.iterdir()
        if path.name.lower().startswith(table.name) and path.suffix.lower() in SUFFIXES
    )


def sheets_in(name: str, content: bytes | Path, table: Table) -> Iterator[Sheet]:
    try:
        data = content if isinstance(content, bytes) else content.read_bytes()
        match PurePath(name).suffix.lower():
            case ".zip":
                for member, unpacked in _unzipped(name, data):
                    yield from sheets_in(f"{name}/{member}", unpacked, table)
            case ".parquet":
                yield _numbered(name, pl.read_parquet(data).cast(pl.String), 1)
            case ".xlsx":
                yield _numbered(
                    name, pl.read_excel(data, infer_schema_length=0, drop_empty_rows=False).cast(pl.String), 2
                )
            case _ if table is INDICES and destatis.is_export(text := _decoded(data)):
                rows = destatis.index_rows(text)
                if rows.is_empty():
                    raise broken(
                        name, "This Destatis export holds no index values.", "Download it with the index itself."
                    )
                yield Sheet(name, rows.drop("row"), rows["row"])
            case _:
                yield _numbered(name, pl.read_csv(data, infer_schema=False), 2)
    except BrokenBooksError:
        raise
    except OSError as error:
        raise broken(name, f"It cannot be read: {error.strerror}.", "Check the file's permissions.") from None
    except Exception as error:  # each reader has errors of its own
        reason = str(error).partition("\n")[0]
        remedy = "Save it again, with a header row; a CSV file in UTF-8 with commas."
        raise broken(name, f"It cannot be read as a table: {reason}.", remedy) from None


def _numbered(name: str, cells: pl.DataFrame, first_row: int) -> Sheet:
    return Sheet(name, cells, pl.int_range(first_row, first_row + cells.height, eager=True))


def _decoded(data: bytes) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252")


def _unzipped(name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
    with ZipFile(io.BytesIO(data)) as archive:
        members = [
            each
            for each in archive.infolist()
            if each.filename.lower().endswith(".csv") and "__MACOSX" not in each.filename
        ]
        if not members or sum(each.file_size for each in members) > MAX_UNPACKED_BYTES:
            raise broken(
                name, "It holds no CSV file, or unpacks to more than 1 GB.", "Unpack it, and keep what is needed."
            )
        yield from ((each.filename, archive.read(each)) for each in members)
