"""The commands' tables and refusals are in German, and no stored message reaches a clerk unworded."""

from decimal import Decimal

import pytest

import billing
from billing.receivables.matching import assignments
from billing.wording.language import speaking
from billing.wording.message import worded
from tests.exchange.statements import Entry
from tests.receivables.matching.stories import IBANS, collect, customers, read
from tests.receivables.stories import billed, customer, dun

DAY = "2021-03-10"


@pytest.fixture(autouse=True)
def _german():
    with speaking("de"):
        yield


def test_bank_notes_are_worded_in_the_language_of_each_reading(books):
    customers(books, "C-1")
    entries = [
        Entry(DAY, 15000, "Vertrag C-1", iban=IBANS["C-1"]),
        Entry(DAY, 123456, "Danke"),
        Entry(DAY, -9, "Strom"),
    ]
    assert read(books, entries).transactions["note"].to_list() == [
        "Erkannt an Vertragsnummer und IBAN.",
        "Der Umsatz nennt keinen Vertrag.",
        "Die Zahlung ging an keinen Kunden.",
    ]
    assert billing.assign(books.folder, 2, "C-1", amount=200)["note"].to_list() == ["Von Hand zugeordnet."]
    assert read(books).unmatched["note"].to_list() == ["1.034,56 € sind noch zuzuordnen."]
    with speaking("en"):
        assert read(books).transactions["note"].to_list() == ["Assigned by hand.", "1034.56 is left to assign."]


def test_a_note_that_the_ledger_holds_as_a_sentence_is_shown_as_it_is(books, monkeypatch):
    customers(books, "C-1")
    entries = [Entry(DAY, -999, "Strom")]
    with monkeypatch.context() as as_released:
        as_released.setattr(assignments, "stored", lambda note: worded(note, "en"))
        read(books, entries)
    assert read(books, entries).transactions["note"].to_list() == ["It went to no customer."]


def test_why_a_contract_is_not_dunned(books):
    billed(books)
    billing.block(books.folder, "C-1", "Widerspruch", until="2022-03-31")
    assert dun(books, "2022-03-01").not_dunned["message"].to_list() == [
        "Der Vertrag ist bis 31.03.2022 gesperrt: Widerspruch"
    ]
    with pytest.raises(billing.HeatbillError) as refused:
        billing.write_off(books.folder, "C-1", "Insolvenz", claim="2022-000009", date="2022-03-01")
    assert refused.value.code == "entries.no_such_claim"
    assert str(refused.value) == "C-1 hat am 01.03.2022 keine solche offene Forderung. Offen sind: '2022-000001'."


def test_why_a_claim_is_not_debited(books):
    billed(books, mandate_id="M-1", mandate_date="2020-12-01", iban="DE00120300000000202051")
    orders = collect(books, "2022-02-04")
    assert orders.left_out["message"].to_list() == [
        "'DE00120300000000202051' ist keine gültige IBAN. Bitte korrigieren Sie sie."
    ]
    assert (orders.out / "left_out.csv").read_text("utf-8").rstrip().endswith(",orders.invalid_iban")


def test_the_steps_of_a_run(books):
    customer(books)
    steps = []
    books.bill(2021, "2022-01-17", progress=lambda step, *_: steps.append(step))
    assert set(steps) == {"Es wird abgerechnet"}


@pytest.mark.parametrize("reading", ["4.500,5", "-1", "NaN", 4500.5])
def test_a_meter_value_that_is_no_plain_number_is_refused(books, reading):
    customer(books)
    with pytest.raises(billing.HeatbillError, match=f"'{reading}' ist kein Zählerstand."):
        billing.move_out(books.folder, "C-1", on="2021-06-30", reading=reading, date="2021-07-05", dry_run=True)


def test_a_decimal_with_an_exponent_is_a_meter_value(books):
    customer(books)
    run = billing.move_out(
        books.folder, "C-1", on="2021-06-30", reading=Decimal("4E+3"), date="2021-07-05", dry_run=True, documents=False
    )
    assert run.invoices["kwh"].to_list() == [4000]


def test_a_thousands_point_is_refused_and_a_decimal_comma_is_read(books):
    billed(books)
    with speaking("de"):
        with pytest.raises(billing.HeatbillError, match="Schreiben Sie 1000 oder 1,000"):
            billing.write_off(books.folder, "C-1", "Kulanz", amount="1.000", date="2022-03-01")
        entries = billing.write_off(books.folder, "C-1", "Kulanz", amount="12,50", date="2022-03-01")
    assert entries["amount"].to_list() == [Decimal("-12.50")]


def test_the_code_of_a_bad_row_is_that_of_its_fault(books):
    billed(books)
    books.payment("the first of May", 100)
    assert books.preview(2022, "2023-01-16").codes["held"].to_list() == ["cells.no_date"]
