"""A year in Quierschied reconciles, and each damage to it is found."""

import pytest

import billing
from tests.workflows.quierschied import BANK_FEE, DUNNING_FEE, INTEREST, TODAY, WHOLE, D, edit, summary, tamper

METERED = 24_380 + 147_250 + 151_003 + 14_210_377 + 19_003_120 + 7_940
PAID = 11 * 340 + 11 * 1500 + BANK_FEE + DUNNING_FEE + INTEREST


def test_the_year_reconciles(story):
    result = billing.reconcile(story.folder, 2022, date=TODAY)
    assert result.differences.is_empty()
    energy = summary(result, "Energy")
    assert (energy["Metered"], energy["Billed"], energy["Difference"]) == (METERED, METERED, 0)
    assert summary(result, "Receivables") == {
        "At the start": 0,
        "Balances from an earlier system": 0,
        "Invoices less cancellations": 0,
        "Dunning and bank fees": BANK_FEE + DUNNING_FEE,
        "Interest": INTEREST,
        "Payments less returned debits": -PAID,
        "Refunds": 0,
        "Write-offs": 0,
        "At the end": -11 * (340 + 1500),
        "Difference": 0,
    }
    assert summary(result, "Customers' money")["Instalments not yet deducted"] == 11 * (340 + 1500)
    assert summary(result, "Payments")["Unmatched bank entries"] == 50
    # Nothing was billed by New Year's Eve. The connection charge is no heat.
    net = sum(invoice["net"] for invoice in story.invoices)
    assert summary(result, "Revenue")["Net, invoices that end in the period"] == net
    accrual = summary(result, "Accrual")
    assert accrual["Delivered, not billed by the end"] == METERED
    assert abs(accrual["Net"] - (net - D("4180.50"))) < D("0.10")


def test_the_next_quarter_takes_over_with_the_bill_and_its_correction(story):
    result = billing.reconcile(story.folder, "2023-Q1", date=TODAY)
    assert result.differences.is_empty()
    assert [each["contract_id"] for each in story.invoices if each["kind"] == "cancellation"] == ["Q-02"]
    gross, receivables = sum(invoice["gross"] for invoice in story.invoices), summary(result, "Receivables")
    assert receivables["At the start"] == -11 * (340 + 1500)
    assert receivables["Invoices less cancellations"] == gross
    assert receivables["At the end"] == gross - 11 * (340 + 1500)
    assert summary(result, "Customers' money")["Instalments not yet deducted"] == 0


def test_the_command_says_so_and_books_nothing(story, books):
    before = (story.folder / "ledger.sqlite").read_bytes()
    status, output = books.command("reconcile", story.folder, "--period", WHOLE, "--date", TODAY)
    assert status == 0
    assert "No differences. The workbook is" in output
    assert (story.folder / "ledger.sqlite").read_bytes() == before


def first(table, where):
    return f"rowid = (SELECT min(rowid) FROM {table} WHERE {where})"


_OF_Q03 = "invoice IN (SELECT id FROM invoice WHERE contract_id = 'Q-03')"
DAMAGES = {
    "a debit": (
        f"DELETE FROM payment WHERE {first('payment', 'bank_entry = 1')}",
        "Q-02, payments, -1,500.00 €: The ledger lacks payment",
    ),
    "a payment of the file": (
        "DELETE FROM payment WHERE contract_id = 'Q-01' AND date = '2022-03-10'",
        "Q-01, payments, -340.00 €: The ledger lacks payment",
    ),
    "the returned debit": ("DELETE FROM payment WHERE amount < 0", "Q-02, payments, 1,500.00 €"),
    "a debit's amount": (
        "UPDATE payment SET amount = amount + 1 WHERE bank_entry = 1",
        "Q-02, payments, 0.01 €: Payment",
    ),
    "a VAT row's net": (
        f"UPDATE invoice_vat SET net = net + 100 WHERE {first('invoice_vat', _OF_Q03)}",
        "Q-03, postings, 1.00 €",
    ),
    "a debit's date": (
        "UPDATE payment SET date = '2022-02-11' WHERE bank_entry = 1",
        "Q-02, postings, -1,500.00 €",
    ),
    "a bank fee": ("UPDATE entry SET amount = amount + 1 WHERE kind = 'bank_fee'", "Q-02, postings, 0.01 €"),
    "a posting": ("DELETE FROM posting WHERE kind = 'bank_fee'", "Q-02, postings, 3.00 €"),
    "a line": (f"DELETE FROM invoice_line WHERE {first('invoice_line', _OF_Q03)}", "Q-03, revenue,"),
    "a VAT row": (
        f"UPDATE invoice_vat SET vat = vat + 100 WHERE {first('invoice_vat', _OF_Q03)}",
        "Q-03, revenue, -1.00 €",
    ),
}


@pytest.mark.parametrize(("statement", "said"), DAMAGES.values(), ids=DAMAGES)
def test_damage_to_the_ledger_names_its_contract(story, books, statement, said):
    tamper(story.folder, statement)
    status, output = books.command("reconcile", story.folder, "--period", WHOLE, "--date", TODAY)
    assert status == 3
    assert f"difference: {said}" in output
    assert {line[12:16] for line in output.splitlines() if line.startswith("difference: ")} == {said[:4]}


def test_a_payment_that_left_its_file(story, books):
    edit(story.folder / "payments.csv", "Q-01,2022-03-10,340.00,instalment\n", "")
    status, output = books.command("reconcile", story.folder, "--period", 2022, "--date", TODAY)
    assert status == 3
    assert "difference: Q-01, payments, 340.00 €: The payment of 2022-03-10" in output


def test_a_settled_file_may_be_put_away_but_not_emptied(story):
    file = story.folder / "payments.csv"
    file.write_text("contract_id,date,amount\n")
    assert billing.reconcile(story.folder, 2022, date=TODAY).differences["difference"].sum() == 11 * 340
    file.unlink()
    assert billing.reconcile(story.folder, 2022, date=TODAY).differences.is_empty()


def test_a_reading_that_changed_after_the_bill(story):
    edit(story.folder / "readings.csv", "131480", "131500")
    differences = billing.reconcile(story.folder, 2022, date=TODAY).differences
    assert differences.drop("message").rows() == [("energy", "Q-01", 20, "kWh")]
