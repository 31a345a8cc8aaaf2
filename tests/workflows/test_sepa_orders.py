from dataclasses import replace
from datetime import date
from decimal import Decimal
from unittest.mock import patch

import pytest
from lxml import etree

import billing
from billing.workflows.steps import sepa_orders
from tests.exchange.statements import Entry, bank_csv, camt, mt940
from tests.invoices.reading import texts_of
from tests.receivables.matching.stories import (
    IBANS,
    PART,
    YEAR,
    cents,
    collect,
    customers,
    fees,
    paid,
    planned,
    read,
    statuses,
)
from tests.receivables.stories import accounts, dun, interest, letters, plan, standing

D = Decimal


def debit(orders, at=0):
    """The order as a statement shows it."""
    row = orders.orders.row(at, named=True)
    return Entry(row["due"], int(row["amount"] * 100), row["reference"], row["name"], row["iban"], row["end_to_end_id"])


def back(entry, day="2021-02-15", **fields):
    return replace(entry, **{"day": day, "amount": -entry.amount, "returned": True} | fields)


def february(books, *ids):
    planned(books, *ids or ["C-1"])
    return collect(books, "2021-02-08")


def invoiced(books, paid=0):
    customers(books, "C-1", mandates=True)
    if paid:
        books.payment("2021-06-10", paid, purpose="instalment")
    books.bill(2021, "2022-01-17")


def corrected(books, kwh, day):
    books.replace("readings", {"date": "2021-12-31"}, value=kwh)
    billing.correct(books.folder, date=day, documents=False)


def refund(books, day, **options):
    return billing.refund(books.folder, date=day, **options)


def test_a_claim_is_collected_once(books):
    made = february(books, "C-1", "C-2")
    root = etree.parse(made.out / made.orders["file"][0])
    found = [root.findtext(f".//{{*}}{tag}") for tag in ("NbOfTxs", "CtrlSum", "ReqdColltnDt", "MndtId")]
    assert found == ["2", "221.08", "2021-02-10", "MAND-1"]
    assert cents(collect(books, "2021-02-09", retry=True)) == []
    assert collect(books, "2021-03-08").orders["due"].to_list() == [date(2021, 3, 10)] * 2


def test_plans_and_invoices_announce_the_debit(books):
    customers(books, "C-1", mandates=True)
    letter = next(plan(books, 2021, "2021-01-05", documents=True).out.rglob("*.pdf"))
    invoice = next(books.bill(2021, "2022-01-17", documents=True).out.rglob("*.pdf"))
    for path, day, amount in ((letter, "10.02.2021", "110,54"), (invoice, "07.02.2022", "1.215,94")):
        text = texts_of(path.read_bytes())[0]
        assert all(each in text for each in ("SEPA-Lastschrift", "DE98ZZZ09999999999", "MAND-1", day, amount))
    assert collect(books, "2022-02-02").orders.select("due", "amount").rows() == [(date(2022, 2, 7), D("1215.94"))]


@pytest.mark.parametrize(
    ("build", "fields"),
    [
        (camt, {"amount": -PART - 300}),
        (camt, {"fee": 300}),
        (mt940, {"amount": -PART - 300, "end_to_end_id": "", "original": PART, "fee": 300}),
        (bank_csv, {"end_to_end_id": "", "reference": "", "fee": 300}),
    ],
)
def test_a_return_reopens_its_claim_with_the_fee(books, build, fields):
    entry = debit(february(books))
    assert statuses(read(books, build([back(entry, **fields), entry]), date="2021-02-16")) == ["matched"] * 2
    assert (paid(books), fees(books)) == ({}, 300)
    owed = interest(("110.54", "4.12", 9))
    assert letters(books, "2021-02-19") == [(1, D("110.54"), D("3.50"), owed, D("117.04") + owed)]


def test_the_statement_letter_shows_a_return_and_only_retry_collects_it_again(books):
    entry = debit(february(books))
    read(books, [entry, back(entry, amount=-PART - 300)], date="2021-02-16")
    shown = accounts(books, "2021-02-17", contracts=["C-1"], documents=True)
    moves = shown.movements.select("kind", "amount").rows()
    assert moves == [("payment", D("-110.54")), ("returned", D("110.54")), ("bank_fee", D("3.00"))]
    assert "113,54" in texts_of(next(shown.out.rglob("*.pdf")).read_bytes())[0]
    assert "--retry" in collect(books, "2021-02-17").left_out["message"].item()
    assert [cents(collect(books, "2021-02-17", retry=True)) for _ in range(2)] == [[PART], []]


@pytest.mark.parametrize("stated", [300, None])
def test_a_fee_in_an_entry_of_its_own_is_charged_once(books, stated):
    entry = debit(february(books))
    result = read(books, [entry, back(entry, amount=-300, returned=False), back(entry, fee=stated)])
    assert (result.unmatched.height, paid(books), fees(books)) == (0, {}, 300)


def test_a_debit_is_taken_back_once_and_with_no_wild_fee(books):
    entry = debit(february(books))
    nameless = back(entry, end_to_end_id="")
    result = read(
        books, [entry, back(entry, "2021-02-12", amount=-50000), nameless, back(entry, "2021-02-16"), nameless]
    )
    assert statuses(result) == ["matched", "unmatched", "matched", "unmatched", "unmatched"]
    assert (paid(books), fees(books)) == ({}, 0)


def test_a_return_that_is_read_first_waits_for_its_debit_but_is_dunned(books):
    entry = debit(february(books))
    assert statuses(read(books, [back(entry)], date="2021-02-16")) == ["unmatched"]
    assert len(letters(books, "2021-02-19", dry_run=True)) == 1
    assert read(books, [entry], date="2021-02-19").unmatched.is_empty()
    assert paid(books) == {}


def test_no_reminder_for_two_weeks_while_a_debit_is_on_its_way(books):
    february(books)
    waiting = dun(books, "2021-02-23")
    assert waiting.dunning.is_empty()
    assert waiting.not_dunned.select("status", "principal").rows() == [("debit", D("110.54"))]
    assert [each[:2] for each in letters(books, "2021-02-24")] == [(1, D("110.54"))]


def test_a_reminder_leaves_out_only_the_claim_that_is_on_its_way(books):
    entry = debit(february(books))
    read(books, [entry, back(entry)], date="2021-02-16")
    assert cents(collect(books, "2021-03-08")) == [PART]
    assert [each[:2] for each in letters(books, "2021-03-19")] == [(1, D("110.54"))]


@pytest.mark.parametrize("lump_first", [True, False])
def test_a_batch_as_one_sum_and_in_its_parts(books, lump_first):
    made = february(books, "C-1", "C-2")
    lump = Entry("2021-02-10", 2 * PART, "SAMMEL-LS")
    files = [mt940([lump]), camt([replace(lump, parts=[debit(made), debit(made, 1)])], kind="054")]
    for file in files if lump_first else files[::-1]:
        assert read(books, file).unmatched.is_empty()
        assert paid(books) == {"C-1": PART, "C-2": PART}


def test_a_transfer_of_a_batchs_sum_is_not_the_batch(books):
    february(books, "C-1", "C-2")
    read(books, [Entry("2021-02-11", 2 * PART, "Vertrag C-2")])
    assert paid(books) == {"C-2": 2 * PART}


def test_a_transfer_for_a_returned_debit_is_not_the_next_debit(books):
    entry = debit(february(books))
    read(books, [entry, back(entry)], date="2021-02-16")
    collect(books, "2021-03-08")
    read(books, [Entry("2021-03-09", PART, "Abschlag Vertrag C-1")], date="2021-03-09")
    assert cents(collect(books, "2021-03-09", retry=True)) == []


def test_a_file_that_the_bank_carried_out_twice_is_shown(books):
    entry = debit(february(books))
    assert "twice" in read(books, [entry, replace(entry, day="2021-02-11")]).unmatched["note"].item()


def test_an_invoice_does_not_collect_an_instalment_that_is_on_its_way(books):
    customers(books, "C-1", mandates=True)
    plan(books, 2021, "2021-01-05")
    books.payment("2021-02-01", "1105.40", purpose="instalment")
    last = collect(books, "2021-12-08")
    books.replace("readings", {"date": "2021-12-31"}, value=11_000)
    books.bill(2021, "2022-01-17")
    rest = collect(books, "2022-02-02")
    assert cents(last) + cents(rest) == [PART, 127328 - YEAR]  # 1,069.98 × 1.19
    read(books, [debit(last), debit(rest)])
    assert standing(books, "2022-06-30") == (0, 0)


@pytest.mark.parametrize(("kwh", "more", "less"), [(11_000, [5734], []), (9_000, [], [5733])])
def test_a_correction_while_the_debit_is_on_its_way(books, kwh, more, less):
    invoiced(books)
    first = collect(books, "2022-02-02")
    corrected(books, kwh, "2022-02-03")  # 1,273.28, or 1,158.61
    assert cents(refund(books, "2022-02-04")) == []
    second = collect(books, "2022-02-22")
    assert cents(second) == more
    read(books, [debit(first), *[debit(second) for _ in more]], date="2022-03-01")
    assert standing(books, "2022-03-01")[0] * 100 == -sum(less)


def test_no_reminder_of_a_replacement_while_the_debit_is_on_its_way(books):
    books.settings("[billing]\npayment_days = 14\n[dunning]\ngrace_days = 1")
    invoiced(books)
    collect(books, "2022-01-18", until="2022-01-31")
    corrected(books, 9_000, "2022-01-19")
    assert dun(books, "2022-02-10").not_dunned["status"].to_list() == ["debit"]


def test_a_credit_is_refunded_once_and_what_a_correction_asks_back_is_collected(books):
    invoiced(books, "1300.00")
    made = refund(books, "2022-01-18")
    assert [cents(made), cents(refund(books, "2022-01-19"))] == [[130000 - YEAR], []]
    corrected(books, 11_000, "2022-01-20")
    assert cents(refund(books, "2022-01-21")) == []
    asked = collect(books, "2022-02-08")
    assert cents(asked) == [127328 - YEAR]
    read(books, [replace(debit(made), amount=YEAR - 130000), debit(asked)])
    assert standing(books, "2022-06-30") == (0, 0)


@pytest.mark.parametrize("with_id", [True, False])
def test_a_refund_on_a_statement_stands_and_a_second_payout_is_shown(books, with_id):
    invoiced(books, "1300.00")
    made = refund(books, "2022-01-18")
    out = replace(debit(made), amount=-8406)
    again = replace(out, day="2022-01-20", end_to_end_id="")
    result = read(books, [out if with_id else replace(out, end_to_end_id=""), again])
    assert statuses(result) == ["matched", "unmatched"]
    with pytest.raises(billing.HeatbillError, match="carried out"):
        billing.withdraw(books.folder, made.orders["file"][0])


def test_a_refund_that_came_back_is_not_sent_to_the_same_account(books):
    customers(books, "C-1")
    books.replace("contracts", {"contract_id": "C-1"}, end="2021-12-31")
    books.payment("2021-06-10", "1300.00", purpose="instalment")
    books.bill(2021, "2022-01-17")
    out = replace(debit(refund(books, "2022-01-18")), amount=-8406)
    read(books, [out, back(out, "2022-01-20")], date="2022-01-21")
    assert "came back" in refund(books, "2022-01-21").left_out["message"].item()
    books.replace("contracts", {"contract_id": "C-1"}, iban=IBANS["C-2"])
    assert cents(refund(books, "2022-01-21")) == [8406]


@pytest.mark.parametrize(("command", "paid_before", "amount"), [("collect", 0, YEAR), ("refund", "1300.00", 8406)])
def test_dry_runs_deaths_and_withdrawals(books, command, paid_before, amount):
    invoiced(books, paid_before)

    def order(**options):
        return getattr(billing, command)(books.folder, date="2022-02-02", **options)

    assert cents(order(dry_run=True)) == [amount]
    with patch.object(sepa_orders, "write_bytes", side_effect=KeyboardInterrupt), pytest.raises(KeyboardInterrupt):
        order()
    assert not list(books.folder.rglob("HB-*.xml"))
    finished = order()
    [file] = books.folder.rglob("HB-*.xml")
    assert cents(finished) == [amount]
    assert books.command("withdraw", books.folder, file, "--date", "2022-02-02", "--dry-run").status == 0
    assert cents(order()) == []
    billing.withdraw(books.folder, file.name, date="2022-02-02")
    anew = order()
    assert cents(anew) == [amount]
    assert debit(anew).end_to_end_id != debit(finished).end_to_end_id


def test_what_cannot_be_collected_is_listed(books):
    planned(books)
    books.replace("contracts", {"contract_id": "C-1"}, mandate_date="")
    billing.block(books.folder, "C-2", "Disputed")
    made = collect(books, "2021-02-08")
    assert made.orders["contract_id"].to_list() == ["C-12"]
    assert made.left_out["contract_id"].to_list() == ["C-1", "C-2"]


@pytest.mark.parametrize("arrived", [False, True])
def test_a_later_debit_does_not_get_round_the_block_on_an_instalment(books, arrived):
    planned(books, "C-1")
    billing.block(books.folder, "C-1", "Deferred", claim="2021-02-10")
    march = collect(books, "2021-03-08")
    assert march.orders["claim"].to_list() == ["instalment 2021-03-10"]
    if arrived:
        read(books, [debit(march)], date="2021-03-11")
        assert letters(books, "2021-03-31") == []
    # March's money counts for February, the oldest, so March looks open.
    again = collect(books, "2021-03-31", retry=True)
    assert (cents(again), "blocked" in again.left_out["message"].item()) == ([], True)
    assert collect(books, "2021-04-08", retry=True).orders["claim"].to_list() == ["instalment 2021-04-10"]
    billing.block(books.folder, "C-1", "Over", claim="2021-02-10", until="2021-04-08")
    assert cents(collect(books, "2021-04-09", retry=True)) == [PART]


def test_a_block_on_a_paid_instalment_does_not_stop_the_retry_of_another(books):
    read(books, [debit(february(books))], date="2021-02-11")
    billing.block(books.folder, "C-1", "Disputed", claim="2021-02-10")
    march = debit(collect(books, "2021-03-08"))
    read(books, [march, back(march, "2021-03-15")], date="2021-03-16")
    assert cents(collect(books, "2021-03-17", retry=True)) == [PART]


def test_a_block_on_a_replacement_covers_the_refund_that_it_asks_back(books):
    invoiced(books, "1300.00")
    refund(books, "2022-01-18")
    corrected(books, 11_000, "2022-01-20")
    billing.block(books.folder, "C-1", "Disputed", claim="2022-000003")
    assert cents(collect(books, "2022-02-08")) == []
    result = dun(books, "2022-03-01")
    assert result.dunning.is_empty()
    assert result.not_dunned.select("status", "principal").rows() == [("blocked", D("57.34"))]  # 1,273.28 − 1,215.94


@pytest.mark.parametrize("returned_on", ["2021-12-15", "2022-01-20"])
def test_a_returned_instalment_that_an_invoice_has_absorbed_is_taken_again_only_with_retry(books, returned_on):
    """Ten instalments are paid by transfer, the last by a debit. The year costs 57.34 more than planned."""
    planned(books, "C-1")
    books.replace("readings", {"date": "2021-12-31"}, value=11_000)
    books.payment("2021-02-01", "1105.40", purpose="instalment")
    december = debit(collect(books, "2021-12-08"))
    read(books, [december], date="2021-12-13")
    if returned_on < "2022":
        read(books, [back(december, returned_on)], date=returned_on)
    announced = books.bill(2021, "2022-01-17").invoices["payable"][0]
    if returned_on > "2022":
        read(books, [back(december, returned_on)], date=returned_on)
    draft = collect(books, "2022-02-04", dry_run=True)
    assert (cents(draft), draft.codes["left_out"].to_list()) == ([5734], ["orders.returned_before"])
    retried = collect(books, "2022-02-04", retry=True)
    assert sum(cents(retried)) == 5734 + PART
    assert retried.orders["amount"].max() <= max(announced, D("110.54"))


def test_a_returned_debit_is_not_taken_again_by_a_replacement_that_comes_later(books):
    customers(books, "C-1", mandates=True)
    books.bill(2021, "2022-01-17")
    invoice = debit(collect(books, "2022-02-03"))
    read(books, [invoice, back(invoice, "2022-02-09")], date="2022-02-09")
    billing.cancel(books.folder, "2022-000001", "Falscher Name", date="2022-02-10", documents=False)
    books.payment("2022-02-11", 100, purpose="instalment")
    books.bill(2021, "2022-02-17")
    assert cents(collect(books, "2022-03-08")) == []
    assert cents(collect(books, "2022-03-08", retry=True)) == [YEAR]
