"""A customer moves out. January to March weigh 170 + 150 + 130 = 450 ‰ and have 90 days."""

import pytest

import billing
from tests.workflows.billed_year import billed_year, correct, files_of, last_document, rows

NEXT = billing.Successor("C-2", "Max Nachmieter")


@pytest.fixture
def tenant(books):
    books.contract(expected_kwh=10000)
    books.readings({"2020-12-31": 0})
    return books


def move_out(books, **options):
    usual = {"on": "2021-03-31", "date": "2021-04-06", "documents": False}
    return billing.move_out(books.folder, "C-1", **usual | options)


def test_one_command_settles_the_refund_and_writes_to_the_new_address(tenant):
    tenant.payment("2021-02-10", 500)
    before = files_of(tenant)
    call = "--on", "2021-03-31", "--reading", 4500, "--forward-to", "Neuer Weg 1, 54321 Anderswo"
    status, output = tenant.command("move-out", tenant.folder, "C-1", *call, "--date", "2021-04-06")
    # 193.50 + 23.31 + 540 × 90/365 = 349.96; VAT 66.49; 416.45 − 500.00
    assert (status, "Final invoice 2021-000001 for C-1: 83.55 € to refund" in output) == (0, True)
    assert before.items() <= files_of(tenant).items()
    text = last_document(move_out(tenant, documents=True))
    assert "Erika Mustermann Neuer Weg 1 54321 Anderswo" in text
    assert "Lieferanschrift Lindenweg 3" in text


def test_the_successor_opens_on_the_handover_reading_and_a_second_run_adds_nothing(tenant):
    assert move_out(tenant, reading=4500, successor=NEXT).vacant.is_empty()
    entered = {name: text for name, text in files_of(tenant).items() if name.endswith(".csv")}
    assert rows(move_out(tenant, reading=4500, successor=NEXT).invoices, "number", "new") == ["2021-000001 False"]
    assert entered.items() <= files_of(tenant).items()
    tenant.readings({"2021-12-31": 10000})
    # 236.50 + 28.49 + 540 × 275/365 = 671.84
    assert rows(tenant.bill(2021, "2022-01-17").invoices, "contract_id", "from", "kwh", "net", "new") == [
        "C-1 2021-01-01 4500 349.96 False",
        "C-2 2021-04-01 5500 671.84 True",
    ]


def test_each_of_several_meters_is_named(books):
    books.contract(meters=2)
    books.readings({"2020-12-31": 0})
    books.readings("P-1", "M-2", {"2020-12-31": 7}, unit="MWh")
    with pytest.raises(billing.HeatbillError, match="the meters M-1, M-2"):
        move_out(books, reading=4500)
    # 3,000 kWh + (8.5 − 7) MWh
    assert rows(move_out(books, reading={"M-1": 3000, "M-2": "8.5"}).invoices, "kwh", "gross") == ["4500 416.45"]


def test_an_estimate_is_made_on_request_and_the_successor_opens_on_it(tenant):
    run = move_out(tenant, estimate=True, successor=NEXT)
    # 10,000 × 450 ‰
    assert rows(run.invoices, "kind", "kwh", "estimated") == ["final 4500 True"]
    tenant.readings({"2021-12-31": 8000})
    assert rows(tenant.bill(2021, "2022-01-17").invoices, "kwh") == ["4500", "3500"]
    assert correct(tenant).invoices.is_empty()


def test_reported_after_the_year_was_billed_it_corrects_that_invoice(books):
    billed_year(books)
    run = move_out(books, reading=4000, successor=NEXT, date="2022-02-01")
    # 172.00 + 20.72 + 133.15 = 325.87
    assert rows(run.invoices, "kind", "to", "kwh", "net", "replaces") == [
        "cancellation 2021-12-31 -10000 -1021.80 2022-000001",
        "final 2021-03-31 4000 325.87 2022-000001",
    ]
    assert "period 2021-01-01..2021-12-31 → 2021-01-01..2021-03-31" in run.changes["cause"][0]
    assert rows(books.bill(2021, "2022-02-02").invoices.filter("new"), "contract_id", "kwh") == ["C-2 6000"]
    assert billing.verify(books.folder).faults.is_empty()


def test_reported_on_the_last_billed_day_the_invoice_is_not_billed_again(books):
    billed_year(books)
    run = move_out(books, on="2021-12-31", date="2022-02-01")
    assert rows(run.invoices, "number", "new") == ["2022-000001 False"]


def test_a_billed_quarter_does_not_swallow_the_final_invoice(books):
    books.contract(cycle="quarterly")
    books.readings({"2020-12-31": 0, "2021-03-31": 4500})
    books.bill("2021-Q1", "2021-04-06")
    run = move_out(books, on="2021-05-15", reading=5500, date="2021-05-20")
    # 43.00 + 5.18 + 540 × 45/365 = 114.76
    assert rows(run.invoices, "kind", "from", "to", "net") == ["final 2021-04-01 2021-05-15 114.76"]


def test_a_dry_run_drafts_and_enters_nothing(tenant):
    before = files_of(tenant)
    run = move_out(tenant, reading=4500, successor=NEXT, dry_run=True)
    assert rows(run.invoices, "number", "gross") == ["None 416.45"]
    assert files_of(tenant) == before


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "no_closing_reading"),
        ({"reading": 999999}, "implausible"),
        ({"reading": "4.500,5"}, "no meter value"),
        ({"reading": {"M-9": 4500}}, "no reading of a meter M-9"),
        ({"reading": 4500, "on": "2020-06-30"}, "starts only on"),
        ({"reading": 4500, "successor": billing.Successor("C-1", "Max")}, "successor cannot be added"),
        ({"reading": 4500, "successor": billing.Successor("C-7", "Max")}, "successor cannot be added"),
    ],
)
def test_a_failure_enters_nothing(tenant, options, words):
    tenant.contract("C-7", start="2021-04-01")
    with pytest.raises(billing.HeatbillError, match=words):
        move_out(tenant, **options)
    assert not list(tenant.folder.glob("*.entered.csv"))
    assert billing.verify(tenant.folder).invoices == 0


def test_vacant_days_are_reported_with_their_heat(tenant):
    tenant.contract("C-2", supply_point="P-1", start="2021-06-01")
    tenant.readings({"2021-05-31": 4800, "2021-12-31": 9000})
    vacant = ["P-1 2021-04-01 2021-05-31 300"]  # 4,800 − 4,500
    assert rows(move_out(tenant, reading=4500, date="2021-06-10").vacant, "supply_point", "from", "to", "kwh") == vacant
    year = tenant.bill(2021, "2022-01-17")
    assert rows(year.vacant, "supply_point", "from", "to", "kwh") == vacant
    assert rows(year.invoices, "kwh") == ["4500", "4200"]


def test_a_mistyped_handover_reading_is_mended_in_the_entered_file(tenant):
    move_out(tenant, reading=5400)
    with pytest.raises(billing.HeatbillError, match=r"readings\.entered\.csv"):
        move_out(tenant, reading=4500)
    entered = tenant.folder / "readings.entered.csv"
    entered.write_text(entered.read_text().replace("5400", "4500"))
    assert rows(move_out(tenant).invoices, "kind", "kwh") == ["cancellation -5400", "final 4500"]


@pytest.mark.parametrize(("day", "reading"), [("2021-02-28", 3200), ("2021-04-30", 5300)])
def test_a_wrong_last_day_is_mended_by_a_second_move_out(tenant, day, reading):
    move_out(tenant, reading=4500)
    move_out(tenant, on=day, reading=reading, date="2021-05-05")
    standing = tenant.bill(2021, "2022-01-17").invoices
    assert (standing["kwh"].sum(), str(standing["to"].max()), standing["new"].any()) == (reading, day, False)


def test_reported_two_invoices_late_the_second_is_only_cancelled_and_its_money_refunded(books):
    billed_year(books)
    books.readings({"2022-12-31": 20000})
    books.payment("2022-06-10", 600)
    books.bill(2022, "2023-01-16")
    run = move_out(books, date="2023-02-01")
    # No reading, so 10,000 × 450 ‰ by weight; 416.45 − 600.00
    assert sorted(rows(run.invoices, "kind", "kwh")) == ["cancellation -10000", "cancellation -10000", "final 4500"]
    assert rows(run.invoices.filter(kind="final"), "payable") == ["-183.55"]


def test_a_move_out_within_an_invoice_over_two_years_old_says_how_to_correct_it(books):
    billed_year(books)
    run = move_out(books, date="2024-06-03")
    assert run.invoices.is_empty()
    assert "heatbill correct DIR 2022-000001" in run.warnings["remedy"][0]
    assert rows(correct(books, "2024-06-03", numbers=["2022-000001"]).invoices, "kind", "kwh")[1] == "final 4500"
