"""Ledgers of earlier versions open. Never rebuild a file in `tests/ledger/formats`; add one for each new format."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from pypdf import PdfReader

import billing
from billing.ledger.migrate import REVISIONS
from tests.ledger.sites import Site
from tests.ledger.stories import bill, correct, files, move_out, two_customers
from tests.ledger.test_verify import altered

FIRST = Path(__file__).parent / "formats" / "format-0001.sqlite"
SEAL = "86987552b486685eb9754d005a74e83d812a459a85e790688f400b2c82b29aba"
# Made by `whole_year`, so it has a row in every table.
FOURTH = FIRST.with_name("format-0004.sqlite")
FOURTH_SEAL = "f48f08580af1779f72d77f14e30d118cf9436aaa567523be3d3681427d844e1e"


@pytest.fixture
def folder(tmp_path):
    shutil.copy(FIRST, tmp_path / "ledger.sqlite")
    return tmp_path


def dump(ledger):
    with closing(sqlite3.connect(f"{ledger.as_uri()}?immutable=1", uri=True)) as connection:
        return list(connection.iterdump())


def test_the_first_format_passes_the_audit_and_is_backed_up_if_it_is_migrated(folder):
    audit = billing.verify(folder)
    assert (audit.invoices, audit.seal, audit.faults.rows()) == (5, SEAL, [])
    kept = "ledger.sqlite" if REVISIONS[-1] == "0001" else "ledger.sqlite.format-0001.bak"
    assert set(files(folder)) == {"ledger.sqlite", kept}
    assert dump(folder / kept) == dump(FIRST)


@pytest.mark.parametrize(
    ("number", "gross", "printed"),
    [
        ("2023-000001", "3586.83", "3.586,83"),
        ("2023-000002", "21491.29", "21.491,29"),
        ("2023-000003", "-3586.83", "3.586,83"),
        ("2023-000004", "2825.59", "2.825,59"),
        ("2023-000005", "781.03", "781,03"),
    ],
)
def test_the_first_format_is_explained_and_reprinted(folder, number, gross, printed):
    assert gross in billing.explain(folder, number).replace(",", "")
    text = "".join(page.extract_text() for page in PdfReader(billing.reprint(folder, number)).pages)
    assert number in text
    assert printed in text


def test_an_altered_derivation_in_the_first_format_is_found(folder):
    script = "UPDATE snapshot SET content = content || ' ' WHERE key IN (SELECT derivation FROM invoice_line)"
    assert ("2023-000002", "hash") in altered(Site(folder), script).select("number", "check").rows()


def test_the_first_format_takes_new_invoices(folder):
    assert two_customers(folder).bill(2021, "2023-02-01").invoices["number"].to_list() == ["2023-000006", "2023-000007"]
    assert billing.verify(folder).faults.rows() == []


def test_the_fourth_format_opens_whole(books):
    shutil.copy(FOURTH, books.folder / "ledger.sqlite")
    audit = billing.verify(books.folder)
    assert (audit.invoices, audit.seal, audit.faults.rows()) == (8, FOURTH_SEAL, [])
    totals = ["1.093,33", "1.093,33", "1.093,33", "2,56", "2,56", "1.093,33", "1.088,17", "349,87"]
    for n, gross in enumerate(totals, 1):
        number = f"2024-{n:06}"
        assert number in billing.explain(books.folder, number)
        assert gross in PdfReader(billing.reprint(books.folder, number)).pages[0].extract_text()
    accounts = billing.accounts(books.folder, date="2024-04-04", documents=False).accounts
    assert [(name, str(balance)) for name, balance in accounts.select("contract_id", "balance").rows()] == [
        ("C-1", "588.17"),
        ("C-2", "989.73"),
        ("C-3'%", "354.21"),
    ]


@pytest.mark.parametrize(
    ("kind", "message"),
    [("newer", "newer heatbill"), ("foreign", "not a heatbill ledger"), ("text", "not a database")],
)
def test_what_this_version_does_not_know_is_refused_untouched(folder, kind, message):
    ledger = two_customers(folder).folder / "ledger.sqlite"
    if kind != "newer":
        ledger.write_text("Kunde;Betrag\n" * 100 if kind == "text" else "")
    if kind != "text":
        newer, foreign = "UPDATE alembic_version SET version_num = '9999'", "CREATE TABLE invoice (total)"
        with closing(sqlite3.connect(ledger)) as connection:
            connection.executescript(newer if kind == "newer" else foreign)
    held = files(folder)
    for command in (
        bill,
        move_out,
        correct,
        lambda site: billing.verify(site.folder),
        lambda site: billing.cancel(site.folder, "2023-000002", "Irrtum"),
        lambda site: billing.explain(site.folder, "2023-000002"),
        lambda site: billing.reprint(site.folder, "2023-000002"),
    ):
        with pytest.raises(billing.HeatbillError, match=message):
            command(Site(folder))
    assert files(folder) == held
