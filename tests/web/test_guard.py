"""Whoever lacks the token, or is not on our own page, changes nothing and learns nothing."""

from urllib.parse import quote

import pytest

from billing.web import billing_pages, contract_pages, file_pages, finance_pages, guard, job_pages
from billing.web.guard import Tickets
from tests.exchange.statements import Entry, camt
from tests.folder import Books
from tests.receivables.matching.stories import IBANS, customers, read
from tests.web.clerk import ORIGIN, PORT, TOKEN, all_files, clerk_at, links

ROUTES = [
    (method, route.path)
    for pages in (billing_pages, contract_pages, file_pages, finance_pages, job_pages)
    for route in pages.router.routes
    for method in route.methods
] + [("GET", "/static/style.css"), ("GET", "/nowhere")]
FORMS = [path for method, path in ROUTES if method == "POST"]
FIELDS = {"period": "2021", "contract_id": "C-1", "meter_id": "M-1", "on": "2022-02-28", "value": "11000"}
QUERY = {"id": "C-1", "number": "2022-000001"}
NO_ENTRY = "Bitte öffnen Sie die Adresse, die heatbill beim Start nennt.\nOpen the address that heatbill printed."
STRANGERS = {
    "no token": (None, {}),
    "a wrong token": ("the-tokeN", {}),
    "a wrong cookie": (None, {"Cookie": f"heatbill-{PORT}=guess"}),
    "a foreign host": (TOKEN, {"Host": f"other.example:{PORT}"}),
    "another port as host": (TOKEN, {"Host": "127.0.0.1:1"}),
    "another origin": (TOKEN, {"Origin": "http://other.example"}),
    "another port as origin": (TOKEN, {"Origin": "http://127.0.0.1:1"}),
    "a hidden origin": (TOKEN, {"Origin": "null"}),
    "another site": (TOKEN, {"Sec-Fetch-Site": "cross-site"}),
    "a neighbour site": (TOKEN, {"Sec-Fetch-Site": "same-site"}),
}


@pytest.fixture(scope="module")
def office(tmp_path_factory, own_ledger):
    """With an invoice, an unmatched payment, and a preview that waits to be confirmed."""
    books = Books(tmp_path_factory.mktemp("guard") / "books")
    customers(books, "C-1", "C-2")
    books.bill(2021, "2022-01-17", contracts=["C-2"])
    read(books, [Entry("2022-02-01", 5000, "Heizung")], date="2022-02-02")
    with clerk_at(books) as clerk:
        yield clerk, clerk.post("/run", period="2021").url.path


def send(client, method, path, job, ticket, token=None, headers=None):
    address = path.replace("/jobs/{id}", job).replace("{name:path}", "2021/invoices.csv").format(id=1, at=0)
    form = {"data": FIELDS | {"ticket": ticket}, "files": {"files": ("a.xml", camt([Entry("2022-02-03", 1, "C-1")]))}}
    query = QUERY | ({"token": token} if token else {})
    return client.request(method, address, params=query, headers=headers, **form if method == "POST" else {})


@pytest.mark.parametrize("who", STRANGERS)
def test_a_stranger_changes_and_learns_nothing(office, who):
    clerk, job = office
    before, started = all_files(clerk.site.folder), dict(clerk.site.tickets.used)
    for method, path in ROUTES:
        response = send(clerk.stranger(), method, path, job, clerk.site.tickets.new(), *STRANGERS[who])
        assert (response.status_code, response.text) == (403, NO_ENTRY), path
        assert "set-cookie" not in response.headers
    assert (all_files(clerk.site.folder), clerk.site.tickets.used) == (before, started)


@pytest.mark.parametrize("ticket", ["", "made.up", "ü", Tickets().new()], ids=["none", "made up", "odd", "foreign"])
def test_a_form_without_our_ticket_changes_and_reveals_nothing(office, ticket):
    clerk, job = office
    before, started = all_files(clerk.site.folder), dict(clerk.site.tickets.used)
    for path in FORMS:
        response = send(clerk.client, "POST", path, job, ticket)
        assert response.status_code == 403, path
        assert not any(secret in response.text for secret in ("Mustermann", "C-1", IBANS["C-1"], 'name="ticket"'))
    assert (all_files(clerk.site.folder), clerk.site.tickets.used) == (before, started)


def test_the_same_requests_pass_with_the_token(office):
    clerk, job = office
    for method, path in ROUTES:
        if method == "GET":
            response = send(clerk.stranger(), method, path, job, "", TOKEN, {"Origin": ORIGIN})
            assert response.status_code == (404 if path == "/nowhere" else 200), path
            assert "HttpOnly; SameSite=Strict" in response.headers["set-cookie"]
            assert response.headers["cache-control"] == "no-store"
            assert "default-src 'none'" in response.headers["content-security-policy"]


def test_an_upload_over_the_limit_is_refused(office, monkeypatch):
    clerk, job = office
    before = all_files(clerk.site.folder)
    assert clerk.client.post("/finance/statement", content=iter([b"of no stated length"])).status_code == 413
    monkeypatch.setattr(guard, "UPLOAD_BYTES", 500)
    for path in FORMS:
        assert send(clerk.client, "POST", path, job, clerk.site.tickets.new()).status_code == 413
    assert all_files(clerk.site.folder) == before


def test_no_file_outside_the_output_is_served(books, clerk):
    customers(books, "C-1")
    books.write("out/fine.csv", "fine")
    books.write("out/notes.txt", "Mustermann")
    secret = books.folder / "contracts.csv"
    (books.folder / "out/link.csv").symlink_to(secret)
    (books.folder / "out/folder").symlink_to(books.folder)
    assert clerk.get("/files/fine.csv").text == "fine"
    ways = ("../", "%2e%2e/", "..%2f", "%2e%2e%2f", "%252e%252e/", "..%5c", "folder/", "%00", quote(f"{books.folder}/"))
    names = [*(f"{way}contracts.csv" for way in ways), "link.csv", "notes.txt", ""]
    folders = [f"/output?folder={each}" for each in ("..", "folder", "%00", quote(str(books.folder)))]
    assert links(clerk.get("/output"), "/files/") == ["/files/fine.csv"]
    for address in (*(f"/files/{name}" for name in names), *folders, "/static/%2e%2e/words.toml"):
        response = clerk.get(address)
        assert response.status_code == 404, address
        assert "Mustermann" not in response.text


def test_the_name_of_an_upload_cannot_choose_its_place(books, clerk):
    customers(books, "C-1")
    clerk.upload(Entry("2022-02-01", 5000), name="../../../payments.csv")
    (kept,) = books.folder.parent.rglob("*payments.csv")
    assert kept.parent.parent == books.folder / "out/statements"
