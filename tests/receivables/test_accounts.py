"""Balances, open items, allocations, opening balances, write-offs and charges, through the commands."""

import pytest

import billing
from tests.receivables.stories import (
    FEES,
    FIRST,
    YEAR,
    D,
    accounts,
    billed,
    booked_balance,
    cents,
    customer,
    dun,
    ledger,
    standing,
)


def test_balances_and_ages_as_of_any_day_and_a_statement(books):
    billed(books, paid=1000)
    books.payment("2022-03-01", 15, purpose=FIRST)
    left = YEAR - 1015
    for day, age in (("2022-03-09", "days_1_30"), ("2022-03-10", "days_31_60"), ("2022-05-09", "days_over_90")):
        assert accounts(books, day).accounts.select("balance", "overdue", age).rows() == [(left,) * 3]
    assert standing(books, "2021-12-31") == (-1000, 0)
    assert standing(books, "2022-02-07") == (YEAR - 1000, 0)
    movements = accounts(books, "2022-06-01", contracts=["C-1"]).movements
    assert movements.select("kind", "balance").rows() == [
        ("payment", -1000),
        ("invoice", YEAR - 1000),
        ("payment", left),
    ]


def test_twins_are_two_payments_an_overlap_is_none_and_later_ones_wait(books):
    customer(books)
    for file in ("payments", "payments", "payments-2", "payments-2"):
        books.payment("2021-03-01", 150, file=file)
    books.payment("2021-04-01", 7)
    assert accounts(books, "2021-03-31", dry_run=True).accounts["balance"].to_list() == [-300]
    assert not (books.folder / "ledger.sqlite").exists()
    assert standing(books, "2021-03-31") == standing(books, "2021-03-31") == (-300, 0)
    assert (
        ledger(books, "SELECT amount FROM payment")
        == ledger(books, "SELECT -amount FROM posting WHERE kind = 'payment'")
        == [(15000,)] * 2
    )


def test_an_edited_payment_holds_the_contract_until_it_is_confirmed(books):
    customer(books)
    books.payment("2021-03-01", 150)
    accounts(books, "2021-03-31")
    books.replace("payments", {"amount": 150}, amount=105)
    result = accounts(books, "2021-03-31")
    assert (result.held["reason"].to_list(), result.accounts["balance"].to_list()) == (["payment_changed"], [-150])
    billing.reverse_payment(books.folder, "C-1", date="2021-03-31")
    assert standing(books, "2021-03-31") == (-105, 0)
    assert ledger(books, "SELECT -sum(amount) FROM posting WHERE kind = 'payment'") == [(10500,)]


@pytest.mark.parametrize("command", [accounts, dun])
def test_a_run_for_one_contract_books_no_payment_without_its_posting(books, command):
    books.contract("C-1", end="2021-06-30")
    books.contract("C-2", supply_point="P-1", start="2021-07-01")
    books.contract("C-3")
    for contract in ("C-1", "C-2", "C-3"):
        books.payment("2021-08-01", 100, contract)
    for _ in range(2):
        command(books, "2021-09-01", contracts=["C-1"])
        paid, placed = (
            ledger(books, f"SELECT contract_id, sum(amount) FROM {table} GROUP BY 1")
            for table in ("payment", "posting WHERE kind = 'advance'")
        )
        assert paid == placed == [("C-1", 10000), ("C-2", 10000)]


def test_an_opening_balance_is_a_claim_and_an_edit_books_the_difference(books):
    customer(books)
    books.add("opening_balances", [{"contract_id": "C-1", "date": "2021-01-01", "amount": 80, "due": "2021-01-15"}])
    assert standing(books, "2021-01-15") == (80, 0)
    books.replace("opening_balances", {"amount": 80}, amount=70)
    assert standing(books, "2021-01-16") == (70, 70)
    assert ledger(books, "SELECT amount FROM entry") == [(8000,), (-1000,)]
    billing.block(books.folder, "C-1", "strittig", claim="opening 2021-01-01")
    assert dun(books, "2021-03-01").not_dunned["status"].to_list() == ["blocked"]


def test_an_opening_credit_is_set_against_the_next_invoice(books):
    customer(books)
    books.add("opening_balances", [{"contract_id": "C-1", "date": "2021-01-01", "amount": -80}])
    assert books.bill(2021, "2022-01-17").invoices.select("paid", "payable").rows() == [(0, YEAR - 80)]


def test_a_write_off_ends_with_its_invoice(books):
    billed(books, paid=1200)
    with pytest.raises(billing.HeatbillError, match=r"at most the 15\.94"):
        billing.write_off(books.folder, "C-1", "Kulanz", amount=16, date="2022-03-01")
    with pytest.raises(billing.HeatbillError, match="no credit"):
        billing.pay_out(books.folder, "C-1", date="2022-03-01")
    assert books.command("write-off", books.folder, "C-1", "--reason", "Kulanz", "--date", "2022-03-01").status == 0
    assert standing(books, "2022-03-01") == (0, 0)
    billing.cancel(books.folder, FIRST, "Irrtum", date="2022-03-02", documents=False)
    assert (standing(books, "2022-03-02"), booked_balance(books)) == ((-1200, 0), -120_000)


def test_a_payment_for_a_written_off_invoice_is_no_credit(books):
    billed(books)
    billing.write_off(books.folder, "C-1", "unbekannt verzogen", date="2022-06-01")
    books.payment("2022-09-01", 500, purpose=FIRST)
    assert (standing(books, "2022-09-01"), booked_balance(books)) == ((0, 0), 0)


SPECIAL = (
    FEES
    + """\
vorkasse = { label = "Vorkassensystem", amount = 55.15, vat = "added" }
unterbrechung = { label = "Unterbrechung", amount = 60.11, vat = "none" }
hausanschluss = { label = "Hausanschluss", vat = "added" }
"""
)


def charge(books, fee, **options):
    return billing.charge(books.folder, "C-1", fee, date="2021-05-03", documents=False, **options)


def test_fees_are_invoiced_at_once_each_with_its_vat_and_only_once(books):
    customer(books, SPECIAL)
    books.payment("2021-02-10", 100, purpose="instalment")
    for fee, amount, net, rate in (
        ("vorkasse", None, D("55.15"), 19),
        ("unterbrechung", None, D("60.11"), 0),
        ("hausanschluss", 4000, D(4000), 19),
    ):
        invoices = charge(books, fee, amount=amount).invoices
        assert invoices.select("kind", "net", "vat", "paid").rows() == [("charges", net, cents(net * rate / 100), 0)]
    with pytest.raises(billing.HeatbillError, match="already on invoice 2021-000001"):
        charge(books, "vorkasse")
    assert books.bill(2021, "2022-01-17").invoices.filter("new").select("gross", "paid").rows() == [(YEAR, 100)]


@pytest.mark.parametrize("fee", ["hausanschluss", "vorkase"])
def test_a_fee_without_an_amount_or_an_unknown_one_enters_nothing(books, fee):
    customer(books, SPECIAL)
    with pytest.raises(billing.HeatbillError, match=fee):
        charge(books, fee)
    assert list(books.folder.glob("charges*")) == []
