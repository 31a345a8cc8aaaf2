"""What each kind of invoice tells the customer."""

from dataclasses import replace
from datetime import date

import pytest
import segno

from invoices.girocode import girocode_payload
from invoices.invoice_pdf import render_invoice
from invoices.line_wording import line_detail, line_sum
from schemas.invoice import MeterState
from tests.invoices.made_up import CUSTOMER, SUPPLIER, D, cancellation, charges, instalments, invoice, line, meter
from tests.invoices.reading import dark_modules, pages_of, texts_of

WITH_ACCOUNT = replace(CUSTOMER, iban="DE02120300000000202051")


def texts(made):
    return texts_of(render_invoice(made))


def girocode_of(made):
    return dark_modules(pages_of(render_invoice(made))[0])


def test_page_one_says_how_much_by_when_and_to_which_account():
    first, _ = texts(invoice())
    # 1,320.00 + 169.15 + 30.08 = 1,519.23, less 11 × 120.00
    assert "Bitte überweisen Sie bis zum 06.02.2023 199,23 €" in first
    assert "IBAN DE89 3704 0044 0532 0130 00" in first
    assert "Verwendungszweck Rechnung 2023-000001 Vertrag K-1001" in first


@pytest.mark.parametrize(
    "field",
    [
        "Wärmewerk Musterstadt GmbH Am Heizwerk 1 12345 Musterstadt",
        "Erika Mustermann Lindenweg 7 12345 Musterstadt",
        "USt-IdNr. DE123456789",
        "Rechnungsnummer 2023-000001 Rechnungsdatum 16.01.2023",
        "12.000 kWh Wärme",
        "Leistungszeitraum 01.01.2022 bis 31.12.2022",
        "Umsatzsteuer 19 % auf 890,26 € 169,15 €",
        "Umsatzsteuer 7 % auf 429,74 € 30,08 €",
        "Rechnungsbetrag (brutto) 1.519,23 €",
        # 120 ÷ 1.19 = 100.84, eight times; 120 ÷ 1.07 = 112.15, three times
        "10.02.2022 100,84 € 19 % 19,16 € 120,00 €",
        "davon zu 19 % 806,72 € 19 % 153,28 €",
        "(darin 176,83 € Umsatzsteuer) −1.320,00 €",
    ],
)
def test_the_fields_that_vat_law_requires(field):
    assert field in " ".join(texts(invoice()))


def test_the_girocode_on_the_page_orders_the_transfer():
    payload = (
        "BCD\n002\n1\nSCT\nCOBADEFFXXX\nWärmewerk Musterstadt GmbH\nDE89370400440532013000\nEUR199.23\n\n\n"
        "Rechnung 2023-000001 Vertrag K-1001"
    )
    matrix = segno.make_qr(payload.encode(), error="m", mask=2, boost_error=False).matrix
    assert girocode_of(invoice()) == {(y, x) for y, row in enumerate(matrix) for x, dark in enumerate(row) if dark}


def test_a_girocode_keeps_to_the_limits_of_its_standard():
    payload = girocode_payload(SUPPLIER.model_copy(update={"name": "Ö\n" * 90}), D(5), "ü" * 200)
    fields = payload.split("\n")
    assert (len(fields), len(fields[5]), fields[7]) == (11, 70, "EUR5.00")
    assert len(payload.encode()) <= 331
    assert girocode_payload(SUPPLIER, D(10**9), "") is None


@pytest.mark.parametrize(
    ("changes", "promise"),
    [
        ({}, "mit dem nächsten Abschlag"),
        ({"kind": "final"}, "teilen Sie uns dafür Ihre Bankverbindung mit"),
        ({"kind": "final", "customer": WITH_ACCOUNT}, "erstatten Ihr Guthaben auf Ihr Konto DE02 ••••"),
    ],
)
def test_a_credit_says_how_it_comes_back(changes, promise):
    made = invoice(deductions=instalments("150.00"), **changes)
    pages = texts(made)
    assert "Ihr Guthaben 130,77 €" in pages[0]  # 1,650.00 − 1,519.23
    assert promise in pages[0]
    assert "Gutschrift" not in " ".join(pages)
    assert not girocode_of(made)


def test_a_direct_debit_names_the_mandate_and_hides_the_account():
    made = invoice(customer=replace(WITH_ACCOUNT, mandate_id="M-77"))
    first = texts(made)[0]
    assert "Wir buchen am 06.02.2023 ab 199,23 €" in first
    assert "DE02 •••• •••• •••• ••20 51 Mandatsreferenz M-77 Gläubiger-ID DE98ZZZ09999999999" in first
    assert not girocode_of(made)


@pytest.mark.parametrize(
    ("settled", "row", "demand"),
    [
        ("199.23", "verrechneter Beträge −199,23 € Noch zu zahlen 0,00 €", "Sie müssen nichts zahlen"),
        ("-50.00", "verrechneten Guthabens 50,00 € Noch zu zahlen 249,23 €", "bis zum 06.02.2023 249,23 €"),
    ],
)
def test_a_replacement_shows_what_is_settled_between_balance_and_payable(settled, row, demand):
    first = texts(invoice(settled=settled, replaces="2022-000009"))[0]
    assert first.index("Saldo nach Abschlägen 199,23 €") < first.index(row)
    assert demand in first
    assert "ersetzt die stornierte Rechnung 2022-000009" in first


def test_a_cancellation_asks_for_no_payment():
    first, second = texts(cancellation())
    assert "Stornorechnung zur Rechnung 2023-000001" in first
    assert "−1.519,23 €" in first
    assert "Saldo der Stornierung −199,23 €" in first
    assert "überweisen" not in first
    assert "−(7.680 kWh × 7,50 ct/kWh) 19 % −576,00 €" in second


def test_charges_alone_fit_one_page_without_meters():
    (page,) = texts(charges())
    assert "nicht umsatzsteuerbar: 2,50 €" in page
    assert "Rechnungsbetrag (brutto) 62,00 €" in page  # 50.00 × 1.19 + 2.50
    assert "Zähler" not in page


def test_a_draft_is_marked_on_every_page_and_cannot_be_paid():
    made = invoice(number=None)
    assert all("ENTWURF" in page and "Rechnungsnummer" not in page and "None" not in page for page in texts(made))
    assert not girocode_of(made)


def test_estimates_and_provisional_prices_are_declared():
    plain, flagged = texts(invoice())[0], texts(invoice(estimated=True, provisional=True))[0]
    for word in ("geschätzt", "vorläufig"):
        assert word in flagged
        assert word not in plain


ESTIMATE = {"yearly": D(20000), "yearly_from": "expected", "interval_share": D(60)}


@pytest.mark.parametrize(
    ("changes", "explanation"),
    [
        ({}, "30.000 kWh abgelesen am 31.12.2021 42.000 kWh abgelesen am 31.12.2022 12.000 kWh"),
        (
            {"interval_last_day": date(2023, 1, 31), "interval_used": D(14040), "interval_share": D(117)},
            "14.040 kWh × 100 % ÷ 117 % ≈ 12.000 kWh",
        ),
        ({"closing": MeterState(D(42000), "interpolated")}, "42.000 kWh rechnerisch ermittelt"),
        ({"method": "projected", **ESTIMATE}, "20.000 kWh × 60 % ≈ 12.000 kWh"),
        ({"method": "faulty", **ESTIMATE}, "nicht richtig gemessen. Geschätzt aus Ihrem erwarteten Jahresverbrauch"),
        ({"method": "no_meter", **ESTIMATE}, "war kein Zähler eingebaut"),
        ({"rolled_over": True}, "wieder bei null begonnen"),
        ({"unit": "t", "factor": D("697.5")}, "(Endstand − Anfangsstand) × 697,5 kWh/t"),
        ({"unit": "MWh", "factor": D(10)}, "× 1.000 kWh/MWh × Zählerfaktor 10"),
    ],
)
def test_a_meter_state_says_how_it_was_obtained(changes, explanation):
    assert explanation in texts(invoice(meters=(meter(30000, 42000, **changes),)))[1]


def timed(quantity, price, unit, net, first, last, **more):
    return line("time", quantity, price, unit, net, first=date(2022, *first), last=date(2022, *last), **more)


@pytest.mark.parametrize(
    ("item", "expected"),
    [
        (timed(1, "72.66", "EUR/month", "100.79", (2, 1), (3, 12)), "72,66 €/Monat × (1 + 12/31) Monate"),
        (timed(1, "31", "EUR/month", "10.00", (3, 5), (3, 14)), "31,00 €/Monat × 10/31 Monat"),
        (timed(1, "31", "EUR/month", "27.50", (4, 16), (5, 12)), "31,00 €/Monat × (15/30 + 12/31) Monate"),
        (timed(1, "120", "EUR/year", "30.00", (1, 1), (3, 31)), "120,00 €/Jahr × 3 Monate ÷ 12"),
        (
            timed(100, "54.00", "EUR/kW/year", "4038.90", (1, 1), (9, 30), year_days=365),
            "100 kW × 54,00 €/kW/Jahr × 273/365 Tage",
        ),
        (
            timed(1, "5", "EUR/month", "10.00", (2, 1), (2, 28), multiplier=D(2), per="meters"),
            "2 Zähler × 5,00 €/Monat × 1 Monat",
        ),
        (line("energy", 12345, "95.10", "EUR/MWh", "1174.01"), "12.345 kWh × 95,10 €/MWh ÷ 1.000"),
        (line("energy", 0, "0.07500", "EUR/kWh", "0.00"), "0 kWh × 0,07500 €/kWh"),
        (line("energy", -100, "7.50", "ct/kWh", "-7.50"), "−100 kWh × 7,50 ct/kWh"),
        (line("surcharge", "1200.00", "3.00", "%", "36.00"), "3 % von 1.200,00 €"),
    ],
)
def test_a_line_is_a_sum_for_a_calculator(item, expected):
    assert line_sum(item).replace("\u00a0", " ") == expected


def test_a_line_names_its_tier_and_the_kind_of_its_price():
    item = line("time", 1, 1, "EUR/month", 12, tier="band", tier_by="flow_m3h", above=D("1.5"), up_to=D(6))
    assert line_detail(replace(item, provisional=True)) == "Stufe über 1,5 bis 6\u00a0m³/h, vorläufiger Preis"
