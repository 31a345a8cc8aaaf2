"""Copies book nothing twice, and a file that is passed over is named."""

from datetime import date

import pytest

from billing.books.folder import read_books
from tests.books.saving import PAYMENTS, READINGS, column, found, held, refusal, save_workbook

PAID = f"{PAYMENTS}C-1;1.1.21;5\nC-1;1.1.21;5\n"
COPIES = ["payments - Kopie.csv", "payments (1).csv", "Zahlungen_alt.csv"]


def grid(amount):
    return [["Vertrag", "Datum", "Betrag"], ["C-1", date(2021, 1, 1), amount]]


@pytest.mark.parametrize("name", COPIES)
def test_a_copy_counts_once_and_is_named(one, name):
    one.write("payments.csv", PAID)
    one.write(name, PAID)
    assert read_books(one.folder).payments.select("file", "amount").rows() == [("payments.csv", 500)] * 2
    assert found(one, "severity", "file") == [("warning", name)]


@pytest.mark.parametrize("name", COPIES)
def test_a_copy_that_differs_holds_the_contract(one, name):
    one.write("payments.csv", PAID)
    one.write(name, PAID.replace(";5", ";6"))
    assert held(one) == ["C-1"]


def test_a_copied_sheet_that_differs_holds_the_contract(one):
    save_workbook(one.folder / "Bücher.xlsx", {"Zahlungen": grid(5), "Zahlungen (2)": grid(6)})
    assert held(one) == ["C-1"]


def test_copies_of_contracts_and_readings_change_no_invoice(one):
    one.readings({"2021-01-01": 0, "2021-12-31": 10_000})
    for table in ("contracts", "readings"):
        one.write(f"{table} - Kopie.csv", (one.folder / f"{table}.csv").read_text("utf-8"))
    assert [str(gross) for gross in one.preview(2021, "2022-01-10").invoices["gross"]] == ["1215.94"]


def test_lock_files_and_notes_are_passed_over(one):
    for name in ("~$readings.xlsx", ".~lock.readings.csv#", "._readings.csv", "tariffs/~$fhw.toml", "Notizen.csv"):
        one.write(name, "\x05Erika")
    assert found(one, "file") == []


@pytest.mark.parametrize("name", ["Kopie von payments.csv", "2021 Zahlungen.csv"])
def test_a_table_under_another_name_is_named_and_not_read(one, name):
    one.write(name, PAID)
    assert read_books(one.folder).payments.is_empty()
    assert found(one, "severity", "file") == [("warning", name)]


def test_so_is_a_sheet(one):
    save_workbook(one.folder / "Mappe1.xlsx", {"Tabelle1": grid(5)})
    assert found(one, "severity", "file") == [("warning", "Mappe1.xlsx, sheet Tabelle1")]


def test_readings_are_not_taken_for_a_list_of_meters(one):
    one.write("Zählerstand 2021.csv", f"{READINGS}P-1;M;1.1.21;5\n")
    assert column(one, "readings", "meter_id") == ["M"]
    one.write("Zählerwerte.csv", f"{READINGS}P-1;M;1.2.21;6\n")
    assert found(one, "file") == [("Zählerwerte.csv",)]


@pytest.mark.parametrize("name", ["payments.xls", "payments.ods"])
def test_a_table_in_a_format_that_is_not_read_is_refused(one, name):
    one.write(name, "x")
    assert (refusal(one).file, "xlsx or CSV" in refusal(one).remedy) == (name, True)
