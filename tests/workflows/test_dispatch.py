import email
import email.policy

import polars as pl
from pypdf import PdfReader

import billing
from billing.workflows.output import dispatch


def customers(books):
    ways = [{}, {"email": "a@example.org"}, {"email": "b@example.org", "delivery": "post"}, {"email": "kein Postfach"}]
    for at, columns in enumerate(ways, 1):
        books.contract(f"C-{at}", expected_kwh=9000, **columns)
        books.readings(f"P-{at}", f"M-{at}", {"2020-12-31": 0, "2021-12-31": 10_000})


def listed(folder):
    return pl.read_csv(folder / "dispatch.csv").select("contract_id", "print", "mail").rows()


def test_each_letter_goes_one_way_and_starts_on_a_front_page(books):
    customers(books)
    run = books.bill(2021, "2022-01-17", documents=True)
    folder = run.out / "dispatch" / "2022-000001"
    assert listed(folder) == [
        ("C-1", "print.pdf", None),
        ("C-2", None, "mail/2022-000002_C-2.eml"),
        ("C-3", "print.pdf", None),
        ("C-4", "print.pdf", None),
    ]
    assert "no e-mail address" in run.warnings["message"][0]
    texts = [page.extract_text() for page in PdfReader(folder / "print.pdf").pages]
    fronts = [at for at, text in enumerate(texts) if "Seite 1 von" in text]
    assert [at % 2 for at in fronts] == [0, 0, 0]
    assert [f"C-{n}" in texts[at] for n, at in zip((1, 3, 4), fronts, strict=True)] == [True] * 3

    mail = email.message_from_bytes((folder / "mail/2022-000002_C-2.eml").read_bytes(), policy=email.policy.default)
    assert (mail["To"], mail["Subject"]) == ("a@example.org", "Ihre Rechnung 2022-000002, Vertrag C-2")
    assert mail["From"].addresses[0].display_name == "Nahwärme Musterhausen GmbH"
    [attached] = mail.iter_attachments()
    assert attached.get_content() == (run.out / run.invoices["file"][1]).read_bytes()


def test_a_second_run_sends_only_what_is_new(books, monkeypatch):
    monkeypatch.setattr(dispatch, "LETTERS_A_FILE", 1)
    customers(books)
    books.bill(2021, "2022-01-17", documents=True, contracts=["C-1"])
    books.bill(2021, "2022-01-17", documents=True)
    out = books.bill(2021, "2022-01-17", documents=True).out / "dispatch"
    assert sorted(path.name for path in out.iterdir()) == ["2022-000001", "2022-000002"]
    assert [row[:2] for row in listed(out / "2022-000002")] == [
        ("C-2", None),
        ("C-3", "print.pdf"),
        ("C-4", "print-2.pdf"),
    ]


def test_a_plan_on_an_invoice_is_not_sent_again_and_a_reminder_goes_on_paper_too(books):
    customers(books)
    books.bill(2021, "2022-01-17", plan=True)
    assert not (billing.instalments(books.folder, 2022, date="2022-01-18").out / "dispatch").exists()
    [folder] = (billing.dun(books.folder, date="2022-03-01", contracts=["C-2"]).out / "dispatch").iterdir()
    assert listed(folder) == [("C-2", "print.pdf", "mail/reminder-000005_C-2.eml")]
    # One page, and its blank back.
    assert len(PdfReader(folder / "print.pdf").pages) == 2


def test_a_public_customer_gets_an_xrechnung_beside_the_pdf(books):
    books.contract(customer_type="public", buyer_reference="04011000-12345-03", email="amt@example.org")
    books.contract("C-2", customer_type="public")
    for at in (1, 2):
        books.readings(f"P-{at}", f"M-{at}", {"2020-12-31": 0, "2021-12-31": 10_000})
    run = books.bill(2021, "2022-01-17", documents=True)
    [xml] = (run.out / "invoices").glob("*.xml")
    assert b"04011000-12345-03" in xml.read_bytes()
    assert run.warnings.select("contract_id", "column").rows() == [("C-2", "buyer_reference")]
    assert b'filename="2022-000001_C-1.xml"' in next(run.out.rglob("*.eml")).read_bytes()
    assert billing.reprint(books.folder, "2022-000001").with_suffix(".xml").read_bytes() == xml.read_bytes()
