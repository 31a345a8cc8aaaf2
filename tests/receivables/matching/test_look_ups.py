"""The bank commands read only what their entries can concern, and decide as if they had read everything."""

import random
from datetime import date, timedelta

import polars as pl
import pytest

import billing
from billing.ledger import bank_queries
from billing.ledger.address import LedgerAddress
from billing.ledger.bookmarks import place_of
from billing.ledger.database import frame_of, table_of
from billing.receivables.matching.clues import all_squeezed
from billing.receivables.pending_debits import paired
from billing.workflows.steps.debits import Debits
from schemas.bank_tables import Assignment, BankEntry, SepaOrder
from schemas.ledger import Payment
from tests.exchange.statements import Entry
from tests.receivables.matching.stories import STRANGER, YEAR, customers, paid, read, statuses


def test_a_column_is_squeezed_like_a_single_text():
    texts = pl.Series(["WEIẞ, Jürgen", "Weiß,JÜRGEN", "Ayşe\xa0Demir", "de02 1203_00", "", None])
    assert all_squeezed(texts).to_list() == ["weissjuergen", "weissjuergen", "ayşedemir", "de02120300", "", None]


def test_a_broken_readings_file_stops_no_statement_and_nothing_counts_twice(books):
    customers(books, "C-1")
    readings = (books.folder / "readings.csv").read_text("utf-8")
    books.write("readings.csv", "Unsinn\n1\n")
    books.payment("2021-03-08", "150.00")
    assert statuses(read(books, [Entry("2021-03-10", 15000, "Vertrag C-1")])) == ["duplicate"]
    books.write("readings.csv", readings)
    books.bill(2021, "2022-07-01")
    assert paid(books) == {"C-1": 15000}


def test_an_account_is_known_for_a_contract_only_while_its_assignment_stands(books):
    customers(books, "C-1", "C-2")

    def transfer(day):
        return statuses(read(books, [Entry(day, 5000, "Danke", "Jürgen Weiß", iban=STRANGER)]))

    assert transfer("2021-03-10") == ["unmatched"]
    billing.assign(books.folder, 1, "C-2", date="2022-06-30")
    assert transfer("2021-04-10") == ["matched"]
    for transaction in (1, 2):
        billing.assign(books.folder, transaction, undo=True, date="2022-06-30")
    assert transfer("2021-05-10") == ["unmatched"]
    assert billing.verify(books.folder).faults.rows() == []


@pytest.mark.parametrize("others", [0, 12])
def test_an_amount_suggests_the_contract_that_still_owes_it(books, others):
    customers(books, "C-1", "C-2")
    books.bill(2021, "2022-01-17")
    books.payment("2022-01-20", "1215.94", "C-1", purpose="2022-000001")
    entries = [*(Entry("2022-02-01", 100 + n, "Danke", "Jemand") for n in range(others))]
    result = read(books, [*entries, Entry("2022-02-02", YEAR, "Danke", "Jemand")])
    assert result.unmatched["suggestions"].to_list() == [None] * others + ["C-2"]


def added(ledger, model, **cells):
    """Adds a row, with blanks in the columns that need a value."""
    table = table_of(model)
    blank = {each.name: "" for each in table.c if not each.nullable} | {"run": 1, "returned": False}
    row = blank | cells | {"id": ledger.highest(table.c.id) + 1}
    ledger.add(model, frame_of([row], model))
    return row


@pytest.mark.parametrize("seed", range(2))
def test_the_pending_debits_from_the_bookmarks_are_those_of_the_whole_history(tmp_path, seed):
    chance, day = random.Random(seed), date(2021, 1, 5)
    standing = {SepaOrder: [], Payment: [], Assignment: []}
    with LedgerAddress.of(tmp_path, None).writing() as ledger:
        entry = added(ledger, BankEntry, date=day, amount=1)["id"]
        for _ in range(14):
            day += timedelta(30)
            debits = Debits.of_all(ledger, [])
            whole = bank_queries.orders(ledger), bank_queries.payments(ledger), bank_queries.assignments(ledger)
            assert debits.pending["id"].to_list() == paired(*whole).pending["id"].to_list()
            debits.bookmark(ledger, day)
            for contract_id in "ABCD":
                own = {"contract_id": contract_id, "amount": 100}
                order = added(ledger, SepaOrder, **own, kind="debit", date=day, due=day + timedelta(5))
                standing[SepaOrder].append(order)
                if chance.random() < 0.9:
                    paid_on = day + timedelta(chance.choice([5, 5, 5, 6, 0, 25, -100]))
                    standing[Payment].append(payment := added(ledger, Payment, **own, date=paid_on))
                    if chance.random() < 0.3:
                        shown = {"bank_entry": entry, "sepa_order": order["id"], "payment": payment["id"]}
                        standing[Assignment].append(added(ledger, Assignment, **own, **shown))
            model = chance.choice(list(standing))
            if rows := standing[model]:
                row = rows.pop(chance.randrange(len(rows)))
                added(ledger, model, **row | {"amount": -100, "undoes": row["id"], "reverses": row["id"]})
        assert len(place_of(ledger, "open debits").open_ids) < 20
