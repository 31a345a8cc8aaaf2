"""The books in each format, and what is said when they are wrong."""

from datetime import date

import polars as pl
import pytest

import billing
from tests.folder import FHW
from tests.workflows.households import household, reasons, shown


@pytest.mark.parametrize(("suffix", "writer"), [("xlsx", "write_excel"), ("parquet", "write_parquet")])
def test_typed_tables_give_the_same_invoice_as_text(books, suffix, writer):
    books.contract(capacity_kw=10.5, billed_until="2020-12-31")
    books.readings({"2021-01-01": 310.412, "2021-12-31": 320.412}, unit="MWh", digits=5.0)
    books.payment("2021-03-10", 100.1)
    for path in list(books.folder.glob("*.csv")):
        getattr(pl.read_csv(path, try_parse_dates=True), writer)(path.with_suffix(f".{suffix}"))
        path.unlink()
    # 430.00 + 51.80 + 10.5 × 54.00
    assert shown(books.bill(2021, "2022-01-10").invoices, "kwh", "net", "paid") == ["10000 1048.80 100.10"]


def test_the_files_of_a_table_add_up_whatever_their_formats(books):
    books.contract()
    books.readings({"2021-01-01": 0})
    row = pl.DataFrame({"supply_point": "P-1", "meter_id": "M-1", "date": [date(2021, 12, 31)], "value": 10_000})
    row.write_excel(books.folder / "readings-2021.xlsx")
    # A data frame library stores a day as its midnight.
    row.with_columns(pl.col.date.cast(pl.Datetime)).write_parquet(books.folder / "readings-export.parquet")
    run = books.bill(2021, "2022-01-10")
    assert (shown(run.invoices, "kwh"), reasons(run)) == (["10000"], [])


def test_a_german_export_gives_the_invoice_of_a_clean_file(books):
    books.contract()
    readings = "Lieferstelle;Zählernummer;Ablesedatum;Zählerstand\r\n"
    readings += "P-1;M-1;1.1.21;41.200\r\nP-1;M-1;31.12.2021;51.200,0\r\n"
    (books.folder / "readings.csv").write_bytes(readings.encode("cp1252"))
    books.write(
        "Zahlungen.csv", "Vertrag;Datum;Betrag;Zweck\nC-1;10. März 2021;1.050,00 €;Abschlag\nSumme;;1.050,00 €\n"
    )
    run = books.bill(2021, "2022-01-10")
    assert (shown(run.invoices, "kwh", "gross", "paid"), run.warnings.height) == (["10000 1215.94 1050.00"], 0)


def test_tables_without_rows_give_tables_without_rows(books):
    books.write("payments.csv", "contract_id,date,amount\n")
    books.write("charges.csv", "contract_id,date,fee\n")
    books.write("changes.csv", "contract_id,from,field,value\n")
    books.write("indices.csv", "series,period,value\n")
    pl.DataFrame(schema=["contract_id", "date", "amount"]).write_excel(books.folder / "payments.xlsx")
    assert billing.check(books.folder).is_empty()
    for run in (books.preview(2021, "2022-01-10", documents=True), books.bill(2021, "2022-01-10", documents=True)):
        assert (run.out / "held.csv").read_text() == "contract_id,reason,message,code\n"
        assert [len((run.out / f"{name}.csv").read_text().splitlines()) for name in ("invoices", "lines")] == [1, 1]


def test_the_tables_are_written_as_scripts_expect_them(books):
    household(books)
    out = books.bill(2021, "2022-01-10").out
    invoices, lines = (pl.read_csv(out / f"{name}.csv", infer_schema=False) for name in ("invoices", "lines"))
    assert shown(invoices, "from", "due", "kwh", "estimated", "gross", "new") == [
        "2021-01-01 2022-01-31 10000 false 1215.94 true"
    ]
    assert shown(lines, "component", "kwh", "unit_price", "net", "vat_rate") == [
        "arbeitspreis 10000 43.00 430.00 19",
        "emissionspreis 10000 5.18 51.80 19",
        "grundpreis None 54.00 540.00 19",
    ]


@pytest.mark.parametrize(
    ("file", "where", "column", "value", "row", "remedy"),
    [
        ("readings", {"meter_id": "M-2", "value": 10_000}, "date", "2021-02-30", 5, "like 2022-12-31"),
        ("readings", {"meter_id": "M-2", "value": 10_000}, "value", "viel", 5, "Write a number"),
        ("readings", {"meter_id": "M-2", "value": 10_000}, "unit", "kW", 5, "kWh, MWh, GJ"),
        ("contracts", {"contract_id": "C-2"}, "capacity_kw", "-3", 3, "Write a number"),
        ("contracts", {"contract_id": "C-2"}, "cycle", "weekly", 3, "annual, quarterly, monthly"),
        ("contracts", {"contract_id": "C-2"}, "start", "bald", 3, "like 2022-12-31"),
        ("payments", {}, "amount", "100.005", 2, "two decimals"),
    ],
)
def test_a_bad_cell_holds_its_contract_and_says_where_what_and_how(books, file, where, column, value, row, remedy):
    household(books, 1)
    household(books, 2)
    books.payment("2021-03-10", "100.00", "C-2")
    books.replace(file, where, **{column: value})
    run = books.bill(2021, "2022-01-10")
    assert (shown(run.invoices, "contract_id"), reasons(run)) == (["C-1"], ["C-2 bad_row"])
    message = run.held["message"][0]
    assert message.startswith(f"{file}.csv, row {row}, column {column}: '{value}'")
    assert remedy in message


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        (
            "tariffs/fhw.toml",
            FHW.replace("label", "lable", 1),
            ["key components.arbeitspreis.lable", "Did you mean 'label'?"],
        ),
        ("tariffs/fhw.toml", FHW.replace("43.00", "43,00"), ["not valid TOML", "line 7"]),
        ("tariffs/fhw.toml", FHW.replace("EUR/MWh", "EUR/GWh", 1), ["arbeitspreis.unit", "'EUR/GWh'", "EUR/MWh"]),
        ("supplier.toml", "name = 'X'", ["key street", "missing"]),
        ("law.toml", "vat_heta = []", ["Did you mean 'vat_heat'?"]),
        ("readings.csv", "supply_point,meter_id,date\n", ["column value", "missing"]),
        ("contracts.csv", "", []),
        ("readings.csv", "meter_id;date;value\nM-1;31.12.2021;41.200\n", ["row 2", "'41.200'", "decimal"]),
        ("readings-2.xlsx", "no workbook", ["cannot be read"]),
        ("readings-2.parquet", "no table", ["cannot be read"]),
    ],
    ids=["key", "syntax", "unit", "supplier", "law", "column", "empty", "decimal mark", "xlsx", "parquet"],
)
def test_a_broken_file_stops_the_run_before_anything_is_written(books, name, text, said):
    household(books)
    books.write(name, text)
    before = set(books.folder.rglob("*"))
    status, output = books.command("bill", books.folder, "--period", 2021)
    assert status == 1
    assert [part for part in (name, *said, "Nothing was done") if part not in output] == []
    assert set(books.folder.rglob("*")) == before


def test_check_lists_the_problems_of_all_files_at_once(books):
    household(books)
    books.settings("[billing]\npayment_days = 10")
    books.tariff("fhw", "nmae = 'X'\n" + FHW)
    books.payment("gestern", "100.00")
    assert shown(billing.check(books.folder), "severity", "file", "column") == [
        "fatal supplier.toml billing.payment_days",
        "fatal tariffs/fhw.toml nmae",
        "error payments.csv date",
    ]


def test_a_mistyped_optional_column_is_a_warning(books):
    household(books, meterring="secondary")
    assert shown(books.bill(2021, "2022-01-10").warnings, "column", "remedy") == ["meterring Did you mean 'metering'?"]


def test_law_toml_adds_a_change_of_vat(books):
    household(books)
    books.write("law.toml", "vat_heat = [{ from = 2021-10-01, value = 5.5 }]")
    # To September: 6,400 kWh and 273 days, 275.20 + 33.15 + 403.89 = 712.24, of which 19 % are 135.33.
    # Then 3,600 kWh and 92 days, 154.80 + 18.65 + 136.11 = 309.56, of which 5.5 % are 17.03.
    assert shown(books.bill(2021, "2022-01-10").invoices, "net", "vat") == ["1021.80 152.36"]


def test_law_toml_replaces_a_shipped_rate_of_the_same_date(books):
    household(books)
    books.write("law.toml", "vat_heat = [{ from = 2021-01-01, value = 10 }]")
    assert shown(books.bill(2021, "2022-01-10").invoices, "vat") == ["102.18"]


@pytest.mark.parametrize("value", [-100, 1900])
def test_law_toml_refuses_what_cannot_be_a_vat_rate(books, value):
    household(books)
    books.write("law.toml", f"vat_heat = [{{ from = 2021-01-01, value = {value} }}]")
    assert shown(billing.check(books.folder), "severity", "file") == ["fatal law.toml"]
