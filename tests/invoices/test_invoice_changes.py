"""What a replacing invoice and a cancellation say about their cause."""

from dataclasses import replace
from datetime import date

import pytest

from invoices.invoice_pdf import render_invoice
from schemas.corrections import Cause, Changes
from tests.invoices.made_up import DEC_31, JAN_1, OCT_1, D, cancellation, charges, invoice
from tests.invoices.reading import texts_of

OLD = Changes(date(2023, 1, 9), JAN_1, DEC_31, D(13000), D("1400.00"), D("210.00"), D("1610.00"), D("-90.77"), ())


def text_of(made, **old):
    return " ".join(texts_of(render_invoice(replace(made, replaces="2023-000007", changes=replace(OLD, **old)))))


def test_old_stands_against_new():
    text = text_of(invoice(), last_day=date(2023, 1, 5))
    # 1,519.23 − 1,610.00
    assert "Der Rechnungsbetrag ist um 90,77 € niedriger" in text
    assert "Änderungen gegenüber der Rechnung 2023-000007 vom 09.01.2023" in text
    assert "Verbrauch 13.000 kWh 12.000 kWh −1.000 kWh" in text
    assert "Rechnungsbetrag (brutto) 1.610,00 € 1.519,23 € −90,77 €" in text
    assert "Letzter berechneter Tag 05.01.2023 31.12.2022" in text


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        (
            Cause("reading", "M-1", D(13000), D(12000), "kWh", DEC_31),
            "Stand des Zählers M-1 am Ende des 31.12.2022 13.000 kWh 12.000 kWh",
        ),
        (Cause("factor", "M-1", None, D(10)), "Umrechnungsfaktor des Zählers M-1 – 10"),
        (Cause("index", "Gas", D("150.0"), D("151.2"), period="2022-Q3"), "Gas für das 3. Quartal 2022 150,0 151,2"),
        (Cause("index", "Gas", D(1), D(2), period="2022-H1"), "Gas für das 1. Halbjahr 2022 1 2"),
        (Cause("index", "Gas", None, D("151.2"), period="2022-07"), "Indexwert Gas für 07/2022 – 151,2"),
        (Cause("price", "Wärme", D(43), D(45), "EUR/MWh", OCT_1), "Preis ab 01.10.2022 43,00 €/MWh 45,00 €/MWh"),
        (Cause("price", "Zuschlag", D(3), None, "%", JAN_1), "Zuschlag: Preis ab 01.01.2022 3 % –"),
        (Cause("quantity", "Grundpreis", D(10), D(12), "kW", JAN_1), "Leistung ab 01.01.2022 10 kW 12 kW"),
        (Cause("vat_rate", "Wärme", D(19), D(7), "%", OCT_1), "Steuersatz ab 01.10.2022 19 % 7 %"),
        (Cause("charge", "Sperrung", D(50), None, "EUR", OCT_1), "Sperrung vom 01.10.2022 (netto) 50,00 € –"),
        (Cause("apportioning"), "anders auf die Tage verteilt"),
    ],
)
def test_each_cause_is_told_without_the_clerks_file_names(cause, words):
    text = text_of(invoice(), causes=(replace(cause, source="readings.csv, row 3"),))
    assert words in text
    assert ".csv" not in text


def test_an_invoice_of_charges_compares_no_consumption():
    text = text_of(charges(), difference=D(0))
    assert "Der Rechnungsbetrag bleibt gleich" in text
    assert "Änderungen gegenüber" in text
    assert "kWh" not in text


def test_a_cancellation_prints_its_reason():
    assert "Grund: Falscher <Name>" in texts_of(render_invoice(replace(cancellation(), reason="Falscher <Name>")))[0]
