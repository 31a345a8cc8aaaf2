"""What becomes of a credit. The year costs 1,215.94, and an instalment 110.54."""

import sqlite3
from contextlib import closing

import pytest

import billing
from tests.exchange.statements import Entry
from tests.receivables.matching.stories import IBANS, cents, collect, read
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


@pytest.mark.parametrize("columns", [{}, {"end": "2021-12-31"}])
def test_a_refund_that_comes_back_is_promised_again(books, columns):
    customer(books, **MANDATE, **columns)
    books.payment("2021-06-10", YEAR + 500, purpose="instalment")
    books.bill(2021, "2022-01-17", plan=True)
    [order] = refunded(books, "2022-01-20", announced=True).orders.iter_rows(named=True)
    amount, details = (
        int(order["amount"] * 100),
        [order[name] for name in ("reference", "name", "iban", "end_to_end_id")],
    )
    read(books, [Entry("2022-01-20", -amount, *details), Entry("2022-01-25", amount, *details)], date="2022-01-26")
    march = collect(books, "2022-03-08")
    assert (cents(march), march.codes["warnings"].to_list()) == ([] if columns else [11054], ["orders.refund_unpaid"])
    books.change("2022-03-01", "iban", IBANS["C-2"])
    assert cents(refunded(books, "2022-03-09", announced=True)) == [50_000 if columns else 50_000 - 11054]


def test_a_refund_that_comes_back_without_its_id_is_known_by_its_words_and_amount(books):
    overpaid(books, 500, plan=True)
    refunded(books, "2022-01-20", announced=True)
    back = Entry("2022-01-26", 38946, "Retoure Konto erloschen Vertrag C-1", "Erika Mustermann", IBANS["C-1"])
    read(books, [back], date="2022-01-27")
    assert accounts(books, "2022-01-27").accounts["credit"].to_list() == [D("389.46")]
    assert refunded(books, "2022-01-28", announced=True).codes["left_out"].to_list() == ["orders.refund_came_back"]


def test_a_final_invoice_warns_of_a_debit_on_its_way_and_what_that_leaves_is_refunded(books):
    customer(books, **MANDATE)
    plan(books, 2021, "2021-01-05")
    assert cents(collect(books, "2021-02-08")) == [11054]
    books.remove("readings", date="2021-12-31")
    run = billing.move_out(books.folder, "C-1", on="2021-01-31", reading=100, date="2021-02-09", documents=False)
    assert "orders.debit_on_its_way" in run.codes["warnings"]
    books.payment("2021-02-10", PART, purpose="instalment")
    assert refunded(books, "2021-02-12", announced=True).orders["amount"].to_list() == [PART - run.invoices["gross"][0]]


def test_the_rest_of_a_credit_that_no_instalment_met_is_promised_by_the_next_invoice(books):
    overpaid(books, 2000)
    assert cents(refunded(books, "2022-01-20", announced=True)) == []
    gross = books.bill(2022, "2023-01-16").invoices["gross"][0]
    assert refunded(books, "2023-01-20", announced=True).orders["amount"].to_list() == [2000 - gross]


def test_a_credit_revives_a_write_off_before_it_is_refunded(books):
    customer(books, end="2022-12-31", **MANDATE)
    books.bill(2021, "2022-01-17")
    billing.write_off(books.folder, "C-1", "Uneinbringlich", date="2022-06-01")
    books.payment("2022-07-01", 3000, purpose="instalment")
    [(gross, payable)] = books.bill(2022, "2023-01-16").invoices.select("gross", "payable").rows()
    assert -payable == 3000 - YEAR - gross == refunded(books, "2023-01-20").orders["amount"][0]
    assert ledger(books, "SELECT sum(amount), sum(vat) FROM posting WHERE kind = 'write_off'") == [(0, 0)]


def test_a_debt_that_was_paid_after_its_write_off_under_the_old_rules_is_not_refunded(books):
    customer(books, end="2021-12-31", **MANDATE)
    books.bill(2021, "2022-01-17")
    billing.write_off(books.folder, "C-1", "Uneinbringlich", date="2022-06-01")
    books.payment("2022-07-01", YEAR + 10)
    with closing(sqlite3.connect(books.folder / "ledger.sqlite")) as connection, connection:
        # The run that books the payment counts as one of format 0004.
        connection.execute("INSERT INTO milestone VALUES ('old_rules', 3), ('posted', 3)")
    assert standing(books, "2022-07-02") == (-YEAR - 10, 0)
    result = refunded(books, "2022-07-03")
    assert (cents(result), result.left_out["amount"].to_list()) == ([1000], [YEAR])
    billing.write_off(books.folder, "C-1", "Doch gezahlt", date="2022-07-04", revive=True)
    assert accounts(books, "2022-07-04").accounts.select("balance", "overdue", "credit").rows() == [(0, 0, 0)]


def test_the_same_pay_out_twice_is_refused(books):
    overpaid(books, 500)
    billing.pay_out(books.folder, "C-1", amount=200, date="2022-01-20")
    with pytest.raises(billing.HeatbillError, match="already booked"):
        billing.pay_out(books.folder, "C-1", amount=200, date="2022-01-20")


def test_the_credit_of_a_contract_that_left_the_files_is_listed(books):
    overpaid(books, 500)
    books.contract("C-2")
    for table, where in (("contracts", "contract_id"), ("payments", "contract_id")):
        books.remove(table, **{where: "C-1"})
    assert refunded(books, "2022-02-01").left_out.select("contract_id", "amount").rows() == [("C-1", 500)]


def test_a_refund_that_is_also_entered_as_a_row_is_pointed_out(books):
    overpaid(books, 500)
    refunded(books, "2022-01-20")
    books.payment("2022-01-21", -500)
    assert accounts(books, "2022-01-22").codes["warnings"].to_list() == ["payments.refunded_twice"]
