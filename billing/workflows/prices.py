"""`prices`: price periods with their derivation, and price sheets."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from billing.pricing.periods import PriceBook, price_book
from billing.pricing.sheet import price_sheet
from billing.workflows.output.files import write_bytes
from billing.workflows.output.tables import Codes, out_folder, publish
from billing.workflows.steps.arguments import Folder
from billing.workflows.steps.price_tables import price_tables
from billing.workflows.steps.read_books import usable_books
from schemas.books import Books
from schemas.period import Period


@dataclass(frozen=True)
class Prices:
    """Both frames are also in `out`, as CSV files of their names."""

    prices: pl.DataFrame
    missing: pl.DataFrame
    """A row for each period that cannot be worked out, and each reason."""
    sheets: tuple[Path, ...]
    """A PDF for each tariff and each day of the period on which a price changes."""
    out: Path
    codes: Codes = field(default_factory=dict)


def prices(
    books: Folder, period: str | int, *, out: Folder | None = None, contract: str | None = None, documents: bool = True
) -> Prices:
    """The price periods of every tariff with their derivation, or those of one contract with what it has agreed."""
    asked, read = Period.parse(period), usable_books(books)
    table, missing = price_tables(read, asked, contract)
    folder = out_folder(books, out, f"prices-{asked.label}")
    sheets = tuple(_write_sheets(price_book(read), read, table, folder)) if documents and contract is None else ()
    result = Prices(table, missing, sheets, folder)
    return publish(result)


def _write_sheets(book: PriceBook, books: Books, table: pl.DataFrame, folder: Path) -> Iterator[Path]:
    from invoices.price_sheet_pdf import render_price_sheet

    for key, day in table.select("tariff", "from").unique().sort("tariff", "from").iter_rows():
        if sheet := price_sheet(book, books.sender, key, day):
            write_bytes(path := folder / "sheets" / f"{key}_{day}.pdf", render_price_sheet(sheet))
            yield path
