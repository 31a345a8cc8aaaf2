"""How much is read. All limits are far above real use; past them a file is refused before it fills the memory."""

from billing.wording.message import Message, Text
from schemas.problems import BrokenBooksError, Problem

FILE_BYTES = 2 * 10**9
UNPACKED_BYTES = 2 * 10**9
ROWS = 30_000_000
COLUMNS = 1000
CELL_CHARACTERS = 1000
TITLE_ROWS = 50
TOML_BYTES = 10**6
TOML_NESTING = 20

_TOO_MANY = {
    "bytes": "folder.too_many_bytes",
    "bytes when unpacked": "folder.too_many_unpacked_bytes",
    "rows": "folder.too_many_rows",
    "columns": "folder.too_many_columns",
    "levels of nesting": "folder.nested_too_deeply",
}


def broken(
    file: str, message: Text, remedy: Text, *, row: int | None = None, column: str | None = None
) -> BrokenBooksError:
    """The error for a file that cannot be used at all."""
    return BrokenBooksError([Problem("fatal", message, remedy, file, row, column)])


def within(file: str, count: int, limit: int, what: str) -> None:
    """Refuse a file that has more of something than is read."""
    if count > limit:
        raise broken(file, Message(_TOO_MANY[what], count=count, limit=limit), Message("folder.split"))
