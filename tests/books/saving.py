"""Writes tables as people and their programs do, and reads them back."""

import csv
import io
from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from openpyxl import Workbook

from billing.books.folder import read_books
from billing.wording.frames import in_words
from schemas.problems import BrokenBooksError, Problem
from tests.folder import Books

Grid = list[list[Any]]
READINGS = "Lieferstelle;Zähler;Datum;Stand\n"
PAYMENTS = "Vertrag;Datum;Betrag\n"
MILLIONTHS = 10**6


def as_csv(grid: Grid, separator: str = ",", end: str = "\n", **options: Any) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, **options).writerows(grid)
    return text.getvalue()


def save_workbook(
    path: Path, sheets: Mapping[str, Grid], formats: Mapping[str, str] = {}, edit: Callable[[Any], Any] | None = None
) -> None:
    book = Workbook()
    book.remove(book.active)
    for title, grid in sheets.items():
        sheet = book.create_sheet(title)
        for row in grid:
            sheet.append(row)
        for cell, code in formats.items():
            sheet[cell].number_format = code
    if edit:
        edit(book)
    book.save(path)


def content(folder: Path) -> dict[str, Any]:
    """All that invoices are made from, without the places that it came from."""
    books = read_books(folder)
    frames = ("contracts", "terms", "readings", "payments", "charges", "indices", "findings")
    return {name: getattr(books, name).drop("file", "row", strict=False).to_dicts() for name in frames}


@lru_cache(maxsize=1)
def _read_once(folder: Path, _state: tuple[tuple[Path, bytes], ...]) -> Any:
    try:
        return read_books(folder)
    except BrokenBooksError as error:
        return error


def _read(books: Books) -> Any:
    """A test asks several things of the same files."""
    return _read_once(books.folder, tuple((path, path.read_bytes()) for path in books.folder.rglob("*.*")))


def column(books: Books, table: str, name: str) -> list[Any]:
    """Of books in which nothing is found."""
    assert found(books, "message") == []
    return getattr(_read(books), table)[name].to_list()


def found(books: Books, *columns: str) -> list[tuple[Any, ...]]:
    if isinstance(read := _read(books), BrokenBooksError):
        raise read
    return in_words(read.findings).select(columns).rows()


def held(books: Books) -> list[str]:
    return _read(books).bad_rows["contract_id"].to_list()


def refusal(books: Books) -> Problem:
    error = _read(books)
    assert isinstance(error, BrokenBooksError)
    return error.problems[0]
