"""A clerk reads the workflows' messages in German, and the catalogue keeps up with the source."""

import re
import time

import pytest

import billing
from billing.web.messages import PLACE, in_german
from schemas.findings import as_problems
from schemas.problems import HeatbillError
from tests.receivables.matching.stories import customers, read
from tests.web.wording import catalogue, has_entry, has_source, is_sentence, source
from tests.workflows.billed_year import billed_year, correct, misread

# Column titles that are read, SQL, German, and the text of the Excel workbook.
OTHER_FILES = ("vocabulary.py", "csv_columns.py", "guards.py", "finance_tables.py", "exchange/workbook.py")
NO_MESSAGE = re.compile(
    r"\\[bdsSp(\[]|\(\?|^\[\(|^A-Z"  # patterns
    r"|^(SELECT|SET|PRAGMA|COPY|INSERT|BEGIN|READ|REPEATABLE|NULLIF)\b|^(gross|kind) = |^first_day <="  # SQL
    r"|^([A-Z][\w -]+, )+[a-z, A-Z]+$|^januar |www\."  # titles that are read, addresses
    r"|Storno|Rückbuchung|Abschlag|Vertrag|Umsatz|Gegenkonto|Belegfeld|reserviert|t (am|von)$|^Datum "  # German
    r"|^(module 'billing'|only a ledger|move-ledger to|not negative|no VAT|Value error|\(a list\))|[Ii]nput should$"
)


def german_findings(folder):
    return [in_german(str(problem)) for problem in as_problems(billing.check(folder))]


def test_every_message_in_the_source_has_an_entry():
    shown = {
        (file, text)
        for file, text in source()
        if " " in text and re.search("[A-Za-z]{2}", text) and not file.endswith(OTHER_FILES)
        if (is_sentence(text) and "\\" not in text) or not NO_MESSAGE.search(text)
    }
    assert sorted(each for each in shown if not has_entry(each[1])) == []


def test_every_entry_has_a_source():
    assert [english for area, _, english, _ in catalogue() if area != "libraries" and not has_source(english)] == []


def test_the_guards_notice_a_reworded_message():
    assert not has_entry("Meter {} drops from {} to {}.")
    assert not has_source("Meter {} drops from {} to {}.")


def test_every_entry_uses_each_place_and_stands_once():
    for _, _, english, german in catalogue():
        assert {int(number) for number, _ in PLACE.findall(german)} == set(range(1, english.count("{}") + 1)), english
    areas = {}
    for area, table, english, _ in catalogue():
        assert areas.setdefault((table, english), area) == area, english


def test_no_entry_hides_another():
    samples = {"d": ("2021-03-04", "04.03.2021"), "n": ("-1234.50", "-1.234,50"), "i": ("1234", "1234")}
    samples |= {"c": ("1,234.50 EUR", "1.234,50 EUR"), "l": ("1.5", "1,5"), "w": ("rounding", "Rundung")}
    for _, table, english, german in catalogue():
        if table == "messages":
            values = {int(number): samples.get(kind, ("X-1", "X-1")) for number, kind in PLACE.findall(german)}
            if ":f}" in german:
                values[1] = ("P0 * 1.5", "P0 * 1.5")
            for number in sorted(values):
                english = english.replace("{}", values[number][0], 1)
                german = re.sub(rf"\{{{number}(:\w)?\}}", values[number][1], german)
            assert in_german(english) == german


def test_findings_keep_the_users_text_and_the_examples(books):
    books.contract()
    books.readings({"2020-12-31": 0, "2021-12-31": "It is empty. 1.5"})
    books.payment("2021-13-45", 10)
    found = "\n".join(german_findings(books.folder))
    assert (
        "readings.csv, Zeile 3, Spalte value: 'It is empty. 1.5' ist keine verwendbare Zahl. Schreiben Sie eine Zahl "
        "ab 0 in der Einheit des Zählers mit höchstens sechs Nachkommastellen, etwa 41200.5."
    ) in found
    assert (
        "payments.csv, Zeile 2, Spalte date: '2021-13-45' ist kein Datum. "
        "Schreiben Sie einen Kalendertag in Ortszeit, etwa 2022-12-31 oder 31.12.2022."
    ) in found


def test_broken_settings_give_a_line_each(books):
    books.contract()
    books.settings("[billing]\nwieghting = 1\nvat_method = 'daily'")
    with pytest.raises(HeatbillError) as error:
        books.preview(2021, "2022-01-17")
    lines = in_german(str(error.value)).splitlines()
    assert len(lines) == 2
    assert any("Schlüssel billing.wieghting: Dieser Schlüssel ist unbekannt." in line for line in lines)
    assert any("'daily' ist hier nicht zulässig. Der Wert muss 'split' oder" in line for line in lines)


def test_holds(books):
    books.contract()
    books.readings({"2020-12-31": 12000, "2021-12-31": 10000})
    (message,) = books.preview(2021, "2022-01-17").held["message"]
    assert in_german(f"C-1: {message}").startswith(
        "C-1: Der Stand von Zähler M-1 sinkt von 12.000 am 31.12.2020 (readings.csv, Zeile 2) "
        "auf 10.000 am 31.12.2021 (readings.csv, Zeile 3). Korrigieren Sie den Zählerstand;"
    )


def test_a_correction_its_explanation_and_the_reconciliation(books):
    billed_year(books)
    misread(books, 9000)
    (causes,) = correct(books).changes["cause"]
    assert in_german(causes) == "Zähler M-1 zum Ende des 31.12.2021: 10.000 → 9.000 kWh (readings.csv, Zeile 3)"
    english = billing.explain(books.folder, "2022-000003").splitlines()
    german = in_german("\n".join(english)).splitlines()
    assert [line for line in german if line and line in english] == []
    assert german[0] == "2022-000003 (Turnusrechnung) vom 01.02.2022, fällig am 22.02.2022"
    assert (
        "  Grundpreis, 01.01.2021 bis 31.12.2021: 10 kW × 54,00 EUR/kW/Jahr × 365/365 Tage = 540,00 € zu 19 % USt."
        in german
    )
    summary = billing.reconcile(books.folder, 2021, date="2022-02-02", feed_in=12).summary
    assert [term for term in {*summary["section"], *summary["term"]} if in_german(term) == term] == []


def test_a_statement_that_cannot_be_read(books):
    customers(books, "C-1")
    with pytest.raises(HeatbillError) as error:
        read(books, "Buchungstag;Betrag\n01.03.2022;12,50\n02.03.2022;zwölf\n".encode())
    assert 'Zeile 3, Spalte Betrag: "zwölf" ist kein Betrag in ganzen Cent wie 1234,50.' in in_german(str(error.value))


@pytest.mark.parametrize(
    ("english", "german"),
    [
        (
            "By contract id and IBAN. 1050.00 is left to assign.",
            "Erkannt an Vertragsnummer und IBAN. 1.050,00 € sind noch zuzuordnen.",
        ),
        (
            "The contract is blocked until 2023-04-01: Call first. It is empty.",
            "Der Vertrag ist bis 01.04.2023 gesperrt: Call first. It is empty.",
        ),
        (
            "Invoices up to 2022-12-31 lack the energy mix (§ 5 (1) no. 2a FFVAV). Add it.",
            "Den Rechnungen bis 31.12.2022 fehlt der Energieträgermix (§ 5 Abs. 1 Nr. 2a FFVAV). Bitte ergänzen.",
        ),
        ("Replaces 2023-000001. Reason: Check the id.", "Ersetzt die Rechnung 2023-000001. Grund: Check the id."),
        ("New words on 2021-01-01. Check the id.", "New words on 2021-01-01. Prüfen Sie die Nummer."),
        (
            "a.xlsx, sheet Abl. 2022, row 1234, column Abl. Datum: It is empty.",
            "a.xlsx, Blatt Abl. 2022, Zeile 1234, Spalte Abl. Datum: Die Angabe fehlt.",
        ),
        (
            "Tariff t, work, 2022-01-01 to 2022-03-31: The formula divides by zero.",
            "Tarif t, work, 01.01.2022 bis 31.03.2022: Die Formel teilt durch null.",
        ),
        (
            "P0 * (0.5 + 0.5 * G / G0) on 2022-04-01; P0 = 6.304; "
            "G = 101.5 (gas: mean of 2021-10 101.0, 2021-11 102.0 provisional) ÷ 100 = 1.015; result 6.35",
            "P0 * (0.5 + 0.5 * G / G0) zum 01.04.2022; P0 = 6,304; "
            "G = 101,5 (gas: Mittel aus 2021-10 101,0; 2021-11 102,0 vorläufig) ÷ 100 = 1,015; Ergebnis 6,35",
        ),
        (
            "price of Arbeitspreis from 2022-01-01: none → 43.00 EUR/MWh; "
            "index Gas for 2021: 99.5 → 101.0 (indices.csv, row 2)",
            "Preis für Arbeitspreis ab 01.01.2022: nichts → 43,00 EUR/MWh; "
            "Index Gas für 2021: 99,5 → 101,0 (indices.csv, Zeile 2)",
        ),
    ],
)
def test_messages_of_several_parts(english, german):
    assert in_german(english) == german


@pytest.mark.parametrize(
    "text", ["", " \n\n; ", "Müller: 1.5 on 2021-01-01", "By the way, {1} is in a.csv, row 3.", "\0\r\\1"]
)
def test_what_is_unknown_stays_as_it_is(text):
    assert in_german(text) == text


def test_a_page_of_messages_and_odd_input_are_quick():
    page = [f"C-{n}: readings.csv, row {n}, column value: '{n}x' is no usable number. Fill it in." for n in range(200)]
    pieces = ("'", "1", ": ", ". ", ", row 1", ", column ", "Meter 1 falls from ", " and ", "a, ", " × ", "1 (", "[")
    anchors = " is no folder. of ' on 2021-01-01 = 1 at 1 % VAT"
    odd = [
        start + piece * (3500 // len(piece)) + anchors
        for piece in pieces
        for start in ("", "By ", "Shares from January: ")
    ]
    started = time.process_time()
    for text in (*page, *odd, "It is empty. " * 100_000):
        in_german(text)
    assert time.process_time() - started < 5
