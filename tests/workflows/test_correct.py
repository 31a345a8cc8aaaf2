"""The files change after the invoices were issued."""

import pytest

import billing
from tests.folder import FHW
from tests.workflows.billed_year import FIRST, billed_year, correct, files_of, last_document, misread, rows

CLAUSE = f"""{FHW}
[components.arbeitspreis.clause]
from = 2021-01-01
months = [1]
formula = "P0 * (G / G0)"
decimals = 2

[indices]
G = {{ label = "Erdgas", series = "gas", window = [-12, -1], base = 100 }}
"""
FEE = f'{FHW}\n[fees.sperrung]\nlabel = "Sperrung"\namount = 50.00\nvat = "added"\n'


def test_a_misread_meter(books):
    billed_year(books)
    misread(books, 9000)
    run = correct(books, documents=True)
    # 387.00 + 46.62 + 540.00 = 973.62; VAT 184.99
    assert rows(run.invoices, "number", "kind", "kwh", "gross", "replaces") == [
        f"2022-000002 cancellation -10000 -1215.94 {FIRST}",
        f"2022-000003 periodic 9000 1158.61 {FIRST}",
    ]
    text = last_document(run)
    assert "um 57,33 € niedriger" in text
    assert "Stand des Zählers M-1 am Ende des 31.12.2021 10.000 kWh 9.000 kWh" in text
    assert correct(books).invoices.is_empty()


def test_a_dry_run_shows_old_new_and_the_cause(books):
    billed_year(books)
    misread(books, 9000)
    before = files_of(books)
    status, output = books.command("correct", books.folder, "--dry-run", "--no-documents", "--date", "2022-02-01")
    assert status == 0
    assert f"{FIRST} (C-1): 10000 → 9000 kWh, gross 1215.94 → 1158.61 €" in output
    assert "meter M-1 at the end of 2021-12-31: 10000 → 9000 kWh (readings.csv, row 3)" in output
    assert files_of(books) == before


def test_a_provisional_index_becomes_final(books):
    books.tariff("fhw", CLAUSE)
    books.index("gas", {"2020": 110}, status="provisional")
    # 43.00 × 1.10 = 47.30, then × 1.20 = 51.60; plus 51.80 + 540.00
    assert rows(billed_year(books).invoices, "net", "provisional") == ["1064.80 True"]
    books.index("gas", {"2020": 120}, status="final")
    run = correct(books)
    assert rows(run.invoices, "net", "provisional")[1] == "1107.80 False"
    assert "index Erdgas for 2020: 110.0 → 120.0 (indices.csv, row 3)" in run.changes["cause"][0]


def test_a_price_and_a_capacity_were_wrong(books):
    billed_year(books)
    books.tariff("fhw", FHW.replace("43.00", "45.00"))
    books.change("2021-01-01", "capacity_kw", 12)
    run = correct(books)
    # 450.00 + 51.80 + 648.00
    assert rows(run.invoices, "net")[1] == "1149.80"
    assert run.changes["cause"][0].split("; ") == [
        "price of Arbeitspreis from 2021-01-01: 43.00 → 45.00 EUR/MWh",
        "quantity of Grundpreis from 2021-01-01: 10 → 12 kW",
    ]


def test_a_charge_is_withdrawn(books):
    books.tariff("fhw", FEE)
    books.charge("2021-05-03", "sperrung")
    billed_year(books)
    books.remove("charges", fee="sperrung")
    run = correct(books)
    assert rows(run.invoices, "net") == ["-1071.80", "1021.80"]
    assert rows(run.changes, "cause") == ["Sperrung of 2021-05-03: 50.00 → none EUR"]


def test_a_charge_passes_to_the_replacement_once(books):
    books.tariff("fhw", FEE)
    books.charge("2021-05-03", "sperrung")
    billed_year(books)
    misread(books, 9000)
    # 973.62 + 50.00
    assert rows(correct(books).invoices, "net") == ["-1071.80", "1023.62"]
    books.readings({"2022-12-31": 19000})
    assert "sperrung" not in books.bill(2022, "2023-01-16").lines["component"]


def test_an_invoice_over_two_years_old_is_corrected_only_by_name(books):
    billed_year(books)
    misread(books, 9000)
    assert correct(books, "2024-01-17", dry_run=True).changes.height == 1
    run = correct(books, "2024-01-18")
    assert run.invoices.is_empty()
    assert f"{FIRST} would now differ, but is over two years old" in run.warnings["message"][0]
    assert rows(correct(books, "2024-01-18", numbers=[FIRST]).invoices, "kwh") == ["-10000", "9000"]


def test_the_old_neighbour_of_a_named_invoice_is_pointed_out(books):
    billed_year(books)
    books.readings({"2022-12-31": 20_000})
    books.bill(2022, "2023-01-16")
    misread(books, 9000)
    run = correct(books, "2025-02-17", numbers=[FIRST])
    assert "2023-000001 would now differ, but is over two years old" in run.warnings["message"][0]
    assert billing.verify(books.folder).faults.rows() == []
    assert rows(correct(books, "2025-02-17", numbers=["2023-000001"]).invoices, "kwh") == ["-10000", "11000"]


def test_the_neighbour_across_a_moved_reading_follows_and_nobody_else(books):
    books.contract(end="2021-03-31")
    books.contract("C-2", supply_point="P-1", start="2021-04-01")
    books.contract("C-3")
    books.readings({"2020-12-31": 0, "2021-03-31": 4500, "2021-12-31": 10000})
    books.readings("P-3", "M-3", {"2020-12-31": 0, "2021-12-31": 7000})
    books.bill(2021, "2022-01-17")
    misread(books, 4000, "2021-03-31")
    books.replace("readings", {"value": 7000}, value=7100)
    run = correct(books, numbers=[FIRST])
    assert rows(run.invoices, "contract_id", "kwh") == ["C-1 -4500", "C-1 4000", "C-2 -5500", "C-2 6000"]
    assert billing.verify(books.folder).faults.is_empty()


@pytest.mark.parametrize(
    ("day", "value", "kwh"),
    [
        ("2022-01-31", 12000, []),
        ("2021-12-15", 9000, []),
        ("2021-12-31", 9900, ["-10000", "9900"]),
        # 1,320 kWh × December's 160 ÷ (160 + 170) = 640
        ("2022-01-31", 9720, ["-10000", "9040"]),
    ],
)
def test_a_projected_state_stands_until_a_reading_contradicts_it(books, day, value, kwh):
    books.contract()
    books.readings({"2020-12-31": 0, "2021-11-30": 8400})
    # 8,400 ÷ 840 ‰
    assert rows(books.bill(2021, "2022-01-17").invoices, "kwh", "estimated") == ["10000 True"]
    books.readings({day: value})
    assert rows(correct(books).invoices, "kwh") == kwh


def test_a_payment_or_a_new_address_is_no_reason(books):
    billed_year(books)
    books.payment("2021-06-10", 100)
    books.change("2021-06-01", "street", "Neuer Weg 1")
    status, output = books.command("correct", books.folder, "--date", "2022-02-01")
    assert (status, "No invoice was corrected." in output) == (0, True)


def test_payments_pass_to_the_replacement(books):
    books.payment("2021-06-10", 1000)
    billed_year(books)
    books.payment("2022-01-25", "215.94", purpose=FIRST)
    misread(books, 9000)
    # 1,158.61 − 1,000.00 − 215.94
    assert rows(correct(books).invoices, "paid", "balance", "payable")[1] == "1000.00 158.61 -57.33"


def test_a_credit_that_the_next_year_used_is_not_given_twice(books):
    books.payment("2021-06-10", 1300)
    billed_year(books)
    books.readings({"2022-12-31": 20000})
    # 1,300.00 − 1,215.94
    second = books.bill(2022, "2023-01-16").invoices.row(0, named=True)
    assert str(second["gross"] - second["payable"]) == "84.06"
    books.change("2021-01-01", "capacity_kw", 12)
    books.change("2022-01-01", "capacity_kw", 10)
    # 481.80 + 648.00 = 1,129.80; gross 1,344.46; less 1,300.00, plus the 84.06 that were used
    assert rows(correct(books, "2023-02-01").invoices, "balance", "payable")[1:] == ["44.46 128.52"]


def test_a_contract_that_cannot_be_worked_out_keeps_its_invoice(books):
    billed_year(books)
    misread(books, 900000)
    run = correct(books)
    assert (rows(run.held, "contract_id", "reason"), run.invoices.height) == (["C-1 implausible"], 0)


def test_bill_warns_of_an_invoice_that_is_out_of_date(books):
    billed_year(books)
    assert books.bill(2021, "2022-01-18").warnings.is_empty()
    misread(books, 9000)
    run = books.bill(2021, "2022-01-19")
    assert rows(run.invoices, "kwh", "new") == ["10000 False"]
    [warning] = rows(run.warnings, "message", "remedy")
    assert f"{FIRST} is out of date" in warning
    assert "heatbill correct" in warning


@pytest.mark.parametrize("sample", ["schaafheim", "emmendingen", "fhw", "quierschied", "muster"])
def test_right_after_a_bill_there_is_nothing_to_correct(tmp_path, sample):
    started = billing.init(tmp_path / "books", sample=sample)
    options = {"date": f"{int(str(started.period)[:4]) + 1}-12-01", "documents": False}
    assert billing.bill(started.folder, started.period, **options).invoices.height
    run = billing.correct(started.folder, **options)
    assert (run.invoices.height, run.held.height) == (0, 0)
