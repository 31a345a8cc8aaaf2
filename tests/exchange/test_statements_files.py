"""What holds for every format, and for archives."""

import io
import random
import zipfile
from contextlib import suppress
from datetime import date
from pathlib import Path

import pytest

from billing.books import limits
from billing.exchange.statements import read_statements
from schemas.problems import BrokenBooksError
from tests.exchange.reading_statements import amounts, entries, read, refusal
from tests.exchange.statements import CUSTOMER, OWN, Entry, bank_csv, camt, mt940

PUBLIC = Path(__file__).parents[3] / "shared" / "public-files" / "bank"
TEXT = "Abschlag März für Vertrag V-1001, Rechnung RE-2024-000193"
PAID = Entry("2024-03-01", 15000, TEXT, "Jörg Müller", CUSTOMER, "E-1", "M-1", "B-1")
RETURNED = Entry(
    "2024-03-05", -15300, "Rückgabe", "Jörg Müller", CUSTOMER, "E-1", returned=True, original=15000, fee=300
)
STORY = [PAID, PAID, RETURNED, Entry("2024-03-06", 999, booked=False)]


def camt_02(story, **options):
    return camt(story, version="02", **options)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


every_format = pytest.mark.parametrize("build", [camt, camt_02, mt940, bank_csv])


@every_format
def test_every_format_tells_the_same_story(tmp_path, build):
    file = read(tmp_path, build(STORY))
    paid, _, back = entries(file)
    assert (amounts(file), file.problems) == ([15000, 15000, -15300], ())
    assert {account for account, _ in file.transactions} == {OWN}
    assert (paid.date, paid.currency, paid.reference, paid.returned) == (date(2024, 3, 1), "EUR", TEXT, False)
    assert (paid.end_to_end_id, paid.mandate_id, paid.batch_id, paid.bank_id) == ("E-1", "M-1", "B-1", "")
    assert {(t.counterparty, t.iban) for t in (paid, back)} == {("Jörg Müller", CUSTOMER)}
    assert (back.returned, back.original, back.fee, back.end_to_end_id) == (True, 15000, 300, "E-1")


@every_format
def test_another_currency_is_not_euros(tmp_path, build):
    file = read(tmp_path, build([PAID], currency="CHF"))
    assert entries(file)[0].currency == "CHF"
    assert [problem.severity for problem in file.problems] == ["warning"]


@every_format
def test_a_payer_cannot_write_a_return_or_a_balance(tmp_path, build):
    story = [Entry("2024-03-01", 100, text, "Kunde") for text in ("Rücklastschrift März", "Endsaldo", "vorgemerkt")]
    assert [t.returned for t in entries(read(tmp_path, build(story)))] == [False] * 3


@every_format
def test_a_day_without_entries(tmp_path, build):
    file = read(tmp_path, build([]))
    assert (file.transactions, file.problems) == ((), ())


@pytest.mark.parametrize("build", [camt, mt940])
def test_a_wrong_closing_balance_is_an_error_with_the_figures(tmp_path, build):
    [problem] = read(tmp_path, build([PAID], opening=-1000, closing=14001)).problems
    assert problem.severity == "error"
    assert all(f"{figure} EUR" in str(problem.message) for figure in ("-10.00", "150.00", "140.00", "140.01", "0.01"))


@pytest.mark.parametrize("build", [camt, mt940])
def test_a_reference_that_entries_share_is_no_id(tmp_path, build):
    story = [Entry("2024-03-01", 100, bank_id=reference) for reference in ("1234567890", "1234567890", "9876543210")]
    assert [bool(t.bank_id) for t in entries(read(tmp_path, build(story)))] == [False, False, True]


@every_format
def test_damage_never_gives_a_traceback(tmp_path, build):
    chance = random.Random(8)
    for whole in (build(STORY), zipped({"a": build(STORY)})):
        for _ in range(100):
            at = chance.randrange(len(whole))
            rest = whole[at + chance.choice((0, 1, 9, len(whole))) :]
            with suppress(BrokenBooksError):
                read(tmp_path, whole[:at] + bytes([chance.choice(b'\0\xff\r\n";:<?,-9')]) + rest)


def test_a_zip_gives_each_member(tmp_path):
    path = tmp_path / "tage.dat"
    path.write_bytes(
        zipped({"2": mt940([PAID]), "1": camt([PAID]), "3": b"%PDF-1.7", "__MACOSX/._1": b"\0", "d/": b""})
    )
    files = read_statements(path)
    assert [(f.name, f.format) for f in files] == [
        ("tage.dat/1", "camt.053"),
        ("tage.dat/2", "mt940"),
        ("tage.dat/3", "pdf"),
    ]
    assert files[2].problems[0].severity == "warning"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "PDF"),
        (b"<html></html>", "not camt"),
        (b"Name;Ort\nA;B\n", "Buchungstag"),
        (zipped({}), "no statement"),
        (zipped({"[Content_Types].xml": ""}), "workbook"),
        (zipped({"a": camt([]), "b": camt([PAID])[:-30]}), "auszug/b"),
        (zipped({"a": camt([])})[:-30], "unpacked"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_statement_is_refused(tmp_path, content, words):
    assert words in str(refusal(tmp_path, content))


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "fehlt", tmp_path):
        with pytest.raises(BrokenBooksError, match="cannot be opened"):
            read_statements(path)


def test_an_archive_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100)
    assert "unpacked" in refusal(tmp_path, zipped({"a": camt([PAID])})).message


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="The public files are not here.")
@pytest.mark.parametrize(
    ("name", "count", "total", "severities"),
    [
        ("v02_vrbank_batch.xml", 5, -1000, []),
        ("v08_genkgo.xml", 1, 885, ["warning"]),
        ("v02_multi_statement.xml", 2, 185, []),
        ("sepa_snippet.sta", 11, -214332339, ["error"]),
        ("volksbank.csv", 4, 55780, []),
        ("sparkasse_handmade.csv", 3, 269801, []),
        ("ing_handmade.csv", 3, 277702, []),
    ],
)
def test_public_files(name, count, total, severities):
    [file] = read_statements(PUBLIC / name)
    assert (len(amounts(file)), sum(amounts(file))) == (count, total)
    assert [problem.severity for problem in file.problems] == severities
