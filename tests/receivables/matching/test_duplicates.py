from datetime import date

import pytest

import billing
from billing.receivables.matching import duplicates
from tests.exchange.statements import OWN, Entry, bank_csv, camt, mt940
from tests.receivables.matching.stories import IBANS, NAMES, customers, paid, read, statuses

DAY = "2021-03-10"
TWIN = Entry(DAY, 15000, "Abschlag für Wärme im März 2021 Vertrag C-1", NAMES["C-1"], IBANS["C-1"])
PARTS = [
    Entry(DAY, cents, f"Vertrag {id}", NAMES[id], IBANS[id])
    for id, cents in zip(IBANS, (10000, 15000, 20000), strict=True)
]
EACH = {"C-1": 10000, "C-2": 15000, "C-12": 20000}
LUMP = Entry(DAY, 45000, "SAMMLER 3 POSTEN")


def row(id=0, **fields):
    blank = dict.fromkeys(("iban", "counterparty", "reference", "end_to_end_id", "bank_id"), "")
    return blank | {"id": id, "date": date(2021, 3, 10), "amount": 100, "currency": "EUR", "account": OWN} | fields


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        ({"reference": "Wärme C-1"}, {"reference": "WAERME C- 1"}, "same"),
        ({"counterparty": "Erika Mustermann"}, {"counterparty": "MUSTERMANN, ERIKA"}, "same"),
        ({"reference": "Vertrag C-1 Abschlag"}, {"reference": "Vertrag C-1 Abs"}, "same"),
        ({"bank_id": "1"}, {"bank_id": "2"}, "same"),
        ({}, {"account": "37040044/532013000"}, "same"),
        ({}, {"account": IBANS["C-2"]}, "other"),
        ({"bank_id": "1"}, {"bank_id": "2", "format": "camt.053"}, "other"),
        ({"iban": "A"}, {"iban": "B"}, "other"),
        ({"end_to_end_id": "A"}, {"end_to_end_id": "B"}, "other"),
        ({"iban": "A", "reference": "Vertrag 1"}, {"iban": "A", "reference": "Vertrag 2"}, "other"),
        ({"iban": "A", "reference": "Vertrag 12"}, {"iban": "A", "reference": "Vertrag 1"}, "doubt"),
        ({"iban": "A", "reference": "Wärme C-1"}, {"iban": "A", "reference": "W.rme C-1"}, "doubt"),
    ],
)
def test_what_tells_two_entries_apart(first, second, verdict):
    same, doubt = duplicates.KnownEntries([row(format="camt.053") | first]).earlier([row(format="csv") | second])
    assert ("same" if same else "doubt" if doubt else "other") == verdict


@pytest.mark.parametrize("iban", ["", "ONE LANDLORD"])
def test_standing_orders_are_not_each_compared_with_each(monkeypatch, iban):
    calls, compare = [], duplicates._is_same
    monkeypatch.setattr(duplicates, "_is_same", lambda *pair: calls.append(1) or compare(*pair))
    known = duplicates.KnownEntries(
        row(n, format="camt.053", iban=iban, reference=f"Vertrag {n} Wärme") for n in range(500)
    )
    same, _ = known.earlier([row(format="csv", iban=iban, reference=f"VERTRAG {n} W") for n in range(499, -1, -1)])
    assert [same[at]["id"] for at in range(500)] == list(range(499, -1, -1))
    assert len(calls) <= 1000


@pytest.mark.parametrize("formats", [(camt, mt940, bank_csv), (bank_csv, camt, mt940)])
def test_twins_count_twice_and_overlaps_never(books, formats):
    customers(books, "C-1")
    first, second, third = formats
    assert statuses(read(books, first([TWIN]), second([TWIN, TWIN]))) == ["matched", "duplicate", "matched"]
    assert paid(books) == {"C-1": 30000}
    assert statuses(read(books, third([TWIN, TWIN]), first([TWIN]))) == ["duplicate"] * 3
    assert paid(books) == {"C-1": 30000}


def test_every_part_of_a_batch_is_credited(books):
    customers(books)
    assert statuses(read(books, [Entry(DAY, 45000, parts=PARTS)])) == ["matched"] * 3
    assert paid(books) == EACH


@pytest.mark.parametrize(("lump_first", "notified"), [(True, [Entry(DAY, 45000, parts=PARTS)]), (False, PARTS)])
def test_a_lump_sum_and_its_parts_count_once(books, lump_first, notified):
    customers(books)
    files = [camt([LUMP]), camt(notified, kind="054")]
    results = [read(books, file) for file in (files if lump_first else files[::-1])]
    assert results[-1].unmatched.is_empty()
    assert paid(books) == EACH


def test_the_parts_of_a_sum_that_was_assigned_wait_until_it_is_undone(books):
    customers(books)
    read(books, [LUMP])
    billing.assign(books.folder, 1, "C-1")
    assert statuses(read(books, camt([Entry(DAY, 45000, parts=PARTS)], kind="054"))) == ["unmatched"] * 3
    assert paid(books) == {"C-1": 45000}
    billing.assign(books.folder, 1, undo=True)
    assert read(books).unmatched.is_empty()
    assert paid(books) == EACH


def test_a_customers_transfer_is_no_lump_sum(books):
    customers(books)
    read(books, camt([Entry(DAY, 45000, parts=PARTS)], kind="054"), [Entry(DAY, 45000, "Vertrag C-1")])
    assert paid(books) == EACH | {"C-1": 55000}


def test_a_fuller_format_matches_what_the_first_could_not(books):
    customers(books, "C-1")
    read(books, bank_csv([Entry(DAY, 5000, "Danke", NAMES["C-1"])]))
    assert read(books, [Entry(DAY, 5000, "Danke", NAMES["C-1"], IBANS["C-1"])]).unmatched.is_empty()
    assert paid(books) == {"C-1": 5000}


def test_what_may_be_a_repeat_waits_for_a_person(books):
    customers(books, "C-1")
    read(books, [TWIN], bank_csv([Entry(DAY, 15000, "Abschlag f.r W.rme 2021 Vertrag C-1", iban=IBANS["C-1"])]))
    assert "may be transaction 1" in read(books).unmatched["note"].item()
    assert paid(books) == {"C-1": 15000}
    billing.assign(books.folder, 2, "C-1")
    assert paid(books) == {"C-1": 30000}
