"""What `check` says of books that can be billed, but not as their author meant."""

import pytest

import billing
from tests.folder import SUPPLIER
from tests.pricing.tariffs import indexed


def said(books, column):
    return billing.check(books.folder).filter(column=column).select("severity", "message").rows()


def test_a_clause_that_gives_a_negative_price_is_reported_once(books):
    books.tariff("fhw", indexed("P0 + 2 * (G - G0)"))
    books.index("gas", {"2022-01": 50})  # 100 + 2 × (50 − 100) = 0
    assert said(books, "components.heat.clause.formula") == []
    books.index("gas", {"2023-01": 40, "2024-01": 30})
    assert said(books, "components.heat.clause.formula") == [
        ("warning", "From 2023-01-01 the clause gives the negative price -20.00.")
    ]


def test_a_discount_may_follow_an_index(books):
    books.tariff("fhw", indexed().replace("net = 100.00", "net = -5.00"))
    books.index("gas", {"2022-01": 120})
    assert said(books, "components.heat.clause.formula") == []


def test_a_vat_id_without_its_country_is_reported(books):
    books.contract("C-1", vat_id="123456789")
    books.contract("C-2", vat_id="de 123.456.789")
    books.contract("C-3")
    assert said(books, "vat_id") == [
        ("warning", "C-1: the VAT id '123456789' does not start with a country, so the e-invoice leaves it out.")
    ]


def test_so_is_the_suppliers_own(books):
    books.write("supplier.toml", SUPPLIER.replace("DE123456789", "123456789"))
    assert said(books, "vat_id") == [
        ("warning", "Your VAT id '123456789' does not start with a country, so the e-invoice does not give it as one.")
    ]


def test_mandates_need_a_creditor_id(books):
    books.write("supplier.toml", SUPPLIER.replace("creditor_id", "# creditor_id"))
    books.contract("C-1")
    assert said(books, "creditor_id") == []
    books.contract("C-2", iban="DE02120300000000202051", mandate_id="M-2", mandate_date="2021-01-01")
    assert said(books, "creditor_id") == [
        ("warning", "Contracts have mandates, but their documents announce the debit without your creditor identifier.")
    ]
    books.settings("")
    assert said(books, "creditor_id") == []


@pytest.mark.parametrize("share", ["0", '"0"', '"0,0"'])
def test_twelve_shares_of_nothing_are_refused(books, share):
    books.settings(f"[billing]\nweighting = [{', '.join([share] * 12)}]")
    books.contract()
    books.readings({"2020-12-31": 0, "2021-12-31": 10_000})
    assert [severity for severity, _ in said(books, "billing.weighting")] == ["fatal"]


def test_a_number_beyond_all_bounds_is_refused(books):
    books.tariff("fhw", indexed().replace("100.00", "1e99999999999999999999"))
    assert billing.check(books.folder).select("severity", "file").rows() == [("fatal", "tariffs/fhw.toml")]
