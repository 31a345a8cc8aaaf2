"""What is entered through heatbill goes to `<table>.entered.csv`: into all such files, or into none."""

import csv
import io
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from billing.books.sources import broken
from schemas.tables import Table

# Once this file is in place its entries count, even if the process dies before it has copied them out.
_JOURNAL = ".entering.json"

Entries = Mapping[Table, Sequence[Mapping[str, object]]]


def unfinished(folder: Path) -> dict[str, bytes]:
    """The files of an entry that was cut short, by name."""
    try:
        files = json.loads((folder / _JOURNAL).read_text("utf-8"))
    except FileNotFoundError:
        return {}
    return {Path(name).name: text.encode() for name, text in files.items() if name.endswith(".entered.csv")}


def finish(folder: Path) -> None:
    """Call it with the ledger locked."""
    for name, content in unfinished(folder).items():
        _replace(folder / name, content)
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
            writer.writerows([*old, *rows])
            files[name] = text.getvalue().encode()
    return files


def _rows_in(folder: Path, name: str, table: Table) -> list[dict[str, str]]:
    content = unfinished(folder).get(name) or ((folder / name).read_bytes() if (folder / name).exists() else b"")
    rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig", "replace"), newline="")))
    required = {column.name for column in table.columns if column.required}
    if any(None in row or not required <= row.keys() for row in rows) or "\ufffd" in str(rows):
        remedy = f"Rename it, say to {table.name}-edited.csv; it is still read, and heatbill starts a new one."
        raise broken(name, "It was saved in another form than heatbill writes, so nothing can be added to it.", remedy)
    return rows


@contextmanager
def entered(folder: Path, files: Mapping[str, bytes]) -> Iterator[None]:
    """Write the files, and put the old ones back if the block fails. Call it with the ledger locked."""
    if not files:
        yield
        return
    before = {name: (folder / name).read_bytes() if (folder / name).exists() else None for name in files}
    try:
        _replace(folder / _JOURNAL, json.dumps({name: content.decode() for name, content in files.items()}).encode())
        finish(folder)
        yield
    except BaseException:
        for name, content in before.items():
            if content is None:
                (folder / name).unlink(missing_ok=True)
            elif (folder / name).read_bytes() != content:
                _replace(folder / name, content)
        (folder / _JOURNAL).unlink(missing_ok=True)
        raise


def _replace(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}.part")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
