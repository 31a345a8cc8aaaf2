"""One-off charges find exactly one invoice."""

import pytest

from tests.folder import FHW
from tests.workflows.households import FEES, household, reasons, shown


@pytest.fixture(autouse=True)
def _fees(books):
    books.tariff("fhw", FHW + FEES)


def fees(run):
    return shown(run.lines.filter(~run.lines["component"].str.ends_with("preis")), "number", "component", "net")


def test_a_late_charge_goes_on_the_next_invoice_and_on_no_other(books):
    household(books, cycle="quarterly")
    books.bill("2021-Q1", "2021-04-10")
    books.charge("2021-02-10", "ablesung")
    assert fees(books.bill("2021-Q1", "2021-04-11")) == []
    assert fees(books.bill("2021-Q2", "2021-07-10")) == ["2021-000002 ablesung 20.00"]
    assert fees(books.bill("2021-Q3", "2021-10-10")) == []


def test_a_charge_waits_for_the_invoice_that_covers_its_date(books):
    household(books, cycle="quarterly")
    books.charge("2021-05-10", "kopie")
    assert fees(books.bill("2021-Q1", "2021-06-01")) == []
    # 2.56 ÷ 1.19 = 2.151
    assert fees(books.bill(2021, "2022-01-10")) == ["2022-000001 kopie 2.15"]


def test_a_second_equal_charge_is_billed_but_a_second_export_is_not(books):
    household(books, cycle="quarterly")
    books.charge("2021-02-10", "ablesung")
    books.bill("2021-Q1", "2021-04-10")
    books.charge("2021-02-10", "ablesung", file="charges-export")
    assert fees(books.bill("2021-Q2", "2021-07-10")) == []
    books.charge("2021-02-10", "ablesung")
    assert fees(books.bill("2021-Q3", "2021-10-10")) == ["2021-000003 ablesung 20.00"]


def test_a_new_amount_of_a_fee_does_not_bill_it_again(books):
    household(books, cycle="quarterly")
    books.charge("2021-02-10", "ablesung")
    books.bill("2021-Q1", "2021-04-10")
    books.tariff("fhw", FHW + FEES.replace("20.00", "25.00"))
    run = books.bill("2021-Q2", "2021-07-10")
    assert (run.invoices.height, fees(run)) == (1, [])


def test_charges_after_the_final_invoice_get_one_of_their_own(books):
    household(books, end="2021-06-30")
    books.bill("2021-Q2", "2021-07-10")
    books.charge("2021-06-20", "ablesung")
    books.charge("2021-08-05", "sperrung")
    run = books.bill("2021-Q3", "2021-10-10")
    # 20.00 + 50.00, with 19 % on the 20.00 alone
    assert shown(run.invoices, "kind", "from", "to", "kwh", "net", "vat") == [
        "charges 2021-06-20 2021-08-05 0 70.00 3.80"
    ]
    assert shown(books.bill("2021-Q3", "2021-10-11").invoices, "number", "new") == ["2021-000002 False"]
    assert not books.bill(2021, "2022-01-10").invoices["new"].any()


def test_an_invoice_of_charges_takes_no_days_from_the_next_tenant(books):
    household(books, end="2021-06-30")
    books.contract("C-2", supply_point="P-1", start="2021-07-01")
    books.charge("2021-08-05", "sperrung")
    books.bill("2021-Q2", "2021-07-10")
    books.bill("2021-Q3", "2021-10-10")
    assert shown(books.bill(2021, "2022-01-10").invoices.filter("new"), "from", "to") == ["2021-07-01 2021-12-31"]


def test_a_charge_bears_the_standard_rate_while_heat_bears_the_reduced_one(books):
    books.contract(start="2023-01-01")
    books.readings({"2023-01-01": 0, "2023-12-31": 10_000})
    books.charge("2023-05-05", "ablesung")
    # 1,021.80 × 7 % = 71.53; 20.00 × 19 % = 3.80
    assert shown(books.bill(2023, "2024-01-10").invoices, "net", "vat") == ["1041.80 75.33"]


def test_an_unknown_fee_holds_its_contract_and_lists_the_known_ones(books):
    household(books)
    books.charge("2021-05-05", "ablesnug")
    run = books.bill(2021, "2022-01-10")
    assert reasons(run) == ["C-1 bad_row"]
    assert run.held["message"][0].startswith("charges.csv, row 2, column fee")
    assert "ablesung, sperrung" in run.held["message"][0]
