"""What the price sheet tells the customer."""

from dataclasses import replace

import pytest

from invoices.price_sheet_pdf import render_price_sheet
from schemas.price_sheet import FUEL, REST, AveragePrice, SheetFee
from schemas.tariff import Disclosure, Surcharge
from tests.invoices.made_up import D
from tests.invoices.made_up_prices import GAS, WAGE, derivation, sheet, sheet_price
from tests.invoices.reading import texts_of

CAUSES = ((FUEL, D("18.94")), ("Lohn", D("3.77")), (REST, D("-0.01")))
FULL = sheet(
    sheet_price(previous_net=D("7.50"), base=D("7.50"), quotient=D("1.3027"), derivation=derivation()),
    indices=(GAS, WAGE),
    average=AveragePrice(D(1500), D(15), D("97.70"), (), D("75.00"), D("22.70"), D("30.3"), CAUSES, D("83.4")),
    surcharges=(
        Surcharge(label="Messung", percent=D(3), metering="secondary"),
        Surcharge(label="Treue", percent=D(-5), components=("work",), only_if="loyal"),
    ),
    fees=(SheetFee("Mahnung", False, D("2.50"), D("2.50")), SheetFee("Anschluss", True, None, None)),
    disclosure=Disclosure(energy_mix={"Holz": D(100)}, primary_energy_factor=D("0.30"), co2_g_per_kwh=D(0)),
    network_loss_mwh=D("25.4"),
)


def text(made):
    return " ".join(texts_of(render_price_sheet(made)))


@pytest.mark.parametrize(
    "statement",
    [
        "Preisblatt und Mitteilung der Preisänderung Basis · gültig ab 01.10.2022",
        "Arbeitspreis 7,50 ct/kWh 9,77 ct/kWh 7 % 10,45 ct/kWh",
        "Arbeitspreis 7,50 ct/kWh 9,77 ct/kWh 1,3027",
        "G: Erdgas (2015 = 100, Brennstoff) 04–06/2022 100,0 150,5 1,5050",
        "Arbeitspreis = P0 × (0,5 × G ÷ G0 + 0,5 × L ÷ L0)",
        "01.10.2022 9,76875 9,77 ct/kWh 83,5 %",
        "1.500 Stunden",
        "Änderung (+30,3 %) +22,70 €/MWh davon Brennstoffkosten +18,94 €/MWh davon Lohn +3,77 €/MWh",
        "Zusammenwirken der Faktoren −0,01 €/MWh",
        "Anteil des Brennstofffaktors an dieser Änderung: 83,4 %",
        "Sekundärseite 3 % Zuschlag",
        "Treue auf Arbeitspreis, soweit vereinbart 5 % Nachlass",
        "Mahnung (ohne Umsatzsteuer) 2,50 € 2,50 € Anschluss nach Aufwand",
        "Holz 100 %",
        "Primärenergiefaktor 0,30 Treibhausgasemissionen 0 g/kWh",
        "Netzverlust 25,4 MWh/Jahr (§ 1a Abs. 2 AVBFernwärmeV)",
    ],
)
def test_a_full_sheet(statement):
    assert statement in text(FULL)


def test_what_the_record_lacks_is_left_out():
    bare = text(sheet())
    assert "Arbeitspreis 9,77 ct/kWh 7 % 10,45 ct/kWh" in bare
    for word in ("Mitteilung", "Bisher", "Durchschnitt", "Quotient", "ergeben", "Zuschl", "Entgelte", "Angaben"):
        assert word in text(FULL)
        assert word not in bare


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"unit": "EUR/kW/year", "tier": "zone", "up_to": D(10), "flat": True}, "bis 10 kW, pauschal 9,77 €/Jahr"),
        ({"per": "area", "per_label": "m²"}, "je m²"),
        ({"per": "flats", "per_label": "Wohnungen"}, "je Einheit (Wohnungen)"),
        ({"per": "meters"}, "je Zähler"),
        ({"months": (1, 2, 3, 4, 7, 10, 11, 12)}, "nur Juli, Okt. bis April"),
        ({"provisional": True}, "Vorläufige Preise können sich noch ändern"),
    ],
)
def test_a_price_says_what_it_applies_to(changes, words):
    assert words in text(sheet(sheet_price(**changes)))


def test_an_index_with_two_values_stands_beside_its_formula():
    assert "150,5 ÷ 100,0" not in text(FULL)
    assert "150,5 ÷ 100,0" in text(replace(FULL, indices=(GAS, WAGE, replace(GAS, value=D(120)))))


def test_a_surcharge_that_names_no_component_is_on_all_as_it_is_billed():
    surcharge = Surcharge(label="Zuschlag", percent=D(3), components=())
    assert "auf die Nettobeträge aller Preise" in text(replace(FULL, surcharges=(surcharge,)))
