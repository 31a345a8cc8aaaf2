"""How much is read. All limits are far above real use; past them a file is refused before it fills the memory."""

from schemas.problems import BrokenBooksError, Problem

FILE_BYTES = 2 * 10**9
UNPACKED_BYTES = 2 * 10**9
ROWS = 30_000_000
COLUMNS = 1000
CELL_CHARACTERS = 1000
TITLE_ROWS = 50
TOML_BYTES = 10**6
TOML_NESTING = 20


def broken(
    file: str, message: str, remedy: str, *, row: int | None = None, column: str | None = None
) -> BrokenBooksError:
    return BrokenBooksError([Problem("fatal", message, remedy, file, row, column)])


def within(file: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise broken(
            file, f"It has {count:,} {what}; at most {limit:,} are read.", "Split it, or remove what is not needed."
        )
