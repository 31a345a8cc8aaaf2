"""Each check of the audit fails on a ledger that was altered behind heatbill's back, and names the invoice."""

import shutil
import sqlite3
from contextlib import closing

import pytest

import billing
from tests.ledger.stories import two_customers

A_CENT_MORE = "net = net + 1, gross = gross + 1, balance = balance + 1"


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """1 and 2 bill 2021; 3 cancels 2, and 4 replaces it; 5 and 6, the first of their year, bill 2022."""
    books = two_customers(tmp_path_factory.mktemp("sound"))
    books.bill(2021, "2022-01-17")
    books.replace("readings", {"value": 20_000}, value=19_000)
    billing.correct(books.folder, date="2022-01-25", documents=False)
    for n in (1, 2):
        books.readings(f"P-{n}", f"M-{n}", {"2022-12-31": 30_000})
    books.bill(2022, "2023-01-16")
    audit = billing.verify(books.folder)
    assert (audit.invoices, audit.faults.rows()) == (6, [])
    return books.folder / "ledger.sqlite"


def altered(ledger, folder, script):
    """The triggers are put back afterwards, so that only the rows can tell."""
    with closing(sqlite3.connect(shutil.copy(ledger, folder / "ledger.sqlite"))) as connection:
        triggers = connection.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        dropped, restored = (f"DROP TRIGGER {name};" for name, _ in triggers), (f"{sql};" for _, sql in triggers)
        connection.executescript(
            f"PRAGMA ignore_check_constraints = ON; BEGIN; {''.join(dropped)} {script}; {''.join(restored)} COMMIT"
        )
    return billing.verify(folder).faults


def update(table, change, invoice):
    return f"UPDATE {table} SET {change} WHERE {'id' if table == 'invoice' else 'invoice'} = {invoice}"


@pytest.mark.parametrize(
    ("script", "number", "check", "message"),
    [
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
    ],
)
def test_each_check_can_fail(sound, tmp_path, script, number, check, message):
    faults = altered(sound, tmp_path, script).rows()
    assert [fault for fault in faults if fault[:2] == (number, check) and message in fault[2]], faults


@pytest.mark.parametrize(
    ("table", "change"),
    [
        ("invoice", "street = 'Anderer Weg 1'"),
        ("invoice", "due = '2030-01-01'"),
        ("invoice", "email = ''"),
        ("invoice_line", "unit_price = unit_price + 1"),
        ("invoice_meter", "closing_source = 'elsewhere'"),
        ("invoice_deduction", "received_on = '2021-06-02'"),
    ],
)
def test_the_hash_names_only_the_altered_invoice_where_all_sums_hold(sound, tmp_path, table, change):
    faults = altered(sound, tmp_path, update(table, change, 4))
    assert faults.select("number", "check").rows() == [("2022-000004", "hash")]


def test_dropping_and_restoring_the_triggers_alone_is_no_fault(sound, tmp_path):
    assert altered(sound, tmp_path, "SELECT 1").rows() == []


def test_a_lost_trigger_is_a_fault(sound, tmp_path):
    with closing(sqlite3.connect(shutil.copy(sound, tmp_path / "ledger.sqlite"))) as connection:
        connection.execute("DROP TRIGGER invoice_no_update")
    assert billing.verify(tmp_path).faults.rows() == [
        (None, "guards", "The database has lost its guard invoice_no_update.")
    ]


def test_the_command_fails_and_names_the_invoice(sound, books):
    altered(sound, books.folder, update("invoice", A_CENT_MORE, 5))
    status, output = books.command("verify", books.folder)
    assert status == 1
    assert "2023-000001" in output
