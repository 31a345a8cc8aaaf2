"""The settlement's messages in German, and that their advice works when it is followed."""

from decimal import Decimal

import pytest

import billing
from billing.wording.language import speaking
from billing.workflows.enter_reading import enter_reading
from schemas.problems import HeatbillError
from tests.pricing.tariffs import indexed
from tests.workflows.households import household

BANDS = """name = "Stufen"
valid_from = 2018-01-01
[components.messpreis]
label = "Messpreis"
unit = "EUR/year"
prices = [{ from = 2018-01-01, bands = [{ up_to = 7.5, net = 60.00 }] }]
"""


@pytest.fixture(autouse=True)
def _in_german():
    with speaking("de"):
        yield


def held(books, year=2021):
    run = books.preview(year, f"{year + 1}-01-10")
    return [
        (*row, code) for row, code in zip(run.held.select("reason", "message").rows(), run.codes["held"], strict=True)
    ]


def test_a_reading_beyond_the_capacity_is_refused(books):
    books.contract(capacity_kw=15)
    books.readings({"2021-01-01": 45_000})
    with pytest.raises(HeatbillError) as refused:
        enter_reading(books.folder, "C-1", "M-1", "2021-12-31", Decimal(556110), date="2022-01-10")
    assert str(refused.value).endswith(
        "Zähler M-1 hat in den 365 Tagen bis zum Stand 556.110 am 31.12.2021 (readings.entered.csv, Zeile 2) "
        "einen Verbrauch von 511.110 kWh gezählt, mehr als 15 kW liefern können. "
        "Prüfen Sie den Zählerstand, seine Einheit und den Anschlusswert."
    )


def test_a_falling_reading_names_the_column_that_mends_a_rollover(books):
    books.contract()
    books.readings({"2021-01-01": "99000.5", "2021-12-31": 4000})
    [(reason, message, code)] = held(books)
    assert (reason, code) == ("reading_falls", "metering.reading_falls")
    assert message.startswith(
        "Der Stand von Zähler M-1 sinkt von 99.000,5 am 01.01.2021 (readings.csv, Zeile 2) "
        "auf 4.000 am 31.12.2021 (readings.csv, Zeile 3). "
    )
    assert "Spalte Stellen" in message
    books.replace("readings", {"meter_id": "M-1"}, Stellen=5)
    assert held(books) == []


def test_a_capacity_above_the_last_band_names_the_column_for_an_agreed_price(books):
    books.tariff("fhw", BANDS)
    household(books)
    message = (
        "Der Anschlusswert in kW liegt mit 10 über der letzten Stufe von 'Messpreis', die bei 7,5 endet. "
        "Tragen Sie im Vertrag einen vereinbarten Preis in die Spalte Preis.messpreis ein."
    )
    assert held(books) == [("no_band", message, "settlement.above_last_tier")]
    books.replace("contracts", {"contract_id": "C-1"}, **{"Preis.messpreis": "80.00"})
    assert held(books) == []


def test_a_missing_index_value_holds_the_contract(books):
    books.tariff("fhw", indexed())
    books.contract(start="2022-01-01")
    books.readings({"2022-01-01": 0, "2022-12-31": 10_000})
    message = (
        "Tarif fhw, heat, 01.01.2022 bis 30.09.2022: Die Reihe gas hat keinen Wert für 2022-01. "
        "Ergänzen Sie ihn in der Tabelle Indizes (indices.csv)."
    )
    [(reason, found, _)] = held(books, 2022)
    assert (reason, found) == ("no_price", message)


def test_the_derivation_of_a_price(books):
    books.tariff("fhw", indexed(window="[-2, -1]"))
    books.index("gas", {"2021-11": "110.5", "2021-12": "111.5"})
    prices = billing.prices(books.folder, "2021-12-01..2022-01-31", documents=False).prices
    assert prices["derivation"].to_list() == [
        "veröffentlicht",
        "P0 * (G / G0) zum 01.01.2022; P0 = 100,00; "
        "G = 111,0 (gas: Mittel aus 110,5 für 2021-11, 111,5 für 2021-12) ÷ 100,0 = 1,1100; Ergebnis 111",
    ]


def test_a_formula_that_cannot_be_read(books):
    books.tariff("fhw", indexed("P0 * 0,5"))
    assert billing.check(books.folder)["message"].to_list() == [
        "In der Formel steht ',' an Stelle 7, wo ein Rechenzeichen stehen müsste."
    ]


def test_a_corrected_invoice_is_explained(books):
    household(books)
    books.bill(2021, "2022-01-10")
    books.replace("readings", {"date": "2021-12-31"}, value=9000)
    corrected = billing.correct(books.folder, date="2022-02-01", documents=False)
    lines = billing.explain(books.folder, corrected.invoices["number"][-1]).splitlines()
    # 9 MWh × (43.00 + 5.18) + 10 kW × 54.00 = 973.62, and 19 % of that are 184.99.
    assert {
        "Vertrag C-1, Lieferstelle P-1, 01.01.2021 bis 31.12.2021",
        "  Zähler M-1 zum Ende des 31.12.2021: 10.000 → 9.000 kWh (readings.csv, Zeile 3)",
        "  Grundpreis, 01.01.2021 bis 31.12.2021: 10 kW × 54,00 EUR/kW/Jahr × 365/365 Tage = 540,00 € zu 19 % USt.",
        "      veröffentlichter Preis laut 'Fernwärme'",
        "  netto 973,62 € + USt. 184,99 € = brutto 1.158,61 €",
    } <= set(lines)
