"""Reads a whole books folder, and reports all that is wrong with it at once."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from billing.books import contracts as contract_rows
from billing.books.assembly import assembled
from billing.books.entering import unfinished
from billing.books.file_versions import if_unchanged, settings_digest
from billing.books.foreign_invoices import INVOICES
from billing.books.headers import Headers
from billing.books.sources import is_copy, is_workbook, misnamed_files, read_file, table_files, table_named
from billing.books.tables import read_table
from billing.books.toml_files import read_model
from billing.wording.message import Message
from billing.wording.system import system_reason
from schemas.books import Books
from schemas.findings import as_findings, as_problems, joined
from schemas.invoice import Sender
from schemas.law import LawAdditions
from schemas.payment_files import BookedFile, FileVersion
from schemas.problems import BrokenBooksError, Problem
from schemas.supplier import FileSettings, Supplier
from schemas.tables import CONTRACTS, TABLES, Table
from schemas.tariff import Tariff
from schemas.threads import in_threads

T = TypeVar("T")
# Settings, the journal of an entry, a logo, and files that are reported as passed over.
_NOT_TABLES = (".toml", ".json", ".png", ".jpg", ".jpeg", ".csv", ".tsv")


def read_books(
    folder: Path,
    pending: Mapping[str, bytes] | None = None,
    booked: Sequence[BookedFile] = (),
    *,
    readings: bool = True,
) -> Books:
    """The books in a folder. `pending` holds tables and tariffs by name that stand in for those on disk.

    Those of the `booked` payments files that are unchanged are skipped. Without `readings`, the tables of readings
    and meters are passed over."""
    if not folder.is_dir():
        raise BrokenBooksError(
            [Problem("fatal", Message("folder.no_folder", folder=folder), Message("folder.init_starts_one"))]
        )
    fatal: list[Problem] = []
    pending = {**unfinished(folder), **(pending or {})}

    def attempt(read: Callable[[], T]) -> T | None:
        try:
            return read()
        except BrokenBooksError as error:
            fatal.extend(error.found)
            return None

    sender = attempt(partial(_sender, folder))
    law_file = folder / "law.toml"
    law = attempt(partial(read_model, law_file, law_file.name, LawAdditions)) if law_file.exists() else LawAdditions()
    tariffs = {
        path.stem: tariff
        for path in sorted(folder.glob("tariffs/[!.~]*.[tT][oO][mM][lL]"))
        if (
            tariff := attempt(
                partial(read_model, path, f"tariffs/{path.name}", Tariff, pending.get(f"tariffs/{path.name}"))
            )
        )
    }
    settings = sender.supplier.files if sender else FileSettings()
    contracts_table = contract_rows.contracts_table(tariffs)
    layouts = {table.name: contracts_table if table is CONTRACTS else table for table in TABLES}
    fatal += _mapping_problems(settings, layouts | {INVOICES.name: INVOICES})
    headers = {name: Headers(table, settings.columns.get(name, {})) for name, table in layouts.items()}
    fields = Headers(contract_rows.changeable(contracts_table), settings.columns.get(CONTRACTS.name, {}))
    # A copy is read last, so that a row that counts once is the original's.
    names = {path.name for path in table_files(folder)} | {name for name in pending if not name.endswith(".toml")}
    unread = () if readings else ("readings", "meters")
    # A workbook may hold other tables than the one that it is named after.
    wanted = {name for name in names if table_named(name) not in unread or is_workbook(name)}
    read_with = settings_digest(settings)
    on_disk = [file for file in booked if file.version.name in names and file.version.name not in pending]
    skipped = tuple(filter(None, in_threads(lambda file: if_unchanged(file, folder, read_with), on_disk)))
    in_turn = sorted(wanted - {file.version.name for file in skipped}, key=lambda name: (is_copy(name), name))
    files = in_threads(lambda name: read_file(name, pending.get(name, folder / name), headers), in_turn)
    if skipped and any(table == "payments" and is_copy(sheet.name) for file in files for table, sheet in file.sheets):
        # A copy is held against the rows of all other files.
        return read_books(folder, pending, readings=readings)
    versions = {
        FileVersion(name, read_with, *file.version): [sheet.name for _, sheet in file.sheets]
        for name, file in zip(in_turn, files, strict=True)
        if file.version and not file.problems
    }
    noticed = [problem for file in files for problem in file.problems] + list(misnamed_files(folder, headers))
    fatal += [problem for problem in noticed if problem.severity == "fatal"]
    sheets = {name: [sheet for file in files for table, sheet in file.sheets if table == name] for name in layouts}
    for name, table in layouts.items():
        if table.required and not sheets[name] and not any(table_named(each) == name for each in names):
            remedy = Message("folder.add_table")
            fatal.append(Problem("fatal", Message("folder.file_missing", folder=folder), remedy, f"{name}.csv"))
    sheets |= {name: [] for name in unread}
    read = in_threads(
        lambda name: attempt(partial(read_table, sheets.pop(name), headers[name], settings, fields)), layouts
    )
    del files
    tables = {name: rows for name, rows in zip(layouts, read, strict=True) if rows}
    warnings = as_findings(problem for problem in noticed if problem.severity != "fatal")
    if fatal or sender is None or law is None:
        others = joined([warnings, *(rows.findings for rows in tables.values())])
        raise BrokenBooksError(
            [*sorted(fatal, key=lambda problem: problem.file or ""), *as_problems(others.head(1000))]
        )
    books = assembled(sender, tariffs, law, tables, fields.table)
    payment_files = replace(books.payment_files, skipped=skipped, read=versions)
    return replace(books, payment_files=payment_files, findings=joined([warnings, books.findings]))


def _mapping_problems(settings: FileSettings, layouts: dict[str, Table]) -> Iterator[Problem]:
    for name, mapping in settings.columns.items():
        if (table := layouts.get(name)) is None:
            yield Problem(
                "fatal",
                Message("headers.unknown_table"),
                Message("toml.use_one_of", names=list(layouts)),
                "supplier.toml",
                column=f"files.columns.{name}",
            )
            continue
        for header, column in mapping.items():
            if table.column(column) is None:
                remedy = Message("toml.use_one_of", names=[each.name for each in table.columns])
                yield Problem(
                    "fatal",
                    Message("headers.unknown_column", column=column),
                    remedy,
                    "supplier.toml",
                    column=f"files.columns.{name}.{header}",
                )


def fingerprint(folder: Path) -> frozenset[tuple[str, int, int]]:
    """Name, time and size of each file that the books are read from, to tell whether one has changed."""
    if not folder.is_dir():
        return frozenset()
    others = (path for path in folder.iterdir() if path.suffix.lower() in _NOT_TABLES)
    found = set()
    for path in (*table_files(folder), *others, *folder.glob("tariffs/*")):
        with suppress(FileNotFoundError):
            found.add((str(path), (state := path.stat()).st_mtime_ns, state.st_size))
    return frozenset(found)


def _sender(folder: Path) -> Sender:
    supplier = read_model(folder / "supplier.toml", "supplier.toml", Supplier)
    if (logo := supplier.letterhead.logo) is None:
        return Sender(supplier)
    try:
        return Sender(supplier, (folder / logo).read_bytes())
    except OSError as error:
        message, remedy = (
            Message("folder.logo_unreadable", logo=logo, why=system_reason(error)),
            Message("folder.name_logo"),
        )
        problem = Problem("fatal", message, remedy, "supplier.toml", column="letterhead.logo", value=logo)
        raise BrokenBooksError([problem]) from None
