"""Which claims stand: after a write-off, a block, a cancellation, a late plan or a change of the contract."""

import pytest

import billing
from tests.receivables.stories import FIRST, PART, YEAR, D, accounts, billed, customer, dun, ledger, plan, standing


def open_items(books, date):
    return accounts(books, date).open_items.select("claim", "open").rows()


@pytest.mark.parametrize(("waive", "balance"), [(False, 0), (True, -119)])
@pytest.mark.parametrize("purpose", ["", "instalment", FIRST])
def test_a_payment_revives_a_write_off_with_its_vat_but_never_a_waiver(books, purpose, waive, balance):
    billed(books, YEAR - 119, end="2021-12-31")
    billing.write_off(books.folder, "C-1", "Uneinbringlich", date="2022-06-01", waive=waive)
    books.payment("2022-08-01", 119, purpose=purpose)
    assert standing(books, "2022-08-02") == (balance, 0)
    postings = ledger(books, "SELECT date, amount, vat FROM posting WHERE kind = 'write_off'")
    assert postings == [("2022-06-01", -11900, -1900), *([] if waive else [("2022-08-01", 11900, 1900)])]


def test_instalments_of_a_plan_revive_nothing(books):
    customer(books)
    books.bill(2021, "2022-01-17", plan=True)
    billing.write_off(books.folder, "C-1", "Uneinbringlich", date="2022-01-20")
    books.payment("2022-02-01", 11 * PART + 30)
    assert standing(books, "2022-02-02") == (-11 * PART, 0)


def test_a_waiver_holds_for_the_replacement(books):
    billed(books, YEAR - 100)
    billing.write_off(books.folder, "C-1", "Kulanz", amount=60, date="2022-02-01", waive=True)
    billing.cancel(books.folder, FIRST, "Falsche Anschrift", date="2022-03-01", documents=False)
    assert books.bill(2021, "2022-03-02").invoices["payable"].to_list() == [40]
    assert standing(books, "2022-03-02") == (40, 0)


def test_a_block_stays_with_the_payment_that_it_steered(books):
    customer(books)
    books.bill(2021, "2022-01-17", plan=True)
    billing.block(books.folder, "C-1", "Widerspruch", claim=FIRST)
    books.payment("2022-02-08", PART)
    assert open_items(books, "2022-02-20") == [(FIRST, YEAR)]
    (books.folder / "dunning_blocks.entered.csv").unlink()
    books.payment("2021-03-01", 1, purpose="instalment")  # back-dated, so the account is replayed
    assert open_items(books, "2022-02-20") == [(FIRST, YEAR - 1)]


@pytest.mark.parametrize(
    ("used", "paid", "overdue"), [(10_000, 100, 2 * PART - 100), (8000, 0, D("106.41")), (8000, D("106.41"), 0)]
)
def test_a_cancellation_reopens_no_more_than_the_invoice_had_open(books, used, paid, overdue):
    """Nine instalments are 994.86. The year costs 1,215.94, or 1,101.27 for 8,000 kWh."""
    customer(books)
    books.replace("readings", {"date": "2021-12-31"}, value=used)
    plan(books, 2021, "2021-01-05")
    for month in range(2, 11):
        books.payment(f"2021-{month:02}-10", PART)
    books.bill(2021, "2022-01-17")
    if paid:
        books.payment("2022-01-20", paid, purpose=FIRST)
    billing.cancel(books.folder, FIRST, "Falsche Anschrift", date="2022-03-01", documents=False)
    assert standing(books, "2022-03-02")[1] == overdue


@pytest.mark.parametrize(
    ("received", "overdue"), [(5 * PART, 6 * PART), (2 * PART, 6 * PART), (5 * PART + 50, 6 * PART - 50)]
)
def test_only_what_exceeds_the_dates_that_a_late_plan_left_out_covers_later_ones(books, received, overdue):
    customer(books)
    books.payment("2021-06-01", received, purpose="instalment")
    assert plan(books, 2021, "2021-06-15").instalments.height == 6
    assert standing(books, "2021-12-31") == (-received, overdue)


def test_instalments_lapse_when_the_contract_leaves_the_annual_cycle(books):
    customer(books)
    plan(books, 2021, "2021-01-05")
    books.change("2021-04-01", "cycle", "quarterly")
    assert dun(books, "2021-08-01").dunning["principal"].to_list() == [2 * PART]
    assert plan(books, 2021, "2021-08-01").instalments.height == 2


def test_a_row_that_cannot_be_read_changes_no_date_of_an_account(books):
    customer(books)
    plan(books, 2021, "2021-01-05")
    books.change("2021-03-01", "end", "2021-03-31")
    assert standing(books, "2021-12-31") == (0, 2 * PART)
    books.replace("changes", {"field": "end"}, value="31st March")
    assert standing(books, "2021-12-31") == (0, 2 * PART)


def test_a_changed_end_is_booked_and_then_needs_no_file(books):
    customer(books)
    books.contract("C-2")
    plan(books, 2021, "2021-01-05", contracts=["C-1"])
    books.replace("contracts", {"contract_id": "C-1"}, end="2021-03-31")
    before = accounts(books, "2021-12-31").accounts.rows()
    books.remove("contracts", contract_id="C-1")
    books.remove("readings", supply_point="P-1")
    assert accounts(books, "2021-12-31").accounts.rows() == before
    assert before[0][:3] == ("C-1", 0, 2 * PART)
    assert ledger(books, 'SELECT "end" FROM contract_fact') == [("2199-12-31",), ("2021-03-31",)]


def test_a_late_payment_reverses_the_fee_and_leaves_its_posting(books):
    billed(books)
    dun(books, "2022-03-01")
    books.payment("2022-02-07", YEAR, purpose=FIRST)
    assert standing(books, "2022-03-05") == (0, 0)
    [(id, *charged), (_, *reversal)] = ledger(
        books, "SELECT id, date, booked_on, amount, reverses FROM posting WHERE kind = 'fee'"
    )
    assert (charged, reversal) == (["2022-03-01", "2022-03-01", 350, None], ["2022-03-01", "2022-03-05", -350, id])


def test_a_block_passes_to_the_replacement_until_it_is_lifted(books):
    billed(books)
    billing.block(books.folder, "C-1", "Widerspruch", claim=FIRST)
    for day, value in (("2022-02-01", 9000), ("2022-02-02", 8000)):
        books.replace("readings", {"date": "2021-12-31"}, value=value)
        billing.correct(books.folder, date=day, documents=False)
    assert dun(books, "2022-04-01").not_dunned["status"].to_list() == ["blocked"]
    billing.block(books.folder, "C-1", "Geklärt", claim=FIRST, until="2022-04-01")
    assert dun(books, "2022-04-02").dunning.height == 1


def test_an_earlier_date_neither_gives_up_nor_duns_what_has_been_paid(books):
    billed(books)
    books.payment("2022-06-10", YEAR, purpose=FIRST)
    accounts(books, "2022-06-11")
    with pytest.raises(billing.HeatbillError, match="--date 2022-06-10"):
        billing.write_off(books.folder, "C-1", "Kulanz", date="2022-06-05", waive=True)
    result = dun(books, "2022-06-05")
    assert (result.dunning.height, result.codes["not_dunned"].to_list()) == (0, ["dunning.paid_later"])


def test_a_negative_row_without_a_purpose_takes_the_latest_payment_back(books):
    customer(books)
    books.payment("2021-03-10", PART)
    plan(books, 2021, "2021-04-01")
    books.payment("2021-05-12", PART, purpose="instalment")
    books.payment("2021-05-20", -PART)
    assert standing(books, "2021-06-01") == (-PART, PART)


def test_what_was_paid_ahead_covers_an_instalment_whose_payment_comes_back(books):
    customer(books)
    plan(books, 2021, "2021-01-05")
    books.payment("2021-02-10", PART, purpose="instalment")
    books.payment("2021-02-15", 200, purpose="instalment")
    books.payment("2021-02-20", -PART, purpose="instalment")
    assert standing(books, "2021-03-01") == (-200, 0)
    assert standing(books, "2021-03-20") == (-200, 2 * PART - 200)


def test_a_waiver_survives_a_smaller_replacement(books):
    billed(books, YEAR - 300)
    billing.write_off(books.folder, "C-1", "Kulanz", amount=200, date="2022-02-01", waive=True)
    for day, value in (("2022-02-02", 6000), ("2022-02-03", 10_000)):
        books.replace("readings", {"date": "2021-12-31"}, value=value)
        billing.correct(books.folder, date=day, documents=False)
    assert standing(books, "2022-02-03") == (100, 0)


def test_nothing_is_waived_while_money_for_it_is_on_its_way(books):
    billed(books, iban="DE02120300000000202051", mandate_id="MAND-1", mandate_date="2020-12-01")
    billing.collect(books.folder, date="2022-02-03")
    with pytest.raises(billing.HeatbillError, match="A debit for 2022-000001"):
        billing.write_off(books.folder, "C-1", "Kulanz", date="2022-02-04", waive=True)
    books.payment("2022-02-07", YEAR, purpose=FIRST)
    with pytest.raises(billing.HeatbillError, match="a payment of 2022-02-07"):
        billing.write_off(books.folder, "C-1", "Kulanz", date="2022-02-04", waive=True)
