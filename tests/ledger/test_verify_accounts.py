"""The audit names an account whose facts, postings or caches were altered, and a repair mends only the caches."""

from functools import cache

import pytest

import billing
from billing.ledger.guards import CACHES
from tests.ledger.account_stories import bank, billed_with_plans, collect
from tests.ledger.sites import cases


@pytest.fixture(scope="module")
def sound(shared_sites):
    """C-2 has paid and been reminded with a fee, C-12 has a write-off, an entry waits, and debits are pending."""

    @cache
    def made(kind):
        site = billed_with_plans(shared_sites.new(kind))
        bank(site)
        collect(site)
        for day in ("2022-03-01", "2022-03-20"):
            billing.dun(site.folder, date=day, documents=False, db=site.db)
        billing.write_off(site.folder, "C-12", "Uneinbringlich", amount=100, date="2022-03-21", db=site.db)
        billing.collect(site.folder, date="2022-03-22", db=site.db)
        assert billing.verify(site.folder, db=site.db).faults.rows() == []
        return site

    return made


PAYMENT, FEE = "WHERE amount = 30000", "WHERE contract_id = 'C-2' AND fee > 0"
NEWEST = "WHERE id = (SELECT max(id) FROM posting)"
BOOKED = [
    (f"UPDATE payment SET amount = 30001 {PAYMENT}", "postings", "C-2"),
    (f"UPDATE payment SET date = '2022-02-02' {PAYMENT}", "postings", "C-2"),
    (f"UPDATE payment SET contract_id = 'C-12' {PAYMENT}", "postings", "C-2"),
    (f"DELETE FROM payment {PAYMENT}", "postings", "C-2"),
    (f"UPDATE reminder SET fee = 100 {FEE}", "postings", "C-2"),
    (f"DELETE FROM reminder {FEE}", "postings", "C-2"),
    ("UPDATE entry SET amount = -9000 WHERE kind = 'write_off'", "postings", "C-12"),
    ("DELETE FROM entry WHERE kind = 'write_off'", "postings", "C-12"),
    ("UPDATE posting SET amount = amount + 1 WHERE abs(amount) = 30000", "hash", "C-2"),
    ("UPDATE posting SET booked_on = '2022-01-01' WHERE abs(amount) = 30000", "hash", "C-2"),
    ("DELETE FROM posting WHERE abs(amount) = 30000", "postings", "C-2"),
    (f"DELETE FROM posting {NEWEST}", "postings", "C-12"),
]


def named(audit, check, words):
    return any(of == check and f" {words} " in message for _, of, message in audit.faults.rows())


def booked_rows(site):
    return {name: rows for name, rows in site.tables().items() if name not in CACHES}


@pytest.mark.parametrize(("kind", "script", "check", "contract"), cases(BOOKED, sqlite=[0, 5, 6, 11], postgresql=[]))
def test_an_altered_booking_is_named_and_no_repair_hides_it(sound, sites, kind, script, check, contract):
    site = sites.copy(sound(kind))
    site.alter(script)
    altered = booked_rows(site)
    for repair in (False, True):
        audit = billing.verify(site.folder, db=site.db, repair=repair)
        assert named(audit, check, contract), audit.faults.rows()
    assert booked_rows(site) == altered


OWN = "WHERE contract_id = 'C-2' AND until = 9999"
CACHED = [
    (f"UPDATE account_state SET balance = 0 {OWN}", "C-2"),
    (f"UPDATE account_state SET claims = 'Unsinn' {OWN}", "C-2"),
    (f"DELETE FROM account_state {OWN}", "C-2"),
    (f"UPDATE account_state SET contract_id = 'C-7' {OWN}", "C-7"),
    ("DELETE FROM open_row WHERE bookmark = 'unmatched entries'", "unmatched"),
    ("DELETE FROM open_row WHERE bookmark = 'open debits'", "pending debits"),
    ("UPDATE payer_account SET contract_id = 'C-1'", "accounts"),
]


@pytest.mark.parametrize(("kind", "script", "words"), cases(CACHED, sqlite=[2, 4], postgresql=[]))
def test_an_altered_cache_is_named_and_repaired(sound, sites, kind, script, words):
    site = sites.copy(sound(kind))
    states, booked = site.tables()["account_state"], booked_rows(site)
    site.sql(script)
    audit = billing.verify(site.folder, db=site.db)
    assert named(audit, "accounts", words), audit.faults.rows()
    assert set(audit.faults["check"]) == {"accounts"}
    assert billing.verify(site.folder, db=site.db, repair=True).faults.rows() == []
    assert (site.tables()["account_state"], booked_rows(site)) == (states, booked)
