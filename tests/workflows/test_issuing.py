"""Several runs on one ledger: numbers, and days that are billed once."""

import pytest

from billing import HeatbillError
from tests.folder import FHW
from tests.workflows.households import BY_DAYS, household, households, reasons, shown, sql


def numbers(first, last):
    return [f"2022-{count:06}" for count in range(first, last + 1)]


def test_a_second_run_issues_nothing_and_lists_the_same(books):
    household(books)
    books.payment("2021-06-10", "119.00")
    first, second = books.bill(2021, "2022-01-10"), books.bill(2021, "2022-02-20")
    # 430.00 + 51.80 + 540.00 = 1,021.80; 19 % of it = 194.142
    assert shown(first.invoices, "number", "gross", "paid", "new") == ["2022-000001 1215.94 119.00 True"]
    assert shown(second.invoices, "new") == ["False"]
    assert second.invoices.drop("new").equals(first.invoices.drop("new"))
    assert second.lines.equals(first.lines)


def test_a_run_that_got_to_forty_of_a_hundred_is_finished_by_the_next(books):
    ids = households(books, 100)
    books.bill(2021, "2022-01-10", contracts=ids[:40])
    second, third = books.bill(2021, "2022-01-10"), books.bill(2021, "2022-01-10")
    assert second.invoices["new"].to_list() == [False] * 40 + [True] * 60
    assert third.invoices.select("number", "contract_id").rows() == list(zip(numbers(1, 100), ids, strict=True))
    assert not third.invoices["new"].any()


def test_a_ledger_that_fails_halfway_keeps_nothing_of_the_run(books):
    books.bill(2021, "2022-01-10")
    households(books, 5)
    books.payment("2021-06-10", "100.00", "C-001")
    sql(
        books, "CREATE TRIGGER fault BEFORE INSERT ON invoice WHEN NEW.count = 3 BEGIN SELECT RAISE(ABORT, 'full'); END"
    )
    with pytest.raises(HeatbillError, match="Nothing was booked"):
        books.bill(2021, "2022-01-10")
    assert sql(books, "SELECT id FROM invoice UNION SELECT id FROM payment") == []
    sql(books, "DROP TRIGGER fault")
    assert shown(books.bill(2021, "2022-01-10").invoices, "number") == numbers(1, 5)


def test_neither_a_preview_nor_a_held_contract_takes_a_number(books):
    households(books, 193)
    books.bill(2021, "2022-01-10")
    books.contract("C-194")
    household(books, 195)
    draft = books.preview(2021, "2022-01-11")
    assert shown(draft.invoices, "number", "contract_id") == ["None C-195"]
    run = books.bill(2021, "2022-01-11")
    assert reasons(run) == ["C-194 no_opening_reading"]
    assert shown(run.invoices.filter("new"), "number", "contract_id") == ["2022-000194 C-195"]
    books.readings("P-194", "M-194", {"2021-01-01": 0, "2021-12-31": 1})
    mended = books.bill(2021, "2022-01-12")
    assert shown(mended.invoices.filter("new"), "number", "contract_id") == ["2022-000195 C-194"]


def test_each_year_of_the_invoice_date_has_its_own_count(books):
    ids = households(books, 3)
    for contract, day in zip(ids, ["2022-12-30", "2023-01-02", "2022-12-31"], strict=True):
        books.bill(2021, day, contracts=[contract])
    assert sql(books, "SELECT number FROM invoice ORDER BY id") == [
        ("2022-000001",),
        ("2023-000001",),
        ("2022-000002",),
    ]


def test_numbers_follow_the_contract_id_and_then_the_period(books):
    household(books, 2)
    household(books, 1, cycle="quarterly", end="2021-05-15")
    assert shown(books.bill(2021, "2022-01-10").invoices, "number", "contract_id", "to") == [
        "2022-000001 C-1 2021-03-31",
        "2022-000002 C-1 2021-05-15",
        "2022-000003 C-2 2021-12-31",
    ]


def test_a_due_date_on_good_friday_moves_past_easter(books):
    household(books)
    # 25 March + 21 days = 15 April 2022
    assert shown(books.bill(2021, "2022-03-25").invoices, "due") == ["2022-04-19"]


def test_a_preview_changes_no_ledger_and_makes_none(books):
    household(books, cycle="quarterly")
    ledger = books.folder / "ledger.sqlite"
    books.preview(2021, "2022-01-10")
    assert not ledger.exists()
    books.bill("2021-Q1", "2021-04-10")
    books.payment("2021-05-10", "100.00", purpose="instalment")
    before = ledger.read_bytes()
    draft = books.preview(2021, "2022-01-10")
    assert ledger.read_bytes() == before
    assert draft.invoices.drop("number").equals(books.bill(2021, "2022-01-10").invoices.filter("new").drop("number"))


def test_a_move_out_between_the_preview_and_the_annual_run(books):
    household(books)
    books.preview(2021, "2022-01-10")
    books.change("2021-04-30", "end", "2021-04-30")
    books.contract("C-2", supply_point="P-1", start="2021-05-01")
    books.bill("2021-04", "2022-01-10")
    # January to April weigh 170 + 150 + 130 + 80 = 530 ‰.
    assert shown(books.bill(2021, "2022-01-11").invoices, "contract_id", "kind", "from", "to", "kwh", "new") == [
        "C-1 final 2021-01-01 2021-04-30 5300 False",
        "C-2 periodic 2021-05-01 2021-12-31 4700 True",
    ]


def test_a_move_out_after_a_billed_quarter(books):
    household(books, cycle="quarterly")
    books.bill("2021-Q1", "2021-04-10")
    books.replace("contracts", {}, end="2021-05-15")
    # 80 + 40 × 15/31 = 99.35 ‰
    run = books.bill("2021-Q2", "2021-05-20")
    assert shown(run.invoices, "kind", "from", "to", "kwh") == ["final 2021-04-01 2021-05-15 994"]


def test_only_the_rest_of_a_piece_is_billed_on_both_sides_of_an_invoice(books):
    household(books)
    books.bill("2021-04-01..2021-09-30", "2022-01-10")
    # 450 ‰ and 360 ‰
    assert shown(books.bill(2021, "2022-01-10").invoices.filter("new"), "from", "to", "kwh") == [
        "2021-01-01 2021-03-31 4500",
        "2021-10-01 2021-12-31 3600",
    ]


def test_renaming_a_contract_does_not_bill_its_days_again(books):
    household(books)
    books.bill(2021, "2022-01-10")
    books.replace("contracts", {}, contract_id="K-1")
    assert not books.bill(2021, "2022-01-11").invoices["new"].any()


def test_renaming_a_supply_point_does_not_bill_its_days_again(books):
    household(books)
    books.bill(2021, "2022-01-10")
    books.replace("contracts", {}, supply_point="Q-1")
    books.replace("readings", {}, supply_point="Q-1")
    assert shown(books.bill(2021, "2022-01-11").invoices, "number", "new") == ["2022-000001 False"]


def test_a_skipped_quarter_is_a_warning_until_it_is_billed(books):
    household(books, cycle="quarterly", billed_until="2021-01-31")
    skipping = books.bill("2021-Q2", "2021-07-10")
    assert shown(skipping.warnings, "message") == ["C-1: 2021-02-01 to 2021-03-31 was never billed."]
    books.bill("2021-Q1", "2021-07-10")
    assert books.bill("2021-Q3", "2021-10-10").warnings.is_empty()


def test_a_held_contract_gets_none_of_its_invoices(books):
    books.settings(BY_DAYS)
    books.contract(cycle="quarterly")
    books.readings({"2021-01-01": 0, "2021-06-30": 18_100})
    run = books.bill(2021, "2022-01-10")
    assert reasons(run) == ["C-1 no_closing_reading"]
    assert run.invoices.is_empty()


def test_an_issued_invoice_outlives_every_edit_of_the_files(books):
    household(books)
    first = books.bill(2021, "2022-01-10", documents=True)
    document = first.out / first.invoices["file"][0]
    issued = document.read_bytes()
    document.unlink()
    books.tariff("fhw", FHW.replace("43.00", "86.00"))
    books.replace("contracts", {}, street="Anderswo 9")
    books.write("supplier.toml", (books.folder / "supplier.toml").read_text("utf-8").replace("GmbH", "AG"))
    books.write("law.toml", "vat_heat = [{ from = 2021-01-01, value = 25 }]")
    again = books.bill(2021, "2022-06-01", documents=True)
    assert document.read_bytes() == issued
    assert again.lines.equals(first.lines)


def test_a_run_interrupted_while_writing_documents_is_finished_by_the_next(books):
    def interrupt(step, done, total):
        if step == "Writing documents":
            raise KeyboardInterrupt

    households(books, 2)
    with pytest.raises(KeyboardInterrupt):
        books.bill(2021, "2022-01-10", documents=True, progress=interrupt)
    (books.folder / "out/2021/invoices/2022-000002_C-002.pdf").write_bytes(b"")
    run = books.bill(2021, "2022-01-10", documents=True)
    assert shown(run.invoices, "number") == numbers(1, 2)
    assert [(run.out / file).read_bytes()[:5] for file in run.invoices["file"]] == [b"%PDF-"] * 2
