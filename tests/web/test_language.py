"""The pages speak the visitor's language, and take all their words from the catalogues."""

import re
from pathlib import Path

import jinja2
import pytest
from jinja2 import nodes

from billing.wording.catalogue import Place, entries, entry, parts
from tests.exchange.statements import Entry
from tests.receivables.matching.stories import customers
from tests.web.clerk import text
from tests.workflows.billed_year import billed_year, files_of, misread

ROOT = Path(__file__).parents[2]
READING = {"contract_id": "C-1", "meter_id": "M-1", "on": "2022-02-28"}


@pytest.fixture
def german(clerk):
    clerk.client.headers["Accept-Language"] = "de"
    return clerk


def test_an_implausible_reading_is_refused_in_german(books, german):
    customers(books, "C-1")
    books.replace("contracts", {"contract_id": "C-1"}, capacity_kw=15)
    before = files_of(books)
    refusal = german.post("/contract/reading", value="556110", **READING)
    assert refusal.status_code == 422
    # 556,110 less the 10,000 of 31 December, in 31 + 28 days.
    assert "Es wurde nichts eingetragen. Zähler M-1 hat in den 59 Tagen" in text(refusal)
    assert "von 546.110 kWh gezählt, mehr als 15 kW liefern können. Prüfen Sie den Zählerstand" in text(refusal)
    assert files_of(books) == before


@pytest.mark.parametrize("typed", ["11.000", "-11000", "11000,5,5", "elf"])
def test_a_german_page_refuses_what_is_no_plain_number(books, german, typed):
    customers(books, "C-1")
    advice = f"„{typed}“ ist keine Zahl. Schreiben Sie sie ohne Tausenderpunkt, etwa 41200,5."
    assert advice in text(german.post("/contract/reading", value=typed, **READING))


def test_a_german_page_takes_a_decimal_comma(books, german):
    customers(books, "C-1")
    assert "28.02.2022 M-1 11.000,5 1.000,5 kWh" in text(german.post("/contract/reading", value="11000,5", **READING))


def test_a_result_follows_its_viewer_and_its_files_follow_who_made_it(books, german):
    customers(books, "C-1")
    books.payment("2021-03-10", "100.00", "C-9")
    preview = german.post("/run", period="2021")
    assert "payments.csv, Zeile 2, Spalte Vertragsnummer: Es gibt keinen Vertrag 'C-9'" in text(preview)
    in_english = german.get(preview.url, headers={"Accept-Language": "en"})
    assert "payments.csv, row 2, column contract_id: There is no contract 'C-9'" in text(in_english)
    assert "Es gibt keinen Vertrag 'C-9'" in (books.folder / "out/preview-2021/warnings.csv").read_text("utf-8")


def test_no_page_shows_a_stored_message(books, german):
    billed_year(books)
    misread(books, 9000)
    books.contract("C-2")
    books.readings("P-2", "M-2", {"2020-12-31": 0})
    books.contract("C-3", start="soon")
    pages = ("/", "/prices?first=2010", "/contract?id=C-2", "/contract?id=C-3", "/invoice?number=2022-000001")
    shown = [german.get(each) for each in pages]
    shown += [german.confirm(german.upload(Entry("2022-02-01", 5000, "Heizung"))), german.get("/finance/unmatched")]
    forms = ("/run", "/finance/corrections", "/finance/reminders", "/finance/collect", "/finance/reconcile")
    shown += [german.post(each, period="2021") for each in forms]
    assert [each.url for each in shown if each.status_code == 500 or '"code"' in text(each)] == []


def templates():
    return [jinja2.Environment().parse(path.read_text("utf-8")) for path in (ROOT / "billing/web/templates").iterdir()]


def test_each_phrase_of_a_template_is_given_exactly_its_values():
    calls = [
        call for tree in templates() for call in tree.find_all(nodes.Call) if getattr(call.node, "name", "") == "_"
    ]
    phrases = [(call.args[0].value, call.kwargs) for call in calls if isinstance(call.args[0], nodes.Const)]
    assert phrases
    for code, given in phrases:
        assert entry("en", code), code
        needed = {part.name for part in parts(entry("en", code)) if isinstance(part, Place)}
        assert needed == {each.key for each in given}, code


def test_no_template_has_words_of_its_own():
    for tree in templates():
        markup = "".join(each.data for each in tree.find_all(nodes.TemplateData))
        assert set(re.findall(r"[A-Za-z]+", re.sub(r"<[^>]*>|/[a-z]+", "", markup))) <= {"heatbill", "PDF", "SEPA"}


def test_every_label_and_value_is_named_somewhere():
    paths = [
        path for top in ("billing", "schemas") for kind in ("py", "html") for path in (ROOT / top).rglob(f"*.{kind}")
    ]
    known = set(re.findall(r"\w+", " ".join(path.read_text("utf-8") for path in paths)))
    keys = {key.removeprefix("successor_") for area in ("labels", "values") for key in entries("en", area)}
    assert keys - known == set()


def test_a_difference_in_kwh_has_no_decimals_that_look_like_thousands(books, german):
    billed_year(books)
    misread(books, 9000)
    assert "Energie C-1 −1.000 kWh" in text(german.post("/finance/reconcile", period="2021"))
