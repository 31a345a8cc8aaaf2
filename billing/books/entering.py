"""What is entered through heatbill goes to `<table>.entered.csv`: into all such files, or into none."""

import csv
import io
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from billing.books.limits import broken
from billing.wording.message import Message
from billing.wording.system import system_reason
from schemas.problems import HeatbillError
from schemas.tables import Table

# Once this file is in place its entries count, even if the process dies before it has copied them out.
_JOURNAL = ".entering.json"
# The journal that would restore the files, written beforehand.
_UNDO = ".entering.undo."

Entries = Mapping[Table, Sequence[Mapping[str, object]]]


def unfinished(folder: Path) -> dict[str, bytes]:
    """The files of an entry that was cut short, by name."""
    try:
        files = json.loads((folder / _JOURNAL).read_text("utf-8"))
    except FileNotFoundError:
        return {}
    return {Path(name).name: text.encode() for name, text in files.items() if name.endswith(".entered.csv")}


def finish(folder: Path) -> None:
    """Complete an entry that was cut short. Call it with the ledger locked."""
    # What the caller is about to read can no longer be taken back.
    for leftover in [*folder.glob(f"{_UNDO}*"), *folder.glob(f".{_JOURNAL}.part"), *folder.glob(".*.entered.csv.part")]:
        leftover.unlink(missing_ok=True)
    _copy_out(folder)


def _copy_out(folder: Path) -> None:
    for name, content in unfinished(folder).items():
        if content.strip().count(b"\n"):
            _replace(folder / name, content)
        else:
            (folder / name).unlink(missing_ok=True)
    (folder / _JOURNAL).unlink(missing_ok=True)


def with_entries(folder: Path, entries: Entries) -> dict[str, bytes]:
    """What each file would hold with the rows appended."""
    files = {}
    for table, rows in entries.items():
        if rows:
            name = f"{table.name}.entered.csv"
            old = _rows_in(folder, name, table)
            text = io.StringIO()
            header = list(dict.fromkeys(column for row in (*old, *rows) for column in row))
            writer = csv.DictWriter(text, header, lineterminator="\n")
            writer.writeheader()
            writer.writerows(
                [*old, *({column: _never_a_formula(cell) for column, cell in row.items()} for row in rows)]
            )
            files[name] = text.getvalue().encode()
    return files


def _never_a_formula(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")) else cell


def _rows_in(folder: Path, name: str, table: Table) -> list[dict[str, str]]:
    content = unfinished(folder).get(name) or _content(folder / name)
    rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig", "replace"), newline="")))
    required = {column.name for column in table.columns if column.required}
    if any(None in row or not required <= row.keys() for row in rows) or "\ufffd" in str(rows):
        remedy = Message("folder.rename_entered_file", table=table.name)
        raise broken(name, Message("folder.entered_file_edited"), remedy)
    return rows


@contextmanager
def entered(folder: Path, files: Mapping[str, bytes]) -> Iterator[None]:
    """Write the files, and put the old ones back if the block fails. Call it with the ledger locked."""
    if not files:
        yield
        return
    undo = folder / f"{_UNDO}{uuid4().hex}"
    try:
        try:
            # A header alone stands for a file that is not there.
            before = {name: _content(folder / name) or new.partition(b"\n")[0] + b"\n" for name, new in files.items()}
            _write(undo, _journal(before))
            _replace(folder / _JOURNAL, _journal(files))
        except BaseException:
            undo.unlink(missing_ok=True)
            (folder / _JOURNAL).unlink(missing_ok=True)
            raise
        try:
            _copy_out(folder)
            yield
        except BaseException:
            # One rename takes all of it back, and needs no space. The next run copies out what this one cannot.
            undo.replace(folder / _JOURNAL)
            with suppress(OSError):
                _copy_out(folder)
            raise
    except OSError as error:
        if error.filename == str(undo) and isinstance(error, FileNotFoundError):
            raise HeatbillError(Message("folder.entered_but_not_booked")) from error
        raise HeatbillError(Message("folder.entry_not_written", folder=folder, why=system_reason(error))) from None
    undo.unlink(missing_ok=True)


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.exists() else b""


def _journal(files: Mapping[str, bytes]) -> bytes:
    return json.dumps({name: content.decode() for name, content in files.items()}).encode()


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _replace(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}.part")
    try:
        _write(partial, content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
