"""Reminders. The invoice is due on 7 February 2022, when a consumer's rate is -0.88 + 5 = 4.12 %."""

import json

import pytest

import billing
from tests.receivables.stories import (
    FEES,
    FIRST,
    PART,
    YEAR,
    D,
    billed,
    booked_balance,
    customer,
    dun,
    interest,
    ledger,
    letters,
    plan,
    standing,
)

FEE = D("3.50")


def test_three_levels_and_then_a_person_decides(books):
    billed(books)
    assert letters(books, "2022-02-13") == []
    assert len(letters(books, "2022-02-14", dry_run=True)) == 1
    for level, day, days in ((1, "2022-02-14", 7), (2, "2022-02-28", 21), (3, "2022-03-14", 35)):
        owed = interest((YEAR, "4.12", days))
        assert letters(books, day, threaten=True) == [(level, YEAR, FEE, owed, YEAR + level * FEE + owed)]
        assert letters(books, day) == []
    assert [json.loads(c)["threatens"] for (c,) in ledger(books, "SELECT content FROM letter")] == [False, False, True]
    assert dun(books, "2022-03-27").not_dunned.height == 0
    last = dun(books, "2022-03-28")
    assert (last.dunning.height, last.not_dunned["status"].to_list()) == (0, ["decide"])
    with pytest.raises(billing.HeatbillError, match="issued on 2022-03-14"):
        dun(books, "2022-03-01")


@pytest.mark.parametrize(("left", "count"), [("4.99", 0), ("5.00", 1)])
def test_the_minimum(books, left, count):
    billed(books, paid=YEAR - D(left))
    assert len(letters(books, "2022-03-01")) == count


@pytest.mark.parametrize(
    ("kind", "tariff", "percent"),
    [("business", "", "8.12"), ("public", "", "8.12"), ("consumer", "[dunning]\ninterest_percent = 7.5", "7.5")],
)
def test_the_rate(books, kind, tariff, percent):
    billed(books, tariff=FEES + tariff, customer_type=kind)
    assert letters(books, "2022-03-09")[0][3] == interest((YEAR, percent, 30))


def test_a_fee_that_includes_vat_is_charged_as_printed_with_a_warning(books):
    billed(books, tariff='[fees]\ndunning = { label = "Mahnpauschale", amount = 2.56, vat = "included" }')
    assert "outside VAT" in dun(books, "2022-03-01").warnings["message"][0]
    assert ledger(books, "SELECT fee, fee_vat FROM reminder") == [(256, 256 - 215)]


def test_one_letter_with_one_fee_covers_all_overdue_instalments(books):
    customer(books)
    plan(books, 2021, "2021-01-04")
    dun(books, "2021-02-17")
    # 10 April 2021 is a Saturday, so that instalment is overdue from Tuesday the 13th.
    owed = sum(interest((PART, "4.12", days)) for days in (63, 35, 2))
    assert letters(books, "2021-04-14") == [(2, 3 * PART, FEE, owed, 3 * PART + 2 * FEE + owed)]


@pytest.mark.parametrize("paid", [YEAR, D(1000)])
def test_a_late_payment_leaves_what_would_have_been_charged(books, paid):
    billed(books)
    dun(books, "2022-03-09")
    books.payment("2022-02-17", paid, purpose=FIRST)
    left = YEAR - paid
    expected = left and left + FEE + interest((YEAR, "4.12", 10), (left, "4.12", 20))
    assert standing(books, "2022-03-10")[0] == standing(books, "2022-03-10")[0] == expected
    assert booked_balance(books) == expected * 100


def test_fee_and_interest_outlast_a_cancelled_invoice_until_written_off(books):
    billed(books)
    dun(books, "2022-03-09")
    billing.cancel(books.folder, FIRST, "Irrtum", date="2022-03-10", documents=False)
    assert standing(books, "2022-03-10")[0] == FEE + interest((YEAR, "4.12", 30))
    billing.write_off(books.folder, "C-1", "Irrtum", date="2022-03-10")
    assert standing(books, "2022-03-10") == (0, 0)


def test_a_blocked_contract_gets_no_letter_until_the_block_ends(books):
    billed(books)
    assert books.command("block", books.folder, "C-1", "--reason", "Stundung", "--until", "2022-03-01").status == 0
    blocked = dun(books, "2022-03-01")
    assert (blocked.dunning.height, "Stundung" in blocked.not_dunned["message"][0]) == (0, True)
    assert len(letters(books, "2022-03-02")) == 1


@pytest.mark.parametrize("claim", ["2021-02-10", "instalment 2021-02-10"])
def test_a_blocked_claim_is_left_out(books, claim):
    customer(books)
    plan(books, 2021, "2021-01-04")
    with pytest.raises(billing.HeatbillError, match="no invoice or instalment"):
        billing.block(books.folder, "C-1", "strittig", claim="2021-02-11")
    billing.block(books.folder, "C-1", "strittig", claim=claim)
    assert letters(books, "2021-03-17")[0][:2] == (1, PART)


def test_past_the_base_rates_end_the_user_adds_it(books):
    customer(books)
    books.add("opening_balances", [{"contract_id": "C-1", "date": "2026-12-21", "amount": 1000}])
    status, output = books.command("dun", books.folder, "--date", "2027-01-20", "--no-documents")
    assert (status, "law.toml" in output, "2027-01-01" in output) == (1, True, True)
    books.write("law.toml", "base_rate = [{ from = 2027-01-01, value = 2 }]")
    assert letters(books, "2027-01-20")[0][3] == interest((1000, "6.52", 10), (1000, 7, 20))
