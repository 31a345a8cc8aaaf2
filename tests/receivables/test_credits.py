"""What becomes of a credit. The year costs 1,215.94, and an instalment 110.54."""

import pytest

import billing
from tests.receivables.matching.stories import IBANS, cents, collect
from tests.receivables.stories import (
    FIRST,
    PART,
    YEAR,
    D,
    accounts,
    billed,
    customer,
    dun,
    ledger,
    letters,
    plan,
    standing,
)

MANDATE = {"iban": IBANS["C-1"], "mandate_id": "MAND-1", "mandate_date": "2020-12-01"}


def overpaid(books, by, **options):
    customer(books, **MANDATE)
    books.payment("2021-06-10", YEAR + by, purpose="instalment")
    return books.bill(2021, "2022-01-17", **options)


def refunded(books, date, **options):
    return billing.refund(books.folder, date=date, **options)


@pytest.mark.parametrize("order", ["with the invoice", "plan first", "plan later"])
def test_a_credit_covers_the_next_instalment_and_the_rest_is_promised(books, order):
    customer(books, **MANDATE)
    books.payment("2021-06-10", YEAR + 500, purpose="instalment")
    if order == "plan first":
        plan(books, 2022, "2022-01-05")
    assert books.bill(2021, "2022-01-17", plan=order == "with the invoice").invoices["payable"].to_list() == [-500]
    plan(books, 2022, "2022-01-18")
    february = collect(books, "2022-02-08")
    assert cents(february) == []
    assert february.codes["warnings"].to_list() == ["orders.refund_unpaid"]
    assert "389.46" in february.warnings["message"][0]
    assert cents(collect(books, "2022-03-08")) == [11054]
    assert cents(refunded(books, "2022-03-09", announced=True)) == [50_000 - 11054]
    assert collect(books, "2022-03-09").warnings.is_empty()


def test_a_refund_of_all_credit_announces_the_instalment_that_it_uncovers(books):
    overpaid(books, 500, plan=True)
    result = refunded(books, "2022-01-20")
    assert (cents(result), result.codes["warnings"].to_list()) == ([50_000], ["orders.plan_changed"])
    assert len(list(result.out.glob("letters/plan-*.pdf"))) == 1
    assert cents(collect(books, "2022-02-08")) == [11054]


def test_what_a_pay_out_uncovers_is_debited_only_once_it_is_announced(books):
    overpaid(books, 50, plan=True)
    billing.pay_out(books.folder, "C-1", date="2022-01-20")
    draft = collect(books, "2022-02-08", dry_run=True)
    assert (cents(draft), draft.left_out["amount"].to_list()) == ([11054 - 5000], [50])
    plan(books, 2022, "2022-01-21")
    assert plan(books, 2022, "2022-01-22").instalments["new"].sum() == 0
    assert cents(collect(books, "2022-02-08")) == [11054]


def test_nobody_is_dunned_for_what_a_credit_covers_and_then_only_for_the_rest(books):
    overpaid(books, PART + 150, plan=True)
    march = dun(books, "2022-03-25")
    assert (march.dunning.height, march.not_dunned.select("status", "principal").rows()) == (0, [("credit", PART)])
    [(level, principal, *_)] = letters(books, "2022-04-25")
    assert (level, principal) == (1, 2 * PART - 150)
    assert accounts(books, "2022-04-25").accounts["credit"].to_list() == [0]
    assert billing.verify(books.folder).faults.rows() == []


def test_each_invoice_of_a_correction_over_two_years_shows_what_is_left(books):
    """1,000 kWh move from 2022 to 2021: 2021 then costs 1,273.28, and less for 2022, partly at 7 % VAT."""
    customer(books)
    first = books.bill(2021, "2022-01-17").invoices["gross"][0]
    books.payment("2022-02-01", first, purpose=FIRST)
    second = books.bill(2022, "2023-01-16").invoices["gross"][0]
    books.payment("2023-02-01", second, purpose="2023-000001")
    books.replace("readings", {"date": "2021-12-31"}, value=11_000)
    issued = billing.correct(books.folder, date="2023-03-01", documents=False).invoices.filter(kind="periodic")
    more, less = issued["gross"][0] - first, second - issued["gross"][1]
    assert more == D("57.34") > less > 0
    assert issued["payable"].to_list() == [more - less, 0]
    assert standing(books, "2023-03-01") == (more - less, 0)


@pytest.mark.parametrize("paid", [YEAR + 500, YEAR - 200])
def test_a_final_invoice_shows_the_whole_account(books, paid):
    customer(books)
    books.payment("2021-06-10", paid, purpose="instalment")
    books.bill(2021, "2022-01-17", plan=True)
    books.remove("readings", date="2022-12-31")
    books.remove("readings", date="2023-12-31")
    run = billing.move_out(books.folder, "C-1", on="2022-01-31", reading=11_000, date="2022-02-03", documents=False)
    [(gross, payable)] = run.invoices.select("gross", "payable").rows()
    assert payable == YEAR + gross - paid == standing(books, "2022-02-03")[0]


def test_the_credit_of_a_correction_after_the_final_invoice_is_promised(books):
    customer(books, end="2022-12-31", **MANDATE)
    for year in (2021, 2022):
        [(number, gross)] = books.bill(year, f"{year + 1}-01-17").invoices.select("number", "gross").rows()
        books.payment(f"{year + 1}-02-01", gross, purpose=number)
    books.replace("readings", {"date": "2020-12-31"}, value=1000)
    billing.correct(books.folder, date="2023-03-01", documents=False)
    # 9,000 kWh cost (387.00 + 46.62 + 540.00) × 1.19 = 1,158.61.
    assert ledger(books, "SELECT refund FROM invoice WHERE refund") == [(121594 - 115861,)]
    assert cents(refunded(books, "2023-03-02", announced=True)) == [121594 - 115861]


def test_a_surplus_is_refundable_after_it_has_covered_an_instalment(books):
    customer(books, **MANDATE)
    books.payment("2021-06-10", YEAR - 200, purpose="instalment")
    books.bill(2021, "2022-01-17", plan=True)
    books.payment("2022-01-20", 200, purpose=FIRST)
    books.payment("2022-01-27", 200, purpose=FIRST)
    books.payment("2022-02-10", PART, purpose="instalment")
    [warning] = accounts(books, "2022-02-20").warnings["message"]
    assert FIRST in warning
    assert cents(refunded(books, "2022-02-20")) == [20_000]
    assert standing(books, "2022-03-01") == (-PART, 0)
    assert standing(books, "2022-03-15") == (-PART, PART)


def test_a_surplus_that_has_paid_a_due_instalment_is_refunded_only_beyond_it(books):
    customer(books, **MANDATE)
    books.bill(2021, "2022-01-17", plan=True)
    books.payment("2022-01-20", YEAR + 200, purpose=FIRST)
    assert refunded(books, "2022-02-20").orders["amount"].to_list() == [200 - PART]
    assert standing(books, "2022-02-20") == (-PART, 0)


def test_a_correction_over_two_years_deducts_a_payment_without_a_purpose_once(books):
    billed(books)
    books.payment("2022-02-01", YEAR, purpose=FIRST)
    books.payment("2022-06-10", 500, purpose="")
    books.bill(2022, "2023-01-16")
    books.replace("readings", {"date": "2021-12-31"}, value=9000)
    issued = billing.correct(books.folder, date="2023-01-20", documents=False).invoices
    assert issued.filter(kind="periodic")["paid"].to_list() == [0, 500]
    assert billing.verify(books.folder).faults.is_empty()
