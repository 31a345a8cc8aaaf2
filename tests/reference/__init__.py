"""The billing rules, one contract at a time, in exact arithmetic.

This is the pipeline's independent check and the benchmark's baseline, so it imports nothing from `billing`.
It covers a first run on an empty ledger, from clean CSV files, without price clauses.

    books = load_books(folder)
    settlement = settle(books, "2022", date(2023, 1, 16))
"""

from tests.reference.load import load_books
from tests.reference.settlement import settle

__all__ = ["load_books", "settle"]
