"""What the pages show and do. 10,000 kWh in 2021 cost 1,215.94."""

import io
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from urllib.parse import urlencode
from zipfile import ZipFile

import pytest

import billing
from billing.web import billing_pages, jobs
from billing.web.language import preferred_language
from schemas.problems import HeatbillError
from tests.exchange.statements import Entry
from tests.folder import CONTRACT, FHW
from tests.receivables.matching.stories import customers, paid
from tests.receivables.stories import ledger
from tests.web.clerk import links, text
from tests.workflows.billed_year import billed_year, files_of, misread

PAGES = ("/", "/run", "/contracts", "/prices", "/finance", "/finance/unmatched", "/finance/assigned", "/output")
GERMAN = {"Accept-Language": "de"}


def issued(books):
    return ledger(books, "SELECT count(*) FROM invoice")[0][0]


def test_empty_books(clerk):
    assert [clerk.get(page).status_code for page in PAGES] == [200] * len(PAGES)
    assert "Nothing needs attention." in text(clerk.get("/"))
    for form in ("reminders", "corrections", "collect", "refund", "reconcile", "datev"):
        response = clerk.post(f"/finance/{form}", period="2021")
        assert response.status_code == 200, form
        assert "/confirm" not in response.text


def test_broken_books_name_the_place_until_they_are_mended(books, clerk):
    books.settings("[billing]\nwieghting = 1")
    for page in PAGES[:-2]:
        assert "supplier.toml, key billing.wieghting" in text(clerk.get(page)), page
    books.settings("")
    assert clerk.get("/").status_code == 200


def test_the_overview_lists_what_waits(books, clerk):
    customers(books, "C-1")
    ready = text(clerk.get("/"))
    assert "ready for 2021: 1" in ready
    books.bill(2021, "2022-01-17")
    misread(books, 9000)
    books.contract("C-2")
    books.readings("P-2", "M-2", {"2020-12-31": 0})
    books.contract("C-3")
    books.readings("P-3", "M-3", {"2020-12-31": 50, "2021-12-31": 5})
    page = text(clerk.get("/"))
    for tile in ("1 Missing readings", "1 Held contracts", "1 Out-of-date invoices", "1 Overdue claims"):
        assert tile in page
    assert "Nothing needs attention." not in ready + page
    assert "The next invoice is held. Meter M-3 falls" in text(clerk.get("/contract?id=C-3"))


def test_a_double_click_books_once(books, clerk):
    customers(books, "C-1")
    preview, ticket = clerk.post("/run", period="2021"), clerk.site.tickets.new()
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: clerk.confirm(preview, ticket=ticket), range(2))
    assert first.url == second.url == clerk.confirm(preview).url
    assert issued(books) == 1
    names = ZipFile(io.BytesIO(clerk.get(f"{first.url.path}/files.zip").content)).namelist()
    assert any("2022-000001" in name and name.endswith(".pdf") for name in names)

    clerk.confirm(clerk.upload(Entry("2022-02-01", 5000, "Heizung")))
    ticket = clerk.site.tickets.new()
    for _ in range(2):
        clerk.post("/finance/unmatched/1", contract_id="C-1", amount="10", ticket=ticket)
    assert paid(books) == {"C-1": 1000}


def test_a_form_that_was_put_right_counts_with_its_old_ticket(books, clerk):
    customers(books, "C-1")
    form = {"contract_id": "C-1", "meter_id": "M-1", "on": "2022-02-28", "ticket": clerk.site.tickets.new()}
    before = files_of(books)
    assert "Nothing was entered." in text(clerk.post("/contract/reading", value="9", **form))
    assert "is no number" in text(clerk.post("/contract/reading", value="11,000", **form))
    preview = clerk.post("/contract/reading", value="11000", **form)
    assert "11,000 1,000 kWh" in text(preview)
    assert files_of(books) == before
    clerk.confirm(preview)
    assert "2022-02-28 M-1 11,000" in text(clerk.get("/contract?id=C-1"))


def test_a_changed_file_stops_the_issue(books, clerk):
    billed_year(books)
    misread(books, 9000)
    preview = clerk.post("/finance/corrections")
    assert "10,000 9,000 1,215.94 1,158.61" in text(preview)
    misread(books, 800)
    assert "have changed since the preview" in text(clerk.get(preview.url))
    assert clerk.confirm(preview).status_code == 409
    assert issued(books) == 1
    clerk.confirm(clerk.post(f"{preview.url.path}/again"))
    assert issued(books) == 3


def test_slow_work_shows_its_progress_and_then_its_failure(clerk, monkeypatch):
    go_on = Event()

    def slow(*_, **__):
        assert go_on.wait(60)
        raise HeatbillError("It broke late.")

    monkeypatch.setattr(jobs, "_QUICK_SECONDS", 0.1)
    monkeypatch.setattr(billing_pages, "attention", slow)
    assert "<progress" in clerk.client.get("/").text
    assert clerk.post("/finance/refund").status_code == 200
    go_on.set()
    clerk.site.jobs.close()
    assert "It broke late." in clerk.client.get("/").text


def test_users_text_is_escaped_and_odd_ids_lead_to_their_pages(books, clerk):
    id, odd = 'A/1 <x-y>&#?"', '"><x-y>'
    books.tariff("fhw", FHW.replace('"Fernwärme"', f"'{odd}'").replace('"Grundpreis"', f"'{odd}'"))
    books.contract(id, supply_point=odd, name=odd, street=odd)
    books.readings(odd, odd, {"2020-12-31": 0, "2021-12-31": 10000})
    books.contract("C-2", start=odd)
    preview = clerk.post("/run", period="2021")
    shown = [preview, clerk.confirm(preview), clerk.upload(Entry("2022-02-01", 121595, odd, odd), name=odd)]
    shown += [clerk.confirm(shown[-1]), clerk.get("/"), clerk.get("/finance/unmatched"), clerk.get("/prices")]
    shown += [clerk.post("/finance/unmatched/1", contract_id=each, amount="1") for each in (odd, id)]
    shown += [clerk.get(f"{page}?{urlencode(dict.fromkeys(('q', 'words', 'period'), odd))}") for page in PAGES[1:3]]
    shown += [clerk.get("/finance/assigned"), contract := clerk.get(links(preview, "/contract?")[-1])]
    shown += [clerk.get(links(contract, "/invoice?")[0])]
    assert contract.status_code == shown[-1].status_code == 200
    assert clerk.get(links(contract, "/invoice/pdf")[0]).content.startswith(b"%PDF")
    assert paid(books) == {id: 100}
    for response in shown:
        assert "&lt;x-y&gt;" in response.text, response.url
        assert "<x-y" not in response.text, response.url


def test_lists_are_paged_and_searched(books, clerk):
    books.add("contracts", [CONTRACT | {"contract_id": f"C-{n:03}", "supply_point": f"P-{n}"} for n in range(120)])
    books.readings("P-7", "Z-4711", {"2020-12-31": 0})
    for asked, rows in (("1", 50), ("3", 20), ("99", 20), ("x", 50)):
        assert len(links(clerk.get(f"/contracts?page={asked}"), "/contract?")) == rows
    assert links(clerk.get("/contracts?q=erika&page=2"), "?") == ["?q=erika&page=1#page", "?q=erika&page=3#page"]
    assert links(clerk.get("/contracts?q=erika z-4711"), "/contract?") == ["/contract?id=C-007"]
    assert clerk.get("/contracts?q=C-007").url.path == "/contract"
    assert len(links(clerk.get("/"), "/contract?")) == 10


def test_an_earlier_assignment_is_found_and_undone(books, clerk):
    customers(books, "C-1", "C-2")
    clerk.confirm(clerk.upload(Entry("2022-02-01", 5000, "Vertrag C-1"), Entry("2022-02-01", 7000, "Vertrag C-2")))
    found = clerk.get("/finance/assigned?words=c-2")
    assert "70.00" in text(found)
    assert "50.00" not in text(found)
    assert 'action="/finance/unmatched/2"' in found.text
    clerk.post("/finance/unmatched/2", choice="undo")
    assert paid(books) == {"C-1": 5000}
    assert "70.00" in text(clerk.get("/finance/unmatched"))


@pytest.mark.parametrize(
    ("form", "suffix"), [("collect", ".xml"), ("refund", ".xml"), ("datev", ".csv"), ("reminders", ".pdf")]
)
def test_finance_files_are_downloaded(books, clerk, form, suffix):
    customers(books, "C-1", "C-2", mandates=form != "reminders")
    books.payment("2021-05-10", 2000, "C-2")
    billing.bill(books.folder, 2021, date="2022-01-17", documents=False)
    files = links(clerk.confirm(clerk.post(f"/finance/{form}", period="2022")), "/files/")
    assert any(each.endswith(suffix) for each in files)
    assert {clerk.get(each).status_code for each in files} == {200}
    folder = files[0].removeprefix("/files/").rpartition("/")[0]
    assert files[0] in links(clerk.get(f"/output?folder={folder}"), "/files/")


def test_bands_are_named_and_units_are_german(books, clerk):
    bands = "[{ from = 2018-01-01, bands = [{ up_to = 25, net = 4.47 }, { net = 15.34 }] }]"
    books.tariff("fhw", f'{FHW}[components.messpreis]\nlabel = "Messpreis"\nunit = "EUR/month"\nprices = {bands}')
    assert all(each in text(clerk.get("/prices", headers=GERMAN)) for each in ("€/Monat", "darüber bis 25", "15,34"))


@pytest.mark.parametrize(
    ("accepted", "code"),
    [("", "de"), ("fr", "de"), ("en-GB,de;q=0.8", "en"), ("en;q=0.5,de-AT", "de"), ("en;q=0", "de")],
)
def test_the_browser_chooses_the_language(accepted, code):
    assert preferred_language(accepted) == code
