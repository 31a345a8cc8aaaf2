"""A table as one file or worksheet has it, before any cell is understood."""

from dataclasses import dataclass

import polars as pl

# The decimal mark of a number that a workbook or Parquet file stored as a number. It says nothing about text cells.
STORED_MARK = "\ue000"


@dataclass(frozen=True)
class Sheet:
    name: str
    header: list[str]
    cells: pl.DataFrame
    """Text, by position. Columns beyond the header hold what overflowed a row."""
    rows: pl.Series
    """The number of each row, as the user's program shows it."""
    plain: bool
    """Comma-separated or written by a program, so that 41.200 has a decimal point unless the file shows otherwise."""
    title: str = ""
    """What stands above the header."""

    @classmethod
    def under(
        cls, name: str, header: list[str], header_row: int, cells: pl.DataFrame, plain: bool, title: str = ""
    ) -> "Sheet":
        rows = pl.int_range(header_row + 1, header_row + 1 + cells.height, eager=True)
        return cls(name, [cell.strip() for cell in header], cells, rows, plain, title)


def text_frame(rows: list[list[str]], width: int) -> pl.DataFrame:
    padded = [[cell or None for cell in row[:width]] + [None] * (width - len(row)) for row in rows]
    return pl.DataFrame(padded, schema={str(at): pl.String for at in range(width)}, orient="row")
