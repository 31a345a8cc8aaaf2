"""Chromium works through `heatbill serve`, and the command line does the same on a copy of the books."""

import csv
import shutil
import subprocess
import sys
from decimal import Decimal

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.exchange.statements import Entry
from tests.folder import Books
from tests.ledger.services import require
from tests.receivables.matching.stories import customers, paid, saved

DAY = "2022-03-16"


@pytest.fixture(scope="module")
def browser():
    found = shutil.which("chromium") or shutil.which("chromium-browser")
    require(found, "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """Shared, since a server takes seconds to start. C-3 begins in 2022, so the stories work in any order."""
    books = Books(tmp_path_factory.mktemp("browser") / "books")
    customers(books, "C-1", "C-2")
    books.replace("readings", {"meter_id": "M-2", "date": "2021-12-31"}, value=23456)
    books.payment("2021-05-10", "333.33")
    books.contract("C-3", name="Özlem Groß", start="2022-01-01")
    books.readings("P-3", "M-3", {"2021-12-31": 23000})
    return books


@pytest.fixture(scope="module")
def address(browser, books, own_ledger):
    command = [sys.executable, "-c", "from billing.cli import main; main()", "serve", books.folder, "--date", DAY]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield next(word for word in server.stdout.readline().split() if word.startswith("http://127.0.0.1:"))
        finally:
            server.terminate()


@pytest.fixture
def copy(books, tmp_path):
    copy = Books(tmp_path / "copy")
    shutil.copytree(books.folder, copy.folder, dirs_exist_ok=True)
    return copy


@pytest.fixture
def page(browser, address, copy):
    with browser.new_context(locale="de-DE") as context:
        page, faults = context.new_page(), []
        page.on("console", lambda message: faults.append(message.text))
        page.goto(address)
        yield page
        assert faults == []


def run(copy, command, *args):
    outcome = copy.command(command, copy.folder, *args, "--date", DAY)
    assert outcome.status == 0, outcome.output
    return outcome.output


def number(shown):
    return Decimal(shown.removesuffix(" €").replace(".", "").replace(",", ".").replace("−", "-"))


def assert_same_invoices(page, table):
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    page.locator("#invoices").wait_for()
    for name in ("net", "vat", "gross", "paid", "payable"):
        assert number(page.inner_text(f"#{name}")) == sum(Decimal(row[name]) for row in rows), name
    shown = [line.locator("td.number").all_inner_texts() for line in page.locator("#invoices tbody tr").all()]
    assert [list(map(number, cells)) for cells in shown] == [
        [Decimal(row[name]) for name in ("kwh", "gross", "paid", "payable")] for row in rows
    ]


def tab_to(page, target):
    target.wait_for()
    for _ in range(60):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab does not reach {target}")


def enter(page, target, typed=""):
    tab_to(page, target)
    page.keyboard.type(typed)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def button(page, name):
    return page.get_by_role("button", name=name)


def test_an_annual_run_by_keyboard(page, copy):
    run(copy, "bill", "--period", 2021, "--no-documents")
    enter(page, page.get_by_role("link", name="Zum Abrechnungslauf"))
    enter(page, page.get_by_label("Zeitraum"))
    assert_same_invoices(page, copy.folder / "out/2021/invoices.csv")
    enter(page, button(page, "Rechnungen ausstellen"))
    page.get_by_text("Erledigt.").wait_for()
    assert_same_invoices(page, copy.folder / "out/2021/invoices.csv")
    tab_to(page, page.get_by_role("link", name="Alle Dateien als ZIP"))
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert download.value.suggested_filename == "2021.zip"


def test_a_move_out(page, books, copy):
    run(copy, "move-out", "C-3", "--on", "2022-02-28", "--reading", "27000.5", "--no-documents")
    enter(page, page.get_by_role("searchbox"), "özlem")
    page.get_by_role("link", name="C-3").click()
    page.get_by_text("Auszug abrechnen").click()
    page.get_by_label("Letzter Tag").fill("2022-02-28")
    enter(page, page.get_by_label("Stand von M-3"), "27000,5")
    assert_same_invoices(page, copy.folder / "out/move-out-C-3/invoices.csv")
    button(page, "Auszug erfassen").click()
    page.get_by_text("Erledigt.").wait_for()
    assert_same_invoices(page, copy.folder / "out/move-out-C-3/invoices.csv")
    for name in ("readings.entered.csv", "changes.entered.csv"):
        assert (books.folder / name).read_bytes() == (copy.folder / name).read_bytes()


def test_a_payment_is_assigned_by_keyboard(page, books, copy):
    statement = saved(books, [Entry("2022-02-01", 123456, "Heizung", "Oma Schmidt")])
    copy.command("bank", copy.folder, statement, "--date", DAY)
    run(copy, "assign", 1, "C-1")
    page.get_by_role("link", name="Finanzen").click()
    page.set_input_files("[name=files]", statement)
    enter(page, button(page, "Auszug einlesen"))
    enter(page, button(page, "Zahlungen buchen"))
    enter(page, page.get_by_role("link", name="Zahlungen zuordnen"))
    enter(page, page.locator("[name=contract_id]"), "C-1")
    page.locator("#recorded").wait_for()
    expect(page.locator("#recorded")).to_contain_text("1.234,56")
    enter(page, page.get_by_role("link", name="C-1"))
    assert f"{number(page.inner_text('#balance')):,}" in run(copy, "accounts", "--contract", "C-1", "--no-documents")
    assert paid(books) == paid(copy) == {"C-1": 33333 + 123456}
