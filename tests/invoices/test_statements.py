"""What a customer reads of § 5 FFVAV and § 3 CO2KostAufG."""

from dataclasses import replace
from datetime import date

import pytest

from invoices.invoice_pdf import render_invoice
from invoices.layout.blocks import Bar, BarChart
from invoices.layout.charts import bar_chart
from invoices.layout.theme import palette
from invoices.price_sheet_pdf import render_price_sheet
from schemas.disclosure import Disclosure
from schemas.invoice import Sender
from schemas.supplier import Contacts
from tests.invoices.made_up import SUPPLIER, D, cancellation, invoice
from tests.invoices.made_up_letters import due, plan
from tests.invoices.made_up_prices import sheet, sheet_price
from tests.invoices.made_up_statements import ADJUSTED, ALONE, BARE, EMISSION, FACTS, FULL, PLAIN
from tests.invoices.reading import texts_of


def words(pdf):
    return " ".join(texts_of(pdf)).replace("\u00a0", " ")


def text(statements=FULL, **changes):
    return words(render_invoice(invoice(statements=statements, **changes)))


def compared(comparison):
    return text(replace(FULL, comparison=comparison))


@pytest.mark.parametrize(
    "statement",
    [
        "Ihr Verbrauch im Vergleich (witterungsbereinigt) 01.01.–31.12.2022 13.200 kWh",
        "Gleicher Zeitraum im Vorjahr 13.200 kWh bereinigt Durchschnittskunde (Wohnhaus) 15.000 kWh",
        "12.000 kWh × 3.300 ÷ 3.000, im Vorjahr 14.000 kWh × 3.300 ÷ 3.500",
        "(Stand 01.01.2022) Energieträger Erdgas 70 %, Holz 30 % Erzeugungstechnik Heizkessel 100 %",
        "Erneuerbare Energien 30 % Primärenergiefaktor 0,70",
        "180 g/kWh (CO₂-Äquivalent); auf Ihren Verbrauch entfallen 2.160 kg",
        "Umsatzsteuer (19 % und 7 %): 199,23 € Energiesteuer (0,50 ct/kWh): 60,00 €",
        "9.600 kWh 0,200 kg/kWh 1.920 kg 30,00 €/t 57,60 € 7 % 61,63 €",
        "§ 6 Abs. 2, § 8 Abs. 2 CO2KostAufG",
        "zwölf Monaten",
        "www.verbraucherzentrale-energieberatung.de",
        "Am Heizwerk 1, 12345 Musterstadt Telefon 01234 5678-0, service@waermewerk.example",
    ],
)
def test_an_invoice_with_every_statement(statement):
    assert statement in text()


@pytest.mark.parametrize(
    "word", ["Energieträger", "Erzeugung", "Erneuerbare", "Primär", "Treibhaus", "Durchschnitt", "CO₂", "(Stand"]
)
def test_what_is_missing_is_left_out(word):
    assert word in text()
    assert word not in text(BARE)


def test_vat_and_contacts_need_no_disclosure():
    assert "Steuern und Abgaben Umsatzsteuer (19 % und 7 %): 199,23 €" in text(BARE)
    assert "Beratung und Beschwerden" in text(BARE)


def test_a_cancellation_has_no_statements():
    assert "Beschwerden" not in words(render_invoice(cancellation()))


def test_only_an_empty_table_says_that_there_are_no_levies():
    claim = "Weitere Steuern, Abgaben oder Zölle"
    assert claim in text(replace(BARE, facts=Disclosure(levies={})))
    assert claim not in text(BARE) + text()


def test_plain_figures_say_that_they_are_not_adjusted():
    plain = compared(PLAIN)
    assert "12.000 kWh Gleicher Zeitraum im Vorjahr 14.000 kWh" in plain
    assert "nicht witterungsbereinigt" in plain
    assert "(witterungsbereinigt)" not in plain


def test_an_adjusted_bar_never_stands_beside_a_plain_one():
    half = replace(ADJUSTED, weather=replace(ADJUSTED.weather, before=None), adjusted_before_kwh=None)
    assert compared(half) == compared(PLAIN)


@pytest.mark.parametrize("comparison", [ALONE, replace(ADJUSTED, before_kwh=None, adjusted_before_kwh=None)])
def test_a_missing_year_before_is_named(comparison):
    assert "Ein Vergleich mit dem Vorjahr ist nicht möglich" in compared(comparison)


def test_an_estimate_is_marked_in_the_chart():
    assert "31.12.2022 (geschätzt) 13.200 kWh" in text(estimated=True)


def test_bars_are_in_proportion_and_survive_zero():
    def lengths(*values):
        strip = bar_chart(BarChart([Bar("Jahr", D(value), "1 kWh") for value in values]), palette("#1F4E79"))
        return [box.width for box in strip.shapes[:-1]]

    short, long = lengths(1, 4)
    assert long == pytest.approx(4 * short)
    assert lengths(0, 0) == []


def test_a_factor_of_zero_means_no_co2_cost():
    free = replace(BARE, facts=Disclosure(fuel_co2_kg_per_kwh=D(0)))
    assert "CO₂" not in text(free)
    printed = text(free, last_day=date(2023, 1, 1))
    assert "fallen keine CO₂-Kosten an" in printed
    assert "Vermieter" not in printed


def test_an_unknown_price_gives_the_emissions_and_no_cost():
    days = {"first_day": date(2027, 1, 1), "last_day": date(2027, 6, 30)}
    unknown = replace(EMISSION, euros_per_tonne=None, net=None, vat=None, gross=None, **days)
    printed = text(replace(FULL, emissions=(EMISSION, unknown), emitted_kg=D(3840), fuel_kwh=D(19200), co2_cost=None))
    assert "1.920 kg unbekannt – 7 % – Insgesamt 19.200 kWh 3.840 kg –" in printed
    assert "Für 01.01.–30.06.2027 liegt uns der CO₂-Preis nicht vor" in printed


def test_the_suppliers_own_contacts_replace_the_defaults():
    contacts = Contacts(advice=("Agentur: rat.example",), complaints="Kundenbüro, Markt 2", disputes="Wir nehmen teil.")
    printed = text(sender=Sender(SUPPLIER.model_copy(update={"contacts": contacts})))
    assert "Agentur: rat.example" in printed
    assert "Abrechnung Kundenbüro, Markt 2 Streitbeilegung Wir nehmen teil." in printed
    assert "dena" not in printed
    assert "Streitbeilegung" not in text()


@pytest.mark.parametrize(
    "statement",
    [
        "(Stand 01.01.2022) Energieträger Erdgas 70 %, Holz 30 % Erzeugungstechnik Heizkessel 100 %",
        "Energiesteuer 0,50 ct/kWh",
        "Emissionsfaktor 0,200 kg CO₂/kWh",
        "0,8 kWh je gelieferter kWh",
        "Privatkunden: 15.000 kWh/Jahr Läden: 1.400 kWh/Jahr je kW",
    ],
)
def test_the_price_sheet_states_the_same(statement):
    assert statement in words(render_price_sheet(sheet(sheet_price(), disclosure=FACTS)))


def test_the_plan_leaves_room_by_joining_equal_months():
    printed = text(plan=plan(due(2, covered="7.00")))
    assert "10.02.2023 100,00 € 7 % 7,00 € 107,00 € 7,00 € 100,00 € 10.03.–10.12.2023 monatlich, 10-mal" in printed
    assert "monatlich" not in text(plan=replace(plan(), dues=(due(2), due(5), due(8))))
