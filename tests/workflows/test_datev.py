"""The DATEV batch, read back from its file."""

from collections import Counter

import pytest

import billing
from tests.receivables.stories import billed, customer, dun
from tests.workflows.quierschied import BANK_FEE, DUNNING_FEE, INTEREST, TODAY, WHOLE, D, batch_sums, sheet

# SKR03, by kind and VAT rate.
ACCOUNTS = {
    ("invoice", 19): 8400,
    ("invoice", 7): 8300,
    ("advance", 19): 1718,
    ("advance", 7): 1711,
    ("release", 19): 1718,
    ("release", 7): 1711,
    ("payment", 0): 1200,
    ("fee", 19): 8401,
    ("interest", 0): 2650,
    ("bank_fee", 0): 4970,
}


def sums(folder, period, date, **options):
    rows = billing.datev(folder, period, date=date, **options).sums
    return {(kind, rate): (vat, amount) for kind, rate, _, vat, amount in rows.iter_rows()}


def test_its_sums_are_the_workbooks(story):
    files = billing.datev(story.folder, WHOLE, date=TODAY).files
    workbook = billing.reconcile(story.folder, WHOLE, date=TODAY).workbook
    expected = Counter()
    for row in sheet(workbook, "Bookings")[:-1]:
        expected[ACCOUNTS[row["Kind"], row["VAT rate"]]] += row["Amount"]
    by_account = batch_sums(files)
    assert by_account == expected
    assert by_account[8400] + by_account[8300] == sum(invoice["gross"] for invoice in story.invoices)
    assert (by_account[8401], by_account[2650], by_account[4970]) == (DUNNING_FEE, INTEREST, BANK_FEE)
    # With every instalment released, each debtor's account shows what the contract owes.
    closing = [row["Closing"] for row in sheet(workbook, "Receivables")[:-1]]
    assert batch_sums(files, "Konto") == dict(enumerate(closing, 10_000))


def test_vat_on_instalments_is_booked_on_receipt_and_released_by_the_invoice(story):
    # February to September at 19 %, then three months at 7 %.
    at_19 = (8 * (D("54.29") + D("239.50")), 8 * D(340 + 1500))
    at_7 = (3 * (D("22.24") + D("98.13")), 3 * D(340 + 1500))
    received, released = sums(story.folder, 2022, TODAY), sums(story.folder, "2023-01", TODAY)
    assert (received["advance", 19], received["advance", 7]) == (at_19, at_7)
    assert (released["release", 19], released["release", 7]) == ((-at_19[0], -at_19[1]), (-at_7[0], -at_7[1]))


def test_twelve_months_add_up_to_the_year(books):
    customer(books)
    books.bill(2021, "2022-01-17")
    books.add("opening_balances", [{"contract_id": "C-1", "date": "2022-01-01", "amount": "-30.00"}])
    dun(books, "2022-03-01")
    books.payment("2022-03-20", "1300.00")
    books.payment("2022-05-10", "100.00", purpose="instalment")
    books.payment("2022-06-02", "-100.00", purpose="instalment")
    books.payment("2022-10-10", "107.00", purpose="instalment")
    billing.cancel(books.folder, "2022-000001", "Test", date="2022-11-02", documents=False)
    books.bill(2021, "2022-12-05")
    months = Counter()
    for month in range(1, 13):
        for key, (_, amount) in sums(books.folder, f"2022-{month:02}", "2023-01-05", dry_run=True).items():
            months[key] += amount
    year = Counter({key: amount for key, (_, amount) in sums(books.folder, 2022, "2023-01-05").items()})
    assert months == year
    assert (year["payment", 0], year["advance", 7], year["invoice", 19]) == (-1407, 107, D("1215.94"))


def test_a_write_off_takes_back_the_vat_at_each_rate(books):
    customer(books, start="2022-01-01")
    lines = books.bill(2022, "2023-01-16").lines
    billing.write_off(books.folder, "C-1", "Insolvent", date="2023-06-01")
    gross = {rate: round(lines.filter(vat_rate=rate)["net"].sum() * (100 + rate) / 100, 2) for rate in (19, 7)}
    by_account = batch_sums(billing.datev(books.folder, 2023, date="2023-07-01").files)
    assert by_account == {8400: gross[19], 8300: gross[7], 2406: -gross[19], 2401: -gross[7]}
    assert billing.reconcile(books.folder, 2023, date="2023-07-01").differences.is_empty()


def test_debtors_keep_their_numbers_and_an_earlier_batch_is_pointed_out(books):
    books.settings("[datev]\nconsultant = 29098\nclient = 55003")
    billed(books)
    billing.datev(books.folder, 2022, date="2022-02-01")
    books.contract("A-0")
    books.payment("2022-02-10", 50, "A-0")
    made = billing.datev(books.folder, 2022, date="2022-03-01")
    assert dict(made.journal.select("contract_id", "debtor").iter_rows()) == {"C-1": 10_000, "A-0": 10_001}
    assert made.warnings["file"].to_list() == ["EXTF_Buchungsstapel_20220101_20220201.csv"]


def test_an_empty_ledger_gives_no_batch(books):
    status, output = books.command("datev", books.folder, "--period", 2021, "--date", "2022-01-05", "--dry-run")
    assert (status, "no bookings" in output) == (0, True)
    assert not (books.folder / "ledger.sqlite").exists()


@pytest.mark.parametrize(
    ("settings", "lacking"), [("", ["datev.consultant", "datev.client"]), ("consultant = 29098", ["datev.client"])]
)
def test_a_placeholder_in_the_header_is_pointed_out(books, settings, lacking):
    books.settings(f"[datev]\n{settings}")
    billed(books)
    warnings = billing.datev(books.folder, 2022, date="2022-02-01").warnings
    assert warnings.select("file", "column").rows() == [("supplier.toml", key) for key in lacking]
