"""Reading and settling take other ways above some thousands of rows."""

from datetime import date

import billing
from benchmarks.books import YEAR, write_books
from tests.reference import load_books, settle


def test_thousands_of_contracts_equal_the_reference(tmp_path):
    books, day = write_books(tmp_path / "books", 2500), date(YEAR + 1, 1, 16)
    drafts = billing.preview(books, YEAR, date=day, documents=False).invoices
    expected = settle(load_books(books), str(YEAR), day).invoices
    assert drafts.select("contract_id", "to", "kwh", "net", "vat", "paid", "paid_vat").rows() == [
        (each.contract_id, each.span.last, each.kwh, each.net, each.vat, each.paid, each.paid_vat) for each in expected
    ]
    assert drafts.height > 2500
