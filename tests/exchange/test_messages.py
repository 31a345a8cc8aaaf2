"""The faults of bank statements: each has its own code, and its sentence in both languages."""

import pytest

from billing.wording.language import speaking
from schemas.problems import BrokenBooksError
from tests.exchange.reading_statements import read
from tests.exchange.statements import Entry, camt

PAID = camt([Entry("2024-03-01", 15000)])
REFUSALS = [
    (b"%PDF-1.7", "bank_statement.is_pdf", "Die Datei ist ein PDF und wird nicht gelesen."),
    (
        b"PK\x03\x04",
        "bank_statement.archive_damaged",
        "Das Archiv lässt sich nicht entpacken: Es ist keine vollständige ZIP-Datei.",
    ),
    (
        PAID.replace(b">BOOK<", b">WAIT<"),
        "camt.unknown_status",
        "Umsatz 1: Der Status „WAIT“ lässt nicht erkennen, ob der Umsatz gebucht ist.",
    ),
    (
        ":20:X\n:25:1\n:60F:C240301EUR0,\n",
        "mt940.cut_off",
        "Auszug 1 ist unvollständig: Der Schlusssaldo (:62F:) fehlt.",
    ),
    ("Datum;Betrag\n01.03.2024;1,505\n", "bank_csv.bad_amount", "„1,505“ ist kein Betrag in ganzen Cent wie 1234,50."),
    (
        "Datum;Betrag;Währung\n01.03.2024;1,50 EUR;USD\n",
        "bank_csv.several_currencies",
        "„1,50 EUR“ ist zugleich in EUR und USD angegeben.",
    ),
]


@pytest.mark.parametrize(("content", "code", "german"), REFUSALS, ids=[code for _, code, _ in REFUSALS])
def test_a_refusal_names_its_fault(tmp_path, content, code, german):
    with speaking("de"):
        with pytest.raises(BrokenBooksError) as refusal:
            read(tmp_path, content)
        assert (refusal.value.code, refusal.value.problems[0].message) == (code, german)


def test_amounts_are_written_as_each_language_does(tmp_path):
    rows = "Datum;Betrag;Saldo\n01.03.2024;5,00;1.000,00\n02.03.2024;-20,50;900,00\n03.03.2024;1,00;7,00\n"
    [problem] = read(tmp_path, rows).problems
    assert problem.message.worded("en") == (
        "The balance does not add up: 1,000.00 EUR in row 2 and entries of -20.50 EUR give 979.50 EUR, "
        "but it is 900.00 EUR. 2 rows do not add up in all."
    )
    assert problem.message.worded("de") == (
        "Der Saldo geht nicht auf: 1.000,00 EUR in Zeile 2 und Umsätze von -20,50 EUR ergeben 979,50 EUR, "
        "angegeben sind aber 900,00 EUR. Insgesamt gehen 2 Zeilen nicht auf."
    )
