"""Instalments and other payments, over several runs.

The customer uses 10,000 kWh a year: 2021 costs 1,021.80 + 19 % = 1,215.94.
"""

import pytest

from tests.workflows.households import reasons, shown, sql


@pytest.fixture(autouse=True)
def _customer(books):
    # One VAT rate for each year: 19 % for 2021, 7 % for 2022, which then costs 1,093.33.
    books.settings('[billing]\nvat_method = "period_end"')
    books.contract()
    books.readings({"2021-01-01": 0, "2021-12-31": 10_000, "2022-12-31": 20_000})


def bill_2021(books, *columns):
    return shown(books.bill(2021, "2022-01-10").invoices, *columns or ["paid"])


def bill_2022(books, *columns):
    return shown(books.bill(2022, "2023-01-10").invoices, *columns or ["paid"])


def test_twin_payments_count_twice_and_an_overlapping_export_adds_nothing(books):
    for _ in range(2):
        books.payment("2021-03-10", "150.00", reference="Abschlag")
    assert shown(books.preview(2021, "2022-01-10").invoices, "paid") == ["300.00"]
    for _ in range(2):
        books.payment("2021-03-10", "150.00", reference="Abschlag", file="payments-march")
    assert bill_2021(books) == ["300.00"]


def test_booked_payments_may_move_to_another_file(books):
    books.payment("2022-01-05", "150.00")
    bill_2021(books)
    books.remove("payments")
    books.payment("2022-01-05", "150.00", file="payments-2022")
    bill_2022(books)
    assert sql(books, "SELECT amount FROM payment") == [(15_000,)]


def test_an_instalment_of_the_new_year_is_not_deducted_from_the_old(books):
    books.payment("2021-12-10", "100.00", purpose="instalment")
    books.payment("2022-01-05", "110.00", purpose="instalment")
    assert (bill_2021(books), bill_2022(books)) == (["100.00"], ["110.00"])


def test_a_payment_after_the_date_of_the_run_is_not_booked(books):
    books.payment("2022-01-11", "100.00")
    assert bill_2021(books) == ["0.00"]
    assert sql(books, "SELECT * FROM payment") == []


def test_a_late_instalment_pays_the_billed_year_and_the_rest_goes_to_the_next(books):
    books.payment("2021-03-10", "1200.00", purpose="instalment")
    assert bill_2021(books, "balance") == ["15.94"]
    books.payment("2021-12-10", "100.00", purpose="instalment")
    # 100.00 − 15.94
    assert bill_2022(books) == ["84.06"]


def test_a_returned_debit_is_not_deducted(books):
    books.payment("2021-03-10", "119.00")
    books.payment("2021-04-10", "119.00")
    books.payment("2021-04-14", "-119.00")
    assert bill_2021(books, "paid", "paid_vat") == ["119.00 19.00"]


def test_a_debit_returned_at_another_vat_rate_takes_its_own_vat_back(books):
    bill_2021(books)
    books.payment("2022-09-28", "119.00", purpose="instalment")
    books.payment("2022-10-04", "-119.00", purpose="instalment")
    assert bill_2022(books, "paid", "paid_vat") == ["0.00 0.00"]


def test_a_debit_returned_after_the_invoice_reopens_that_invoice(books):
    books.payment("2021-12-28", "1215.94")
    assert bill_2021(books, "balance") == ["0.00"]
    books.payment("2022-01-12", "-1215.94")
    books.payment("2022-03-10", "1300.00")
    # 1,300.00 − 1,215.94
    assert bill_2022(books) == ["84.06"]


@pytest.mark.parametrize("edit", [{"amount": "120.00"}, {"date": "2022-01-06"}, {"contract_id": "C-9"}], ids=str)
def test_an_edited_booked_payment_holds_the_contract_until_it_is_restored(books, edit):
    books.payment("2022-01-05", "100.00", purpose="instalment")
    bill_2021(books)
    books.replace("payments", {}, **edit)
    run = books.bill(2022, "2023-01-10")
    assert reasons(run) == ["C-1 payment_changed"]
    assert "100.00 on 2022-01-05" in run.held["message"][0]
    books.replace("payments", {}, contract_id="C-1", date="2022-01-05", amount="100.00")
    assert bill_2022(books) == ["100.00"]


def test_the_payments_file_of_a_settled_year_may_be_put_away(books):
    books.payment("2021-03-10", "100.00")
    bill_2021(books)
    (books.folder / "payments.csv").unlink()
    assert bill_2022(books) == ["0.00"]
    assert bill_2021(books) == ["100.00"]


@pytest.mark.parametrize(
    ("purpose", "amount", "deducted"),
    [
        ("2022-000001", "1215.94", "0.00"),
        ("2022-000001", "1300.00", "84.06"),
        ("", "1300.00", "84.06"),
        ("instalment", "1300.00", "1300.00"),
    ],
)
def test_money_for_an_open_invoice_is_no_instalment(books, purpose, amount, deducted):
    bill_2021(books)
    books.payment("2022-01-20", amount, purpose=purpose)
    assert bill_2022(books) == [deducted]


def test_a_payment_that_names_an_unknown_invoice_is_a_warning(books):
    books.payment("2021-03-10", "100.00", purpose="2021-000077")
    run = books.bill(2021, "2022-01-10")
    assert shown(run.invoices, "paid") == ["100.00"]
    assert shown(run.warnings, "file", "row", "value") == ["payments.csv 2 2021-000077"]


def test_a_credit_lessens_what_is_payable_on_the_next_invoice(books):
    books.payment("2021-03-10", "1300.00")
    assert bill_2021(books, "balance", "payable") == ["-84.06 -84.06"]
    # With no plan there is no instalment to set it against. 1,093.33 − 84.06 = 1,009.27
    assert bill_2022(books, "gross", "payable") == ["1093.33 1009.27"]


def test_a_final_invoice_takes_what_came_after_the_move_out(books):
    books.replace("contracts", {}, end="2021-06-30")
    books.payment("2020-12-20", "50.00")
    books.payment("2021-07-10", "100.00")
    assert bill_2021(books, "kind", "paid") == ["final 150.00"]


def test_what_the_earlier_system_settled_is_not_deducted(books):
    books.replace("contracts", {}, billed_until="2021-12-31")
    books.payment("2021-12-31", "100.00")
    books.payment("2022-01-01", "110.00")
    assert bill_2022(books) == ["110.00"]


def test_payments_booked_while_a_contract_was_held_are_deducted_once(books):
    books.payment("2021-03-10", "100.00")
    books.replace("readings", {"date": "2021-01-01"}, value=15_000)
    assert reasons(books.bill(2021, "2022-01-10")) == ["C-1 reading_falls"]
    books.replace("readings", {"date": "2021-01-01"}, value=0)
    assert (bill_2021(books), bill_2022(books)) == (["100.00"], ["0.00"])


def test_two_years_billed_on_one_late_day_each_deduct_their_own_instalments(books):
    books.payment("2021-03-10", "100.00")
    books.payment("2022-03-10", "110.00")
    runs = [books.bill(year, "2023-01-10") for year in (2021, 2022)]
    assert [shown(run.invoices, "paid") for run in runs] == [["100.00"], ["110.00"]]
