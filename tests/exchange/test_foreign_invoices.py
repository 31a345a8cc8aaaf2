from datetime import date

import pytest
from openpyxl import Workbook

from billing.books.foreign_invoices import read_foreign_invoices
from schemas.problems import HeatbillError
from schemas.supplier import FileSettings

COLUMNS = ("contract_id", "number", "first_day", "last_day", "kwh", "net", "vat", "gross")
YEAR = (date(2023, 1, 1), date(2023, 12, 31))
ROW = ("0071", "R-1", *YEAR, 10_500 * 10**6, 120050, 8404, 128454)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **settings):
        (path := tmp_path / "Zahlungen alt.dat").write_bytes(text.encode(encoding))
        rows, found = read_foreign_invoices(path, FileSettings(**settings))
        return rows.select(COLUMNS).rows(), found.select("severity", "row").rows()

    return read


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_a_german_export(read, encoding):
    text = (
        "Rechnungsausgangsbuch 2023\r\n\r\n"
        "Vertrags-Nr.;Rechnungsnr.;Datum;Zeitraum von;Zeitraum bis;Verbrauch m³;Wärmemenge (MWh);"
        "Betrag netto in €;MwSt %;Betrag (brutto)\r\n"
        "0071;R-1;15.01.2024;01.01.2023;31.12.2023;3;10,5;1.200,50;7;1.284,54 €\r\n"
        "Summe;;;;;;10,5;1.200,50;;1.284,54\r\n"
    )
    assert read(text, encoding) == ([ROW], [])


def test_our_own_list(read):
    text = (
        "number,contract_id,kind,from,to,date,due,kwh,estimated,provisional,net,vat,gross,paid,paid_vat,balance\n"
        "R-1,0071,periodic,2023-01-01,2023-12-31,2024-01-15,,10500.000,false,false,1200.50,84.04,1284.54,1.00,0.07,3\n"
    )
    assert read(text) == ([ROW], [])


def test_a_workbook(tmp_path):
    book = Workbook()
    book.active.append(["Deckblatt"])
    page = book.create_sheet("Liste")
    page.append(["Vertrag", "Beleg", "Von", "Bis", "kWh", "USt", "Rechnungsbetrag"])
    page.append(["0071", "R-1", *YEAR, 10500, 84.04, 1284.54])
    book.save(tmp_path / "export.xlsx")
    rows, found = read_foreign_invoices(tmp_path / "export.xlsx", FileSettings())
    assert (rows.select(COLUMNS).rows(), found.height) == ([ROW], 0)


def test_the_least_that_will_do(read):
    expected = ([("1", None, None, None, None, -1050, None, None)], [])
    assert read("Vertrag;Datum;Netto\n1;15.01.2024;-10,50\n") == expected
    assert read("GP;Wert\n1;-10,50\n", columns={"invoices": {"GP": "contract_id", "Wert": "net"}}) == expected


def test_a_rate_is_not_taken_for_an_amount(read):
    [row], found = read("Vertrag;Netto;MwSt\n1;1200,50;19\n")
    assert (row[-3:], found) == ((120050, None, None), [("warning", None)])


def test_bad_rows_are_reported_and_left_out(read):
    rows, found = read("Vertrag;Netto;USt;Brutto\n1;1,00;0,19;1,19\n2;viel;;\n3;;0,19;\n4;1,00;0,19;2,00\n")
    assert ([row[0] for row in rows], found) == (["1"], [("error", 3), ("error", 4), ("error", 5)])


@pytest.mark.parametrize(
    ("text", "reason"),
    [("Vertrag;kWh\n1;2\n", "net or gross"), ("", "Zahlungen alt"), ("Vertrag;Brutto (CHF)\n1;2\n", "CHF")],
)
def test_an_unusable_file_is_refused(read, text, reason):
    with pytest.raises(HeatbillError, match=reason):
        read(text)
