"""An invoice is taken back."""

import pytest

import billing
from tests.folder import FHW
from tests.workflows.billed_year import FIRST, billed_year, files_of, last_document, rows


def cancel(books, number=FIRST, reason="Falscher Name", **options):
    return billing.cancel(books.folder, number, reason, **{"date": "2022-02-01", "documents": False} | options)


def test_a_tie_is_cancelled_to_the_cent(books):
    books.tariff("fhw", FHW.replace("54.00", "10.15"))
    books.contract()
    books.readings({"2020-12-31": 0, "2021-12-31": 0})
    # 101.50 × 19 % = 19.285
    assert rows(books.bill(2021, "2022-01-17").invoices, "net", "vat", "gross") == ["101.50 19.29 120.79"]
    run = cancel(books, documents=True)
    assert rows(run.invoices, "net", "vat", "gross") == ["-101.50 -19.29 -120.79"]
    assert "Grund: Falscher Name" in last_document(run)


def test_its_days_are_billed_again_with_its_payments(books):
    books.payment("2021-06-10", 1000)
    billed_year(books)
    books.payment("2022-01-25", 200, purpose=FIRST)
    status, output = books.command("cancel", books.folder, FIRST, "--reason", "Name", "--date", "2022-02-01")
    assert (status, f"2022-000002 cancels {FIRST}" in output) == (0, True)
    # 1,215.94 − 1,000.00 − 200.00
    assert rows(books.bill(2021, "2022-02-02").invoices, "number", "replaces", "paid", "payable") == [
        f"2022-000003 {FIRST} 1000.00 15.94"
    ]


def test_what_cannot_be_cancelled_is_refused(books):
    billed_year(books)
    before = files_of(books)
    assert rows(cancel(books, dry_run=True).invoices, "number", "gross") == ["None -1215.94"]
    for options, words in (({"reason": " "}, "reason"), ({"date": "2022-01-16"}, "Check --date")):
        with pytest.raises(billing.HeatbillError, match=words):
            cancel(books, **options)
    assert files_of(books) == before
    cancel(books)
    for number, words in ((FIRST, "already cancelled"), ("2022-000002", "is a cancellation"), ("17", "17")):
        with pytest.raises(billing.HeatbillError, match=words):
            cancel(books, number)
