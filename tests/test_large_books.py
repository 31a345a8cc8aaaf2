"""Reading and settling take other ways above some thousands of rows."""

import shutil
import sqlite3
from contextlib import closing
from datetime import date

import billing
from benchmarks import aged_books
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


def test_a_bill_in_parts_books_what_it_books_at_once(tmp_path, monkeypatch):
    whole, in_parts = tmp_path / "whole", tmp_path / "in_parts"
    aged_books.start(whole, 30)
    aged_books.pass_year(whole, YEAR)
    shutil.copytree(whole, in_parts)
    aged_books.command("bill", whole, YEAR)()
    monkeypatch.setattr("billing.workflows.steps.plans._AT_ONCE", 7)
    monkeypatch.setattr("billing.workflows.steps.unit_of_work.WRITTEN_AT_ONCE", 4)
    aged_books.command("bill", in_parts, YEAR)()
    for table in ("invoice", "letter", "instalment", "posting", "account_state"):
        with closing(sqlite3.connect(whole / "ledger.sqlite")) as one:
            expected = one.execute(f"SELECT * FROM {table} ORDER BY 1, 2").fetchall()
        with closing(sqlite3.connect(in_parts / "ledger.sqlite")) as other:
            assert other.execute(f"SELECT * FROM {table} ORDER BY 1, 2").fetchall() == expected != []
