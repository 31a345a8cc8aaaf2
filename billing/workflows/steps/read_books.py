"""Reads the books folder, and refuses books with a fatal problem."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from billing.books.folder import fingerprint, read_books
from billing.pricing.audit import formula_problems
from billing.wording.message import Message
from billing.workflows.steps.arguments import Folder
from schemas.books import Books
from schemas.findings import as_problems
from schemas.payment_files import BookedFile
from schemas.problems import BrokenBooksError, Problem

_kept: dict[Path, tuple[object, Sequence[BookedFile], Books] | None] = {}


@contextmanager
def keeping_books(folder: Path) -> Iterator[None]:
    """For a process that lives long: the folder is read again only when one of its files has changed."""
    _kept[folder] = None
    try:
        yield
    finally:
        del _kept[folder]


def usable_books(
    folder: Folder,
    pending: Mapping[str, bytes] | None = None,
    booked: Sequence[BookedFile] | None = None,
    *,
    readings: bool = True,
) -> Books:
    """The books, unless something in them stops every run.

    `booked` are the payments files that may be skipped. Without it, kept books may lack the rows of any."""
    path = Path(folder)
    state = fingerprint(path) if path in _kept and not pending else None
    if (kept := _kept.get(path)) and kept[0] == state and booked in (None, kept[1]):
        return kept[2]
    books = read_books(path, pending, booked or [], readings=readings or path in _kept)
    if problems := fatal_problems(books):
        raise BrokenBooksError([*problems, *as_problems(books.findings.head(1000))])
    if state:
        _kept[path] = state, booked or [], books
    return books


def fatal_problems(books: Books) -> list[Problem]:
    """The fatal problems that reading the files does not find: in formulas, the supplier's account and the logo."""
    from schwifty import BIC, IBAN

    problems = [problem for key, tariff in books.tariffs.items() for problem in formula_problems(key, tariff)]
    for key, kind in (("iban", IBAN), ("bic", BIC)):
        if (code := getattr(books.supplier, key)) and not kind(code, allow_invalid=True).is_valid:
            message = Message("documents.invalid_iban_or_bic", value=code, kind=key.upper())
            remedy = Message("documents.copy_from_statement")
            problems.append(Problem("fatal", message, remedy, "supplier.toml", column=key))
    if books.sender.logo is not None:
        from invoices.logo import logo_fault

        if fault := logo_fault(books.sender.logo):
            problems.append(Problem("fatal", fault, "", "supplier.toml", column="letterhead.logo"))
    return problems
