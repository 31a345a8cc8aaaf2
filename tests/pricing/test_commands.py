"""The audit of `check`, and `prices`, `simulate` and `schema`."""

from decimal import Decimal as D

import pytest

import billing
from tests.folder import FHW
from tests.pricing.tariffs import ROOT, decimals, indexed

DISORDERED = "{ from = 2021-06-01, bands = [{ up_to = 50, net = 1 }, { up_to = 20, net = 2 }] }"


@pytest.mark.parametrize(
    ("tariff", "severity", "says"),
    [
        (indexed(entries="{ from = 2021-06-01, net = 10.00, gross = 11.91 }"), "warning", "is 11.90"),
        (indexed(entries="{ from = 2022-01-01, net = 111.00 }"), "warning", "clause gives 110.00"),
        (indexed("P0 * (0.5 + 0.6 * G / G0)"), "warning", "into 110.00"),
        (indexed(index="base_year = 2010"), "warning", "base year 2015"),
        (indexed(entries=DISORDERED), "fatal", "out of order"),
        (indexed("P0 * GAS / G0"), "fatal", "'GAS' is unknown"),
        (indexed("P0 * (G / G0"), "fatal", "')'"),
        (indexed("P0 / (G - G0)"), "error", "divides by zero"),
    ],
    ids=["gross", "published", "weights", "base year", "bands", "name", "syntax", "zero"],
)
def test_check_audits_a_tariff(books, tariff, severity, says):
    books.tariff("fhw", tariff)
    books.index("gas", {"2022": 110}, base_year=2015)
    [found] = billing.check(books.folder).iter_rows(named=True)
    assert (found["severity"], found["file"]) == (severity, "tariffs/fhw.toml")
    assert says in found["message"]


def test_check_finds_mixed_base_years(books):
    books.tariff("fhw", indexed())
    books.index("gas", {"2022": 110}, base_year=2015)
    books.index("gas", {"2023": 90}, base_year=2021)
    [message] = billing.check(books.folder)["message"]
    assert "mixes the base years" in message


def test_simulating_a_billed_year_books_nothing(books, tmp_path):
    for number, kwh in ((1, 10000), (2, 20000)):
        books.contract(f"C-{number}")
        books.readings(f"P-{number}", f"M-{number}", {"2021-01-01": 0, "2021-12-31": kwh})
    books.bill(2021, "2022-01-17")
    ledger = (books.folder / "ledger.sqlite").read_bytes()
    (other := tmp_path / "dearer.toml").write_text(FHW.replace("43.00", "53.00"), encoding="utf-8")
    status, output = books.command("simulate", books.folder, "--period", 2021, "--tariff", other)
    assert status == 0
    # 10 €/MWh × 1.19 on 10, 20 and all 30 MWh
    assert all(change in output for change in ("119.00", "238.00", "357.00"))
    assert (books.folder / "ledger.sqlite").read_bytes() == ledger


def test_simulated_index_values_displace_finer_ones(books, tmp_path):
    books.tariff("fhw", indexed())
    books.index("gas", {"2022-01": 110})
    books.contract(start="2022-01-01")
    books.readings({"2022-01-01": 0, "2022-03-31": 10000})
    (other := tmp_path / "forecast.csv").write_text("series,period,value\ngas,2022,121\n")
    table = billing.simulate(books.folder, "2022-01-01..2022-03-31", indices=other).simulation
    assert list(table.select("net", "net_simulated", "change", "percent").row(0)) == decimals("1100 1210 130.90 10")
    assert not (books.folder / "ledger.sqlite").exists()


def test_simulate_needs_something_to_compare(books):
    assert books.command("simulate", books.folder, "--period", 2021).status == 2


def test_a_missing_value_holds_and_a_provisional_one_marks_the_invoice(books):
    books.tariff("fhw", indexed())
    books.contract(start="2022-01-01")
    books.readings({"2022-01-01": 0, "2022-12-31": 10000})
    assert books.preview(2022, "2023-01-16").held["reason"].to_list() == ["no_price"]
    books.index("gas", {"2022": 110}, status="provisional")
    assert books.preview(2022, "2023-01-16").invoices.select("net", "provisional").rows() == [(D(1100), True)]


def test_the_manuals_schema_is_current(books):
    printed = books.command("schema").output
    assert printed == (ROOT / "docs/tariff.schema.json").read_text("utf-8"), "heatbill schema > docs/tariff.schema.json"


def test_prices_keep_the_tariffs_order(tmp_path):
    table = billing.prices(ROOT / "sample_data/quierschied", 2022, out=tmp_path, documents=False).prices
    assert table["component"].rle().struct.field("value").to_list() == [
        "waermepreis",
        "verrechnungspreis",
        "emissionspreis",
    ]


def test_a_price_is_shown_with_all_its_decimals(books):
    books.tariff("fhw", indexed(clause="decimals = 3"))
    books.index("gas", {"2022": 110.11})
    output = books.command("prices", books.folder, "--period", "2022-Q1", "--no-documents").output
    assert "110.110 net, 131.031 with 19 % VAT" in output  # 110.110 × 1.19 = 131.0309


def test_prices_writes_a_sheet_for_each_change(tmp_path):
    sheets = billing.prices(ROOT / "sample_data/quierschied", 2022, out=tmp_path).sheets
    assert [path.name for path in sheets] == [f"quierschied_2022-{month:02}-01.pdf" for month in (1, 4, 7, 10)]
    assert all(path.read_bytes().startswith(b"%PDF") for path in sheets)
