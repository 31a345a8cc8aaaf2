"""Each check of the audit fails on a ledger that was altered behind heatbill's back, and names the invoice."""

from functools import cache

import pytest

import billing
from billing.wording.language import speaking
from tests.ledger.sites import DATABASES, cases
from tests.ledger.stories import two_customers

A_CENT_MORE = "net = net + 1, gross = gross + 1, balance = balance + 1"


@pytest.fixture(scope="module")
def sound(shared_sites):
    """1 and 2 bill 2021; 3 cancels 2, and 4 replaces it; 5 and 6, the first of their year, bill 2022."""

    @cache
    def made(kind):
        site = shared_sites.new(kind)
        books = two_customers(site.folder)
        books.bill(2021, "2022-01-17", db=site.db)
        books.replace("readings", {"value": 20_000}, value=19_000)
        billing.correct(books.folder, date="2022-01-25", documents=False, db=site.db)
        for n in (1, 2):
            books.readings(f"P-{n}", f"M-{n}", {"2022-12-31": 30_000})
        books.bill(2022, "2023-01-16", db=site.db)
        audit = billing.verify(books.folder, db=site.db)
        assert (audit.invoices, audit.faults.rows()) == (6, [])
        return site

    return made


@pytest.fixture
def site(sound, sites, kind):
    return sites.copy(sound(kind))


def altered(site, script):
    site.alter(script)
    return billing.verify(site.folder, db=site.db).faults


def update(table, change, invoice):
    return f"UPDATE {table} SET {change} WHERE {'id' if table == 'invoice' else 'invoice'} = {invoice}"


ALTERATIONS = [
    (update("invoice", A_CENT_MORE, 1), "2022-000001", "sums", "lines add up to"),
    (update("invoice", "gross = gross + 1", 1), "2022-000001", "sums", "gross or its balance"),
    (update("invoice", "balance = 0", 6), "2023-000002", "sums", "gross or its balance"),
    (update("invoice", "kwh = kwh + 1000000", 1), "2022-000001", "sums", "meters counted"),
    (update("invoice_line", "net = net - 1", 4), "2022-000004", "sums", "lines add up to"),
    (update("invoice_line", "vat_rate = 0", 1), "2022-000001", "sums", "VAT does not follow"),
    (update("invoice_vat", "vat = vat + 1", 1), "2022-000001", "sums", "vat totals add up to"),
    (update("invoice_deduction", "amount = 1", 1), "2022-000001", "sums", "but its paid is"),
    (update("invoice_deduction", "vat = 1", 1), "2022-000001", "sums", "but its paid_vat is"),
    (update("invoice", A_CENT_MORE, 3), "2022-000003", "cancellations", "negative of 2022-000002"),
    (update("invoice", "first_day = '2021-12-31'", 5), "2023-000001", "days", "2022-000001 bills too"),
    (update("invoice", "supply_point = 'P-1'", 6), "2023-000002", "days", "2023-000001 bills too"),
    (update("invoice", "contract_id = 'C-1'", 6), "2023-000002", "days", "2023-000001 bills too"),
    (update("invoice_meter", "opening_value = 0", 5), "2023-000001", "meters", "2022-000001 closed it"),
    (update("invoice", "number = '2023-000007'", 6), "2023-000007", "numbers", "2023-000002 should be"),
    ("UPDATE payment SET amount = 1 WHERE contract_id = 'C-1'", "2022-000001", "payments", "deduct 500.00"),
    ("DELETE FROM payment WHERE contract_id = 'C-2'", "2022-000004", "payments", "deduct 500.00"),
    ("DELETE FROM invoice_line WHERE invoice = 6 AND position = 1", "2023-000002", "sums", "lines add up to"),
    ("UPDATE snapshot SET content = replace(content, 'Heizwerk', 'Hafen')", "2023-000002", "hash", "sender"),
    ("DELETE FROM snapshot WHERE key IN (SELECT changes FROM invoice)", "2022-000004", "hash", "altered"),
    ("DELETE FROM invoice WHERE id = 1", "2022-000001", "numbers", "no longer"),
    ("DELETE FROM invoice WHERE id = 4", "2022-000004", "numbers", "no longer"),
    ("DELETE FROM invoice WHERE id = 6", "2023-000002", "numbers", "no longer"),
    ("DELETE FROM invoice", "2023-000001", "numbers", "no longer"),
    ("DELETE FROM run WHERE id = 3", None, "numbers", "runs issued 4"),
]


@pytest.mark.parametrize(
    ("kind", "script", "number", "check", "message"),
    cases(ALTERATIONS, sqlite=range(len(ALTERATIONS)), postgresql=[10, 18, 22]),
)
def test_each_check_can_fail(site, script, number, check, message):
    faults = altered(site, script).rows()
    assert [fault for fault in faults if fault[:2] == (number, check) and message in fault[2]], faults


QUIET_CHANGES = [
    ("invoice", "street = 'Anderer Weg 1'"),
    ("invoice", "due = '2030-01-01'"),
    ("invoice", "email = ''"),
    ("invoice_line", "unit_price = unit_price + 1"),
    ("invoice_meter", "closing_source = 'elsewhere'"),
    ("invoice_deduction", "received_on = '2021-06-02'"),
]


@pytest.mark.parametrize(("kind", "table", "change"), cases(QUIET_CHANGES, sqlite=range(6), postgresql=[2]))
def test_the_hash_names_only_the_altered_invoice_where_all_sums_hold(site, table, change):
    faults = altered(site, update(table, change, 4))
    assert faults.drop_nulls("number").select("number", "check").rows() == [("2022-000004", "hash")]


@pytest.mark.parametrize("kind", DATABASES)
def test_passing_the_guards_alone_is_no_fault(site):
    assert altered(site, "SELECT 1").rows() == []


@pytest.mark.parametrize(
    ("kind", "statement", "guard"),
    [
        ("sqlite", "DROP TRIGGER invoice_no_update", "invoice_no_update"),
        ("postgresql", "DROP TRIGGER payment_no_truncate ON payment", "payment_no_truncate"),
        ("postgresql", "ALTER TABLE invoice DISABLE TRIGGER days_are_billed_once", "days_are_billed_once"),
    ],
)
def test_a_lost_trigger_is_a_fault(site, statement, guard):
    site.sql(statement)
    assert billing.verify(site.folder, db=site.db).faults.rows() == [
        (None, "guards", f"The database has lost its guard {guard}.")
    ]


@pytest.mark.parametrize("kind", ["sqlite"])
def test_the_command_fails_and_names_the_invoice(site, books):
    site.alter(update("invoice", A_CENT_MORE, 5))
    status, output = books.command("verify", site.folder)
    assert status == 1
    assert "2023-000001" in output


@pytest.mark.parametrize("kind", ["sqlite"])
def test_faults_are_worded_in_german(site):
    with speaking("de"):
        faults = altered(site, update("invoice", "first_day = '2021-12-31'", 5))
    assert "Die Rechnung enthält Tage ab dem 31.12.2021, die auch 2022-000001 abrechnet." in faults["message"]


def test_a_file_that_is_no_database_is_refused_in_german(tmp_path):
    (tmp_path / "ledger.sqlite").write_text("Kundenliste\n" * 100)
    with (
        speaking("de"),
        pytest.raises(billing.HeatbillError, match="verwenden: Die Datei ist keine Datenbank") as refusal,
    ):
        billing.verify(tmp_path)
    assert refusal.value.code == "ledger.file_unusable"
