"""What a plan says, in its own letter and on an invoice."""

from dataclasses import replace

import pytest

from invoices.invoice_pdf import render_invoice
from schemas.letters import OPENING
from tests.invoices.made_up import ELEVEN, D, instalments, invoice
from tests.invoices.made_up_letters import DEBITED, ENERGY, change, cost, due, plain_pages, plan, said


def test_a_plan_shows_dates_reckoning_and_how_to_pay():
    text = said(plan())
    assert "10.12.2023 100,00 € 7 % 7,00 € 107,00 €" in text
    assert "Abschlag: 1.177,00 € ÷ 11, gerundet 107,00 €" in text
    assert "Verwendungszweck Abschlag Vertrag K-1001" in text
    assert "Verrechnet" not in text


@pytest.mark.parametrize(
    ("line", "product"),
    [
        (cost("energy", 11000, "100.00", "EUR/MWh", 1100), "11.000 kWh × 100,00 €/MWh ÷ 1.000"),
        (cost("energy", 100, "-0.50", "ct/kWh", "-0.50"), "100 kWh × (−0,50 ct/kWh)"),
        (cost("water", 14, "9.80", "EUR/m3", "137.20"), "14 m³ × 9,80 €/m³"),
        (cost("time", 10, "2.50", "EUR/kW/month", 300, times=12), "10 kW × 2,50 €/kW/Monat × 12 Monate"),
        (cost("time", 1, 400, "EUR/kW/year", 400, flat=True), "pauschal 400,00 €/Jahr × 1 Jahr"),
        (cost("time", 1, 2, "EUR/year", 170, multiplier=D(85), per_label="m²"), "85 m² × 2,00 €/Jahr × 1 Jahr"),
        (cost("surcharge", 1200, 3, "%", 36), "3 % von 1.200,00 €"),
    ],
)
def test_each_cost_is_a_sum_for_a_calculator(line, product):
    assert product in said(plan(lines=(line,)))


def test_a_mandate_replaces_the_request_to_transfer():
    text = said(plan(), customer=DEBITED)
    assert "Mandatsreferenz M-77" in text
    assert "Verwendungszweck" not in text


def test_agreed_amounts_and_prices_of_the_day_before_are_marked():
    text = said(plan(due(2, "90.00", agreed=True), lines=(replace(ENERGY, from_day_before=True),)))
    assert "10.02.2023 (vereinbart)" in text
    assert "Ab dem 10.03.2023 beträgt der Abschlag 107,00 €." in text
    assert "Preis des Vortags" in text


def test_a_credit_can_cover_more_than_one_instalment():
    text = said(plan(due(2, covered="107.00"), due(3, covered="7.00")))
    assert "Der Abschlag zum 10.02.2023 ist durch Verrechnung gedeckt." in text
    assert "zum 10.03.2023 sind 7,00 € verrechnet; zu zahlen bleiben 100,00 €" in text


def test_a_change_shows_old_new_and_the_percentage():
    text = said(change(due(7, "96.30", before="107.00"), percent="-10"))
    assert "Preise sinken um 10 %" in text
    assert "10.07.2023 107,00 € 90,00 € 7 % 6,30 € 96,30 €" in text


def test_an_agreed_change_speaks_of_no_prices():
    text = said(change(due(7, "90.00", agreed=True, before="107.00")))
    assert "wie vereinbart" in text
    assert "Preise" not in text


def test_an_invoice_announces_its_plan_on_page_one():
    made = invoice(deductions=instalments("140.00"), plan=plan(due(2, covered="20.77")))
    first, *later = plain_pages(render_invoice(made))
    assert "Ihr neuer Abschlag: 107,00 €, erstmals fällig am 10.02.2023" in first
    assert "20,77 € verrechnet; zu zahlen bleiben 86,23 €" in first
    assert "1.177,00 € ÷ 11" in later[-1]


def test_a_full_first_page_still_has_the_new_instalment():
    made = invoice(settled="10.00", estimated=True, provisional=True, replaces="2022-000009", plan=plan())
    assert "Ihr neuer Abschlag" in plain_pages(render_invoice(made))[0]


def test_a_credit_from_an_earlier_system_names_no_invoice():
    text = " ".join(plain_pages(render_invoice(invoice(deductions=(replace(ELEVEN[0], credit_of=OPENING),)))))
    assert "Guthaben aus dem Saldovortrag" in text
    assert OPENING not in text
