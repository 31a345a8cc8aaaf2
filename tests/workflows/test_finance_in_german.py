"""The reconciliation's workbook and messages in German. The CSV files keep their English headers and choices."""

import openpyxl
import pytest

import billing
from billing.settlement.holds import REASONS
from billing.wording.catalogue import entries
from billing.wording.language import speaking
from schemas.journal import KINDS
from tests.receivables.stories import billed, dun


def column(page, title):
    [cells] = [cells for cells in page.iter_cols(min_row=5) if cells[0].value == title]
    return [cell.value for cell in cells[1:]]


def test_the_workbook_is_german(books):
    billed(books)
    dun(books, "2022-03-01")
    books.contract("C-2", tariff="unknown", end="2022-01-31")
    with speaking("de"):
        result = billing.reconcile(books.folder, 2022, date="2022-03-05")
    book = openpyxl.load_workbook(result.workbook)
    assert book.sheetnames[:5] == ["Übersicht", "Differenzen", "Energie", "Zurückgestellt", "Erlöse"]
    assert book["Übersicht"]["A1"].value.endswith(": Abstimmung · 01.01.2022 bis 05.03.2022, Stand 05.03.2022")
    assert column(book["Übersicht"], "Position")[:2] == ["Gemessen", "Davon geschätzt"]
    assert column(book["Differenzen"], "Prüfung") == ["Keine."]
    assert column(book["Zurückgestellt"], "Grund") == ["Tarif unbekannt"]
    items = book["Offene Posten"]
    assert column(items, "Vertrag")[-1] == "Summe"
    assert column(items, "Art")[:2] == ["Rechnung", "Mahngebühr"]
    assert column(items, "Forderung")[:2] == ["2022-000001", "Mahngebühr 1"]
    assert items["D6"].number_format == "dd.mm.yyyy"
    header, first, *_ = (result.out / "open_items.csv").read_text("utf-8").splitlines()
    assert header.startswith("contract_id,claim,kind,")
    assert first.startswith("C-1,2022-000001,invoice,")


def test_each_kind_of_booking_and_each_reason_for_a_hold_has_a_german_name():
    wanted = {*(f"kind_{kind}" for kind in KINDS), *(f"reason_{reason}" for reason in REASONS.categories)}
    assert wanted - entries("de", "workbook_choices").keys() == set()


def test_a_difference_is_worded_in_german(books):
    billed(books)
    books.replace("readings", {"date": "2021-12-31"}, value=12_500)
    with speaking("de"):
        [message] = billing.reconcile(books.folder, 2021, date="2022-01-20").differences["message"]
    assert message.startswith("P-1: Die Zähler haben 12.500 kWh gezählt, nachgewiesen sind aber 10.000 kWh.")


def test_a_period_in_the_future_is_refused_in_german(books):
    with (
        speaking("de"),
        pytest.raises(billing.HeatbillError, match=r"beginnt am 01\.01\.2030, also nach dem 20\.01\.2022"),
    ):
        billing.datev(books.folder, 2030, date="2022-01-20")
