"""Cells with types, formats and formulas."""

from datetime import date, datetime

import pytest
import xlsxwriter

from tests.books.saving import column, found, held, refusal, save_workbook

HEADER = ["Lieferstelle", "Zähler", "Datum", "Stand"]
DAY = date(2021, 1, 1)


def reading(books, meter="M", day=DAY, value=5, **options):
    save_workbook(books.folder / "readings.xlsx", {"Tabelle1": [HEADER, ["P-1", meter, day, value]]}, **options)


def test_a_stored_number_is_never_ambiguous_but_text_is(one):
    reading(one, value=41.125)
    assert column(one, "readings", "value") == [41_125_000]
    reading(one, value="41.125")
    assert refusal(one).value == "41.125"


def test_a_date_with_a_time_and_an_id_shown_with_zeros(one):
    reading(one, meter=71, day=datetime(2021, 1, 1, 23, 30), formats={"B2": "00000"})
    assert (column(one, "readings", "meter_id"), column(one, "readings", "date")) == (["00071"], [DAY])


def test_an_id_with_more_digits_than_excel_keeps_is_reported(one):
    reading(one, meter=12345678901234567890)
    assert held(one) == ["C-1"]


@pytest.mark.parametrize("code", ['0.0 "MWh"', r"0.0\ \M\W\h", r"#,##0\ [$MWh]", '0" Megawattstunden"'])
def test_a_unit_in_the_number_format_counts(one, code):
    reading(one, formats={"D2": code})
    assert column(one, "readings", "unit") == ["MWh"]


def test_binary_noise_is_no_part_of_an_amount(one):
    rows = [["C-1", DAY, amount] for amount in (0.1 + 0.2, 1000.1 - 1000, 1100.1 - 1000)]
    euros = {"C2": r'_-* #,##0.00\ "€"_-;\-* #,##0.00\ "€"_-', "C3": r"#,##0.00\ [$€-407]"}
    save_workbook(one.folder / "payments.xlsx", {"T": [["Vertrag", "Datum", "Betrag"], *rows]}, euros)
    assert column(one, "payments", "amount") == [30, 10, 10_010]


def test_a_formula_gives_its_stored_value(one):
    with xlsxwriter.Workbook(one.folder / "readings.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["P-1", "M", "1.1.2021"])
        sheet.write_formula(1, 3, "=40+2", None, 42)
    assert column(one, "readings", "value") == [42_000_000]


def test_a_formula_without_one_is_refused(one):
    reading(one, value="=40+2")
    assert (refusal(one).row, refusal(one).column) == (2, "D")


def test_a_hidden_sheet_is_named_and_not_read(one):
    sheets = {"Start": [], "Zählerstände": [HEADER, ["P-1", "M", DAY, 5]]}
    save_workbook(one.folder / "B.xlsx", sheets, edit=lambda book: setattr(book.worksheets[1], "sheet_state", "hidden"))
    assert found(one, "severity", "file") == [("warning", "B.xlsx, sheet Zählerstände")]
