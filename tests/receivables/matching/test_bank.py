from decimal import Decimal
from unittest.mock import patch

import pytest

import billing
from billing.workflows import bank as bank_command
from tests.exchange.statements import Entry, camt
from tests.receivables.matching.stories import IBANS, STRANGER, YEAR, customers, fees, paid, read, saved, statuses
from tests.receivables.stories import accounts, ledger, standing

DAY = "2021-03-10"
PAYMENT = Entry(DAY, 15000, "Abschlag Vertrag C-1")


def test_the_certain_is_booked_and_the_rest_listed(books):
    customers(books)
    others = [Entry(DAY, 5000, "Danke", "Jürgen Weiß"), Entry(DAY, -999, "Strom", iban=STRANGER)]
    result = read(books, [PAYMENT, *others, Entry(DAY, 7, "Vertrag C-1", booked=False)])
    assert statuses(result) == ["matched", "unmatched", "ignored"]
    assert result.unmatched.select("id", "amount", "suggestions").rows() == [(2, Decimal("50.00"), "C-2")]
    assert paid(books) == {"C-1": 15000}


@pytest.mark.parametrize("row_first", [True, False])
def test_a_row_in_payments_counts_once_and_its_twin_too(books, row_first):
    customers(books, "C-1")
    if not row_first:
        read(books, [PAYMENT, PAYMENT])
    books.payment("2021-03-08", "150.00")
    books.payment(DAY, "150.00", reference="bar")
    if row_first:
        assert statuses(read(books, [PAYMENT, PAYMENT])) == ["duplicate", "matched"]
    assert standing(books, "2021-04-01")[0] == -450


def test_an_entry_counts_once_its_row_is_taken_back(books):
    customers(books, "C-1")
    books.payment(DAY, "150.00")
    read(books, [PAYMENT])
    books.remove("payments", date=DAY)
    billing.reverse_payment(books.folder, "C-1")
    read(books)
    read(books, [PAYMENT])
    assert paid(books) == {"C-1": 15000}


def test_one_transfer_for_the_invoices_of_two_contracts(books):
    customers(books, "C-1", "C-2")
    books.bill(2021, "2022-01-17")
    text = "Rechnungen 2022-000001, 2022-0000 02"
    result = read(books, [Entry("2022-02-01", 2 * YEAR, text), Entry("2022-02-01", 200000, text)])
    assert statuses(result) == ["matched", "matched", "unmatched"]
    assert paid(books) == {"C-1": YEAR, "C-2": YEAR}


@pytest.mark.parametrize("row_first", [True, False])
def test_one_row_for_a_transfer_of_two_invoices(books, row_first):
    customers(books, "C-1")
    books.readings({"2022-12-31": 20_000})
    total = books.bill(2021, "2022-01-17").invoices["gross"][0] + books.bill(2022, "2023-01-17").invoices["gross"][0]
    transfer = [Entry("2023-02-01", int(total * 100), "2022-000001 2023-000001")]
    if not row_first:
        read(books, transfer, date="2023-02-02")
    books.payment("2023-02-01", total)
    read(books, transfer, date="2023-02-02")
    assert paid(books) == {"C-1": total * 100}


@pytest.mark.parametrize("row_first", [True, False])
def test_one_row_for_a_return_with_its_fee(books, row_first):
    customers(books, "C-1")
    entries = [PAYMENT, Entry("2021-03-15", -15300, "Vertrag C-1", returned=True)]
    if not row_first:
        read(books, entries)
    books.payment("2021-03-15", "-153.00")
    read(books, entries)
    assert paid(books).get("C-1", 0) - fees(books) == -300


def test_another_currency_is_never_booked(books):
    customers(books, "C-1")
    result = read(books, camt([PAYMENT], currency="CHF"))
    assert result.transactions.select("currency", "status").rows() == [("CHF", "unmatched")]
    with pytest.raises(billing.HeatbillError, match="CHF"):
        billing.assign(books.folder, 1, "C-1")
    assert paid(books) == {}


def test_a_statement_that_does_not_add_up_is_booked_with_status_3(books):
    customers(books, "C-1")
    status, output = books.command("bank", books.folder, saved(books, camt([PAYMENT], closing=15001)))
    assert (status, "does not add up" in output) == (3, True)
    assert paid(books) == {"C-1": 15000}


def test_later_entries_wait_for_their_day(books):
    customers(books, "C-1")
    assert "dated after" in read(books, [PAYMENT], date="2021-03-09").warnings["message"].item()
    assert statuses(read(books, [PAYMENT], date=DAY)) == ["matched"]


def test_dry_runs_book_nothing(books):
    customers(books, "C-1")
    read(books, [Entry(DAY, 5000, "Danke")])
    before = (books.folder / "ledger.sqlite").read_bytes()
    assert statuses(read(books, [PAYMENT], dry_run=True)) == ["matched"]
    assert books.command("assign", books.folder, 1, "C-1", "--dry-run").status == 0
    assert (books.folder / "ledger.sqlite").read_bytes() == before


def test_a_run_that_dies_after_its_commit_is_finished_by_the_next(books):
    customers(books, "C-1")
    with patch.object(bank_command, "publish", side_effect=KeyboardInterrupt), pytest.raises(KeyboardInterrupt):
        read(books, [PAYMENT])
    assert (read(books, [PAYMENT]).out / "transactions.csv").exists()
    assert paid(books) == {"C-1": 15000}


def test_assigning_in_parts_ignoring_and_undoing(books):
    customers(books)
    read(books, [Entry(DAY, 30000, "Danke")])
    billing.assign(books.folder, 1, "C-1", amount="100.00", purpose="instalment")
    assert read(books).unmatched["amount"].to_list() == [200]
    for wrong in ({"amount": "200.01"}, {"amount": "0.001"}, {"purpose": "2022-000009"}):
        with pytest.raises(billing.HeatbillError):
            billing.assign(books.folder, 1, "C-2", **wrong)
    billing.assign(books.folder, 1, "C-2", amount=150)
    billing.assign(books.folder, 1, ignore=True)
    assert paid(books) == {"C-1": 10000, "C-2": 15000}
    with pytest.raises(billing.HeatbillError, match="already assigned"):
        billing.assign(books.folder, 1, ignore=True)
    billing.assign(books.folder, 1, undo=True)
    assert read(books).unmatched["amount"].to_list() == [300]
    assert paid(books) == {}
    assert billing.verify(books.folder).faults.is_empty()


def test_what_was_undone_is_not_matched_again(books):
    customers(books, "C-1")
    read(books, [PAYMENT, Entry("2021-03-15", -15300, iban=IBANS["C-1"], returned=True)])
    billing.assign(books.folder, 2, undo=True)
    assert statuses(read(books)) == ["unmatched"]
    assert (paid(books), fees(books)) == ({"C-1": 15000}, 0)
    billing.assign(books.folder, 2, "C-1")
    assert accounts(books, "2021-04-01").accounts["balance"].item() == 3


def test_assigning_a_duplicate_makes_it_count(books):
    customers(books, "C-1")
    books.payment(DAY, "150.00")
    read(books, [PAYMENT])
    billing.assign(books.folder, 1, "C-1")
    assert ledger(books, "SELECT amount FROM payment") == [(15000,), (15000,)]
