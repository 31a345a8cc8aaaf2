"""What is wrong with the books is said in German, with the German names of columns and choices."""

import re
from datetime import date

import pytest
from pydantic import ValidationError

from billing.books.folder import read_books
from billing.books.toml_messages import requirement
from billing.law.figures import table
from billing.wording.language import speaking
from billing.wording.message import worded
from invoices.logo import logo_fault
from schemas.law import LawAdditions
from schemas.period import Period
from schemas.problems import BrokenBooksError, WrongCallError
from schemas.supplier import Supplier
from schemas.tariff import Tariff
from tests.books.saving import PAYMENTS, READINGS, column, found, refusal


@pytest.fixture(autouse=True)
def _german():
    with speaking("de"):
        yield


@pytest.mark.parametrize(
    ("file", "text", "message", "remedy"),
    [
        (
            "payments.csv",
            PAYMENTS + "C-1;1.1.21;5,50\nC-1;1.2.21;viel\n",
            "'viel' ist kein Betrag.",
            "Schreiben Sie einen Eurobetrag mit höchstens zwei Nachkommastellen, etwa 1050,00.",
        ),
        (
            "payments.csv",
            PAYMENTS + "C-1;;5\n",
            "Die Angabe fehlt.",
            "Schreiben Sie einen Kalendertag in Ortszeit, etwa 31.12.2022 oder 2022-12-31.",
        ),
        (
            "readings.csv",
            READINGS + "P-1;M;1.1.21;#NV\n",
            "'#NV' ist ein Fehlerwert der Tabellenkalkulation.",
            "Geben Sie den Wert neu ein, in einer als Text formatierten Zelle.",
        ),
        (
            "readings.csv",
            READINGS + ";M;1.1.21;5\n",
            "Zum Zählerstand fehlt die Lieferstelle; er wird daher nicht verwendet.",
            "Korrigieren Sie die Lieferstelle, oder legen Sie den Vertrag an.",
        ),
        (
            "changes.csv",
            "Vertrag;Ab;Feld;Wert\nC-1;1.3.21;Turnus;oft\n",
            "'oft' ist kein bekannter Wert für Turnus.",
            "Schreiben Sie einen der Werte jährlich, vierteljährlich, monatlich, "
            "oder ergänzen Sie das Wort unter [files.values] in supplier.toml.",
        ),
        (
            "changes.csv",
            "Vertrag;Ab;Feld;Wert\nC-1;1.3.21;Anschlusswert;0\n",
            "'0' ist keine verwendbare Zahl.",
            "Schreiben Sie eine Zahl über 0 bis 10.000.000 in kW mit höchstens sechs Nachkommastellen, etwa 41200.5.",
        ),
    ],
)
def test_a_cell(one, file, text, message, remedy):
    one.write(file, text)
    assert found(one, "message", "remedy") == [(message, remedy)]


def test_a_change_names_its_field_and_day(one):
    one.write("changes.csv", "Vertrag;Ab;Feld;Wert\nC-1;1.3.21;capacity_kw;10\nC-1;1.3.21;capacity_kw;12\n")
    assert set(found(one, "message")) == {("Anschlusswert ändert sich am 01.03.2021 auf zwei verschiedene Werte.",)}


def test_the_advice_for_a_water_meter_works(one):
    header, row = "Lieferstelle;Zähler;Datum;Stand;Einheit", "P-1;M;1.1.21;5;m³"
    one.write("readings.csv", f"{header}\n{row}\n")
    [(message, remedy)] = found(one, "message", "remedy")
    assert message == "Ein Zähler, der in m³ misst, braucht einen Faktor."
    assert "'Wasser' in die Spalte Medium" in remedy
    one.write("readings.csv", f"{header};Medium\n{row};Wasser\n")
    assert column(one, "readings", "medium") == ["water"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a = 1\na = 2\n", "Die Datei ist kein gültiges TOML: ein Schlüssel steht doppelt (Zeile 2, Spalte 6)."),
        ("a = [1", "in einer Liste fehlt ein Komma oder die schließende Klammer (am Ende der Datei)."),
        ("vat_heat = [{ from = 2030-01-01, value = 101 }]", "Der Wert darf höchstens 100 sein."),
        ("vat_haet = []", "Schlüssel vat_haet: Dieser Schlüssel ist unbekannt. Meinten Sie 'vat_heat'?"),
    ],
)
def test_a_toml_file(one, text, said):
    one.write("law.toml", text)
    assert said in str(refusal(one))


def test_a_rule_of_a_tariff(one):
    component = 'label = "x"\nunit = "EUR/year"\nmonths = [1]'
    one.write("tariffs/other.toml", f'name = "x"\nvalid_from = 2021-01-01\n[components.a]\n{component}\n')
    assert refusal(one).message == "months kann keinen Jahrespreis einschränken. Geben Sie ihn je Monat an."


def test_the_reason_of_the_operating_system(one):
    (one.folder / "law.toml").mkdir()
    with pytest.raises(BrokenBooksError, match="Die Datei lässt sich nicht lesen: es ist ein Ordner"):
        read_books(one.folder)


@pytest.mark.parametrize("value", [-(10**10), 10**10, "x", "", "x" * 501, "0.1234567", 1.5, "nan", [], ["x"] * 7, {}])
def test_each_requirement_has_a_code_and_pydantics_english(value):
    supplier = {
        "name": value,
        "billing": {"payment_days": value, "vat_method": value},
        "dunning": {"minimum": value},
        "contacts": {"advice": value},
        "files": {"values": value},
        "bank": value,
    }
    tariff = {"components": value, "indices": {"a": {"fuel": value}}}
    for model, content in ((Supplier, supplier), (Tariff, tariff)):
        with pytest.raises(ValidationError) as raised:
            model.model_validate(content)
        for error in raised.value.errors():
            if error["type"] not in ("missing", "string_type"):
                english = re.sub(r"^(Decimal i|I)nput should", "It must", error["msg"]) + "."
                assert worded(requirement(error), "en") == english != worded(requirement(error), "de")


def test_a_period():
    with pytest.raises(WrongCallError, match="'Mai' ist kein Zeitraum") as raised:
        Period.parse("Mai")
    assert raised.value.code == "period.unreadable"


def test_a_statutory_figure_is_asked_for_as_toml_takes_it():
    assert str(table("base_rate", LawAdditions()).lacks(date(2040, 7, 1))) == (
        "Der Basiszinssatz am 01.07.2040 ist nicht bekannt. Ergänzen Sie ihn in law.toml im Datenordner: "
        "base_rate = [{ from = 2040-07-01, value = … }]"
    )


def test_a_logo():
    assert str(logo_fault(b"text")).startswith("Das Logo ist kein PNG- oder JPEG-Bild.")
