"""A unit is converted or refused wherever it stands."""

import pytest

from tests.books.saving import MILLIONTHS, PAYMENTS, READINGS, column, found, held, refusal

ROW = "P-1;M;1.1.21;5\n"


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Stand (MWh)", "MWh"),
        ("Zählerstand in MWh", "MWh"),
        ("value_mwh", "MWh"),
        ("Stand [Megawattstunden]", "MWh"),
        ("Stand (MWh, abgelesen)", "MWh"),
        ("Stand (Gigajoule)*", "GJ"),
        ("Stand (neu)", "kWh"),
    ],
)
def test_a_header_states_the_meters_unit(one, header, unit):
    one.write("readings.csv", READINGS.replace("Stand", header) + ROW)
    assert column(one, "readings", "unit") == [unit]


@pytest.mark.parametrize(("header", "unit"), [("Energie (MWh)", "MWh"), ("E_MWh_1", "MWh"), ("Stand (alt)", "kWh")])
def test_a_mapped_header_keeps_its_unit(one, header, unit):
    one.settings(f'[files.columns.readings]\n"{header}" = "value"')
    one.write("readings.csv", READINGS.replace("Stand", header) + ROW)
    assert column(one, "readings", "unit") == [unit]


@pytest.mark.parametrize("text", [f"{READINGS};;;[MWh]\n{ROW}", f"{READINGS}P-1;M;1.1.21;5 MWh\n"])
def test_a_row_of_units_or_the_cell_states_it(one, text):
    one.write("readings.csv", text)
    assert column(one, "readings", "unit") == ["MWh"]


@pytest.mark.parametrize(
    ("header", "cell", "name", "meant"),
    [
        ("Jahresverbrauch (MWh/a)", "12.5", "expected_kwh", 12_500),
        ("expected_kwh", "12.5 MWh", "expected_kwh", 12_500),
        ("Durchfluss in l/h", "3000", "flow_m3h", 3),
        ("Preis Arbeitspreis (ct/kWh)", "5.5", "price.arbeitspreis", 55),
        ("price.arbeitspreis (netto, €/MWh)", "55", "price.arbeitspreis", 55),
    ],
)
def test_a_unit_is_converted(books, header, cell, name, meant):
    books.contract(**{header: cell})
    assert column(books, "terms", name) == [meant * MILLIONTHS]


@pytest.mark.parametrize("header", ["Stand (kW)", "Stand (in Tsd. kWh)", "Stand (1000 kWh)", "Stand (Therms)"])
def test_a_readings_unit_that_is_unknown_is_refused(one, header):
    one.write("readings.csv", READINGS.replace("Stand", header) + ROW)
    assert (refusal(one).column, "cannot be converted" in refusal(one).message) == (header, True)


@pytest.mark.parametrize("header", ["Betrag (Tsd. €)", "Betrag (netto, EUR)", "Betrag (ohne MwSt)", "Betrag CHF"])
def test_an_amount_must_be_gross_euros(one, header):
    one.write("payments.csv", PAYMENTS.replace("Betrag", header) + "C-1;1.1.21;5\n")
    assert refusal(one).column == header


def test_of_net_and_gross_the_gross_amount_is_paid(one):
    one.write("payments.csv", "Vertrag;Datum;Betrag netto;Betrag brutto;Saldo\nC-1;1.1.21;100;119;900\n")
    assert column(one, "payments", "amount") == [11_900]


def test_an_agreed_price_must_be_net(books):
    books.contract(**{"Preis.Arbeitspreis (brutto, €/MWh)": 55})
    assert "brutto" in refusal(books).message


def test_a_factor_gives_kwh(one):
    one.readings({"2021-01-01": 5}, unit="m3", **{"Faktor (MWh/m³)": "0.05"})
    assert refusal(one).column == "Faktor (MWh/m³)"


def test_a_unit_in_the_title_must_also_be_in_the_header(one):
    one.write("readings.csv", f"Zählerstände in MWh\n{READINGS}{ROW}")
    assert (refusal(one).column, "'MWh'" in refusal(one).message) == ("Stand", True)
    one.write("readings.csv", f"Zählerstände in kWh (Netz in Musterhausen)\n{READINGS}{ROW}")
    assert column(one, "readings", "unit") == ["kWh"]


def test_a_row_with_an_unknown_unit_is_refused(one):
    one.write("readings.csv", f"{READINGS};;TT.MM.JJ;Tsd. kWh\n{ROW}")
    assert "'Tsd. kWh' cannot be converted" in refusal(one).message


def test_units_under_an_unknown_header_are_refused(one):
    one.readings({"2021-01-01": 5}, ME="MWh")
    assert (refusal(one).column, "MWh" in refusal(one).message) == ("ME", True)


def test_a_cell_that_contradicts_the_unit_column_is_a_bad_row(one):
    one.readings({"2021-01-01": "5 MWh"}, unit="kWh")
    assert held(one) == ["C-1"]


@pytest.mark.parametrize(("header", "fine", "wrong"), [("Währung", "EUR", "CHF"), ("Soll/Haben", "H", "S")])
def test_a_column_that_changes_an_amount_is_not_ignored(one, header, fine, wrong):
    one.write("payments.csv", f"Vertrag;Datum;Betrag;{header}\nC-1;1.1.21;5;{fine}\nC-1;1.2.21;5;{wrong}\n")
    assert (found(one, "row", "column", "value"), held(one)) == ([(3, header, wrong)], ["C-1"])
