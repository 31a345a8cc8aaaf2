"""Finds the files and worksheets of each table."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path, PurePath
from zipfile import ZipFile

from billing.books import destatis, limits
from billing.books.csv_files import csv_sheet
from billing.books.encoding import as_utf8
from billing.books.file_versions import digest_of, stamp_of
from billing.books.headers import Headers
from billing.books.limits import broken
from billing.books.sheet import Sheet
from billing.books.vocabulary import TABLES, folded
from billing.books.workbooks import parquet_sheet, sheet_of, worksheets
from billing.wording.message import Message
from billing.wording.system import system_reason
from schemas.problems import BrokenBooksError, Problem

_TEXT, _WORKBOOKS = (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm")
_UNSUPPORTED = (".xls", ".xlsb", ".ods", ".numbers", ".gz")
_SUFFIXES = (*_TEXT, *_WORKBOOKS, *_UNSUPPORTED, ".parquet", ".zip")
_COPY = re.compile(
    r"(?i)[ _(-](?:kopie|copy|alt|old|backup|sicherung)(?![^\W\d_])|\(\d{1,2}\)(?:\.|$)|conflicted copy|konflikt"
)
# Their columns are telling, and their rows would be missed.
_RECOGNISED = ("contracts", "readings", "charges", "payments")
_STARTS = sorted(
    ((folded(word), name) for name, words in TABLES.items() for word in (name, *words)), key=lambda p: -len(p[0])
)


@dataclass
class FileContent:
    """What one file holds."""

    sheets: list[tuple[str, Sheet]] = field(default_factory=list)
    """Each with the name of its table."""
    problems: list[Problem] = field(default_factory=list)
    version: tuple[str, str | None] | None = None
    """Its digest and stamp, if it is on disk and holds nothing but payments."""


def table_named(name: str) -> str | None:
    return next((table for start, table in _STARTS if folded(name).startswith(start)), None)


def is_copy(name: str) -> bool:
    return bool(_COPY.search(name))


def is_workbook(name: str) -> bool:
    return name.lower().endswith(_WORKBOOKS)


def table_files(folder: Path) -> list[Path]:
    """The files that may hold tables, as any workbook may. Names that start with ~ or a dot are lock files."""
    return sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in _SUFFIXES
        and not path.name.startswith(("~", "."))
        and (table_named(path.name) or path.suffix.lower() in _WORKBOOKS)
    )


@contextmanager
def readable(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenBooksError:
        raise
    except OSError as error:
        raise broken(
            name, Message("folder.unreadable", why=system_reason(error)), Message("folder.close_file")
        ) from None
    except Exception as error:  # each format's reader has errors of its own
        said, no_zip = str(error).partition("\n")[0][:200], Message("folder.not_a_zip")
        reason = no_zip if said == no_zip.worded("en") else said
        raise broken(name, Message("folder.unreadable", why=reason), Message("folder.save_again")) from None


def read_file(name: str, content: bytes | Path, headers: Mapping[str, Headers]) -> FileContent:
    table, suffix, found = table_named(name), PurePath(name).suffix.lower(), FileContent()
    try:
        with readable(name):
            if suffix in _UNSUPPORTED:
                raise broken(name, Message("folder.format_not_read"), Message("folder.save_and_move_away"))
            limits.within(
                name, len(content) if isinstance(content, bytes) else content.stat().st_size, limits.FILE_BYTES, "bytes"
            )
            stamp, data = (None, content) if isinstance(content, bytes) else (stamp_of(content), content.read_bytes())
            if suffix in _WORKBOOKS:
                _read_workbook(name, data, table, headers, found)
            elif table and suffix == ".zip":
                found.sheets += [(table, _text_sheet(*member, headers[table])) for member in _unzipped(name, data)]
            elif table and suffix == ".parquet":
                found.sheets.append((table, parquet_sheet(name, data)))
            elif table:
                sheet = _text_sheet(name, data, headers[table])
                # A .txt file may as well be somebody's notes.
                if suffix != ".txt" or headers[table].fit(sheet.header)[1] > 1:
                    found.sheets.append((table, sheet))
            if isinstance(content, Path) and {owner for owner, _ in found.sheets} == {"payments"}:
                found.version = digest_of(data), stamp
    except BrokenBooksError as error:
        found.problems += error.found
    found.problems += [
        problem
        for owner, sheet in found.sheets
        if owner == "meters"
        for problem in _misnamed(sheet, headers, ("readings",))
    ]
    for copy in dict.fromkeys(
        name if is_copy(name) else sheet.name for _, sheet in found.sheets if is_copy(sheet.name)
    ):
        message = Message("folder.copy")
        found.problems.append(Problem("warning", message, Message("folder.remove_copy"), copy))
    return found


def misnamed_files(folder: Path, headers: Mapping[str, Headers]) -> Iterator[Problem]:
    """Warnings for CSV files that have a table's columns, but not its name."""
    for path in sorted(folder.iterdir()):
        if (
            path.suffix.lower() in (".csv", ".tsv")
            and not path.name.startswith(("~", "."))
            and not table_named(path.name)
        ):
            with suppress(OSError, ValueError, BrokenBooksError), path.open("rb") as file:
                head = as_utf8(file.read(1 << 13)).rpartition(b"\n")[0]
                yield from _first_misnamed(
                    (csv_sheet(path.name, head, headers[table]) for table in _RECOGNISED), headers
                )


def _first_misnamed(sheets: Iterable[Sheet], headers: Mapping[str, Headers]) -> list[Problem]:
    return next(filter(None, (_misnamed(sheet, headers, _RECOGNISED) for sheet in sheets)), [])


def _misnamed(sheet: Sheet, headers: Mapping[str, Headers], tables: Sequence[str]) -> list[Problem]:
    return [
        Problem(
            "warning",
            Message("folder.misnamed", table=table),
            Message("folder.rename_for_table", table=table, german=TABLES[table][0]),
            sheet.name,
        )
        for table in tables
        if headers[table].fit(sheet.header)[0]
    ][:1]


def _text_sheet(name: str, data: bytes, headers: Headers) -> Sheet:
    data = as_utf8(data)
    if headers.table.name != "indices" or not destatis.is_export(data[:200].decode(errors="ignore")):
        return csv_sheet(name, data, headers)
    rows = destatis.index_rows(data.decode())
    if rows.is_empty():
        raise broken(name, Message("folder.destatis_without_values"), Message("folder.download_index"))
    return Sheet(name, rows.drop("row").columns, rows.drop("row"), rows["row"], plain=True)


def _read_workbook(
    name: str, data: bytes, table: str | None, headers: Mapping[str, Headers], found: FileContent
) -> None:
    """Add each sheet to the table that its title names, else to the file's if it has that table's columns."""
    unclear: list[Sheet] = []
    for title, visible, rows in worksheets(name, data):
        place, titled = f"{name}, sheet {title}", table_named(title)
        if not (owner := titled or table):
            with suppress(BrokenBooksError):
                head = list(islice(rows, limits.TITLE_ROWS + 1)) if visible else []
                found.problems += _first_misnamed((sheet_of(place, head, headers[t]) for t in _RECOGNISED), headers)
            continue
        if not visible:
            found.problems.append(
                Problem("warning", Message("folder.hidden_sheet"), Message("folder.show_sheet"), place)
            )
            continue
        grid = list(rows)
        sheet = sheet_of(place, grid, headers[owner])
        if table and not headers[owner].fit(sheet.header)[0]:
            # In readings.xlsx, a sheet called Zähler 1 still holds readings.
            owner, sheet = table, sheet_of(place, grid, headers[table])
        complete, named = headers[owner].fit(sheet.header)
        if complete or (titled and not table and named > 1):
            found.sheets.append((owner, sheet))
        elif any(map(any, grid)):
            unclear.append(sheet)
    if table and unclear and not found.sheets:
        found.sheets.append((table, unclear.pop(0)))
    message = Message("folder.sheet_without_table")
    found.problems += [Problem("warning", message, Message("folder.check_header_row"), sheet.name) for sheet in unclear]


def _unzipped(name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
    with ZipFile(io.BytesIO(data)) as archive:
        members = [
            m for m in archive.infolist() if m.filename.lower().endswith(".csv") and "__MACOSX" not in m.filename
        ]
        if not members:
            raise broken(name, Message("folder.archive_without_csv"), Message("folder.unpack"))
        limits.within(name, sum(each.file_size for each in members), limits.UNPACKED_BYTES, "bytes when unpacked")
        yield from ((f"{name}/{each.filename}", archive.read(each)) for each in members)
