"""Books that the release kept for two years go on as they were. `reported.json` has the release's own figures."""

import json
import shutil

import pytest

import billing
from tests.released.make_books import (
    DAYS,
    HERE,
    LAST_DAY,
    REMOVAL_DAY,
    accounts_on,
    printed_set_off,
    rows,
    third_year,
)

REPORTED = json.loads((HERE / "reported.json").read_text("utf-8"))
REMOVED = "K-5"


@pytest.fixture
def kept(tmp_path):
    return shutil.copytree(HERE / "books", tmp_path / "books")


def of(contract, lines):
    return [line for line in lines if line.startswith(f"{contract} |")]


def without_lapsed_instalments(accounts):
    """Once a contract's rows are gone, the release claims the instalments after its end. No version has to copy that.

    So only the balance of the removed contract is compared here, and its open items have a test of their own.
    """
    return {
        "balances": [
            line.split(" | ")[:2] if line.startswith(REMOVED) else line.split(" | ") for line in accounts["balances"]
        ],
        "open_items": [line for line in accounts["open_items"] if not line.startswith(f"{REMOVED} | instalment")],
    }


def assert_as_reported(books):
    for day in DAYS:
        expected = without_lapsed_instalments(REPORTED["accounts"][day])
        assert without_lapsed_instalments(accounts_on(books, day)) == expected, day
    audit = billing.verify(books)
    assert (audit.faults.rows(), audit.invoices, audit.seal) == ([], REPORTED["invoices"], REPORTED["seal"])


def test_the_books_open_with_the_same_balances_open_items_and_seal(kept):
    assert_as_reported(kept)


def test_a_writing_command_changes_none_of_them(kept):
    # It is dated after the last day that is compared.
    billing.write_off(kept, "K-4", "Uneinbringlich", date="2024-02-01")
    assert of("K-4", accounts_on(kept, "2024-02-01")["open_items"]) == []
    assert_as_reported(kept)


def test_nothing_is_booked_or_billed_a_second_time(kept):
    statements = billing.bank(kept, sorted((kept / "bank").iterdir()), date=LAST_DAY)
    assert rows(statements.unmatched, "counterparty", "amount") == ["Unbekannt | 50.00"]
    assert not billing.bill(kept, 2023, date=LAST_DAY, plan=True, documents=False).invoices["new"].any()
    assert_as_reported(kept)


def test_removing_the_rows_of_a_settled_contract_changes_no_figure_of_its_account(kept):
    billing.accounts(kept, date=LAST_DAY, documents=False)
    before, after = REPORTED["before_the_rows_of_K-5_were_removed"], accounts_on(kept, REMOVAL_DAY)
    assert after == before


def test_the_invoice_with_the_spread_credit_is_reprinted_with_what_it_announced(kept):
    assert printed_set_off(billing.reprint(kept, "2024-000002")) == REPORTED["printed_for_K-2"]


def test_a_third_year_keeps_to_what_was_announced_and_is_billed(kept):
    year = third_year(kept)

    # The invoice of K-2 shows February to April as covered, 64.18 to pay in May, and 171.20 from then on.
    announced = {5: "64.18"} | dict.fromkeys(range(6, 13), "171.20")
    assert of("K-2", year["debits"]) == [f"K-2 | instalment 2024-{n:02}-10 | {due}" for n, due in announced.items()]
    assert "K-2" not in year["dunned"]

    assert year == REPORTED["third_year"]
    audit = billing.verify(kept)
    assert (audit.faults.rows(), audit.invoices) == ([], REPORTED["invoices"] + len(year["invoices"]))
