"""No row is dropped in silence, and ids stay what they are."""

import pytest

from tests.books.saving import PAYMENTS, READINGS, column, found, held, refusal

TWO = f"{PAYMENTS}C-1;1.1.21;5\nC-1;1.2.21;7\n"


@pytest.mark.parametrize("last", ["Summe;;12", ";;12", ";Gesamt 2021;12", "C-1 Ergebnis;;12", "Seite 1 von 1", "-----"])
def test_sums_and_notes_are_no_payments(one, last):
    one.write("payments.csv", f"{TWO}{last}\n")
    assert column(one, "payments", "amount") == [500, 700]


@pytest.mark.parametrize("last", [";;9", "C-1;;12", "C-1, 1. März 2021, 9", "C 1"])
def test_a_last_row_that_may_be_a_payment_is_reported(one, last):
    one.write("payments.csv", f"{TWO}{last}\n")
    assert set(found(one, "severity", "row")) == {("error", 4)}


def test_a_customer_called_total_is_no_sum(books):
    header = "Name;Vertrag;Lieferstelle;Tarif;Beginn;Leistung;Straße;PLZ;Ort"
    books.write("contracts.csv", f"{header}\nTotal Tankstelle;C-2;P-2;fhw;;10;Weg 1;12345;Ort\n")
    assert held(books) == ["C-2"]


def test_a_second_header_with_another_unit_is_refused(one):
    one.write("readings.csv", f"{READINGS}P-1;M;1.1.21;5\n{READINGS.replace('Stand', 'Stand (MWh)')}P-1;N;1.1.21;5\n")
    assert refusal(one).row == 3


def test_a_quote_left_open_swallows_no_rows(one):
    one.write("payments.csv", 'Vertrag;Datum;Betrag;Zweck\nC-1;1.1.21;5;"Abschlag\nC-1;1.2.21;7;Abschlag\n')
    assert (refusal(one).row, "quotes" in refusal(one).message) == (2, True)


def test_rows_are_numbered_as_a_spreadsheet_shows_them(one):
    one.write("payments.csv", f"Zahlungen 2021\n\n{PAYMENTS}C-1;1.1.21;5\n\nC-1;gestern;viel\n")
    assert found(one, "row", "column", "value") == [(6, "Datum", "gestern"), (6, "Betrag", "viel")]


def test_two_headers_for_one_column_are_refused_until_one_is_mapped(one):
    one.write("payments.csv", "Vertrag;Buchungstag;Zahlungsdatum;Betrag\nC-1;1.1.21;2.1.21;5\n")
    assert "[files.columns.payments]" in refusal(one).remedy
    one.settings('[files.columns.payments]\nZahlungsdatum = "date"')
    assert [day.day for day in column(one, "payments", "date")] == [2]


def test_changes_under_an_unknown_header_clear_nothing(one):
    one.write("changes.csv", "Vertrag;Ab;Feld;Neu\nC-1;1.5.21;price.grundpreis;50\n")
    assert (refusal(one).column, refusal(one).message) == ("value", "This column is missing.")


def test_the_users_own_words_are_mapped(books):
    books.settings('[files.columns.contracts]\nSeite = "metering"\n[files.values]\nHA = "secondary"')
    books.contract(Seite="ha")
    assert column(books, "terms", "metering") == ["secondary"]


def test_a_column_that_may_be_an_agreed_price_is_a_warning(books):
    books.contract(**{"Arbeitspreis (€/MWh)": 50})
    assert found(books, "severity", "remedy") == [("warning", "Did you mean 'price.arbeitspreis'?")]


@pytest.mark.parametrize("written", ["0071", '="0071"', "'0071"])
def test_an_id_keeps_its_zeros(books, written):
    books.contract(written, supply_point="P-1")
    assert column(books, "contracts", "contract_id") == ["0071"]


@pytest.mark.parametrize("written", ["01067", "1067", "1067.0", "1.067"])
def test_a_postcode_gets_its_zero_back(books, written):
    books.contract(postcode=written)
    assert column(books, "terms", "postcode") == ["01067"]


@pytest.mark.parametrize(("contract", "written"), [("0071", "71"), ("C-1", "c-1"), ("C-01", "C-1")])
def test_an_id_that_nearly_matches_holds_what_it_may_mean(books, contract, written):
    books.contract(contract)
    books.payment("2021-01-10", 5, written)
    assert (found(books, "value"), held(books)) == ([(written,)], [contract])


def test_an_id_that_excel_shortened_is_reported(one):
    one.write("readings.csv", f"{READINGS}P-1;1,23E+11;1.1.21;5\n")
    assert (found(one, "value"), held(one)) == ([("1,23E+11",)], ["C-1"])


def test_rows_of_no_contract_are_reported_and_hold_nobody(one):
    one.payment("2021-01-10", 5, "X-9")
    one.readings("P-9", "M-9", {"2021-01-01": 5})
    assert (sorted(found(one, "file", "value")), held(one)) == ([("payments.csv", "X-9"), ("readings.csv", "P-9")], [])


def test_users_text_is_no_formula_in_our_tables(books):
    books.contract("=1+1", supply_point="P-1")
    out = books.preview(2021, "2022-01-10").out
    assert (out / "held.csv").read_text("utf-8").splitlines()[1].startswith("'=1+1,")
