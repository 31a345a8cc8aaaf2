"""A command that books on accounts loses nothing and books nothing twice, if it is killed or given twice at once."""

import signal
from functools import cache

import pytest

import billing
from tests.ledger.account_stories import (
    bank,
    billed_with_plans,
    collect,
    dun,
    in_the_fourth_format,
    instalments,
    migration,
    outcome,
    raised_instalments,
    refund,
)
from tests.ledger.children import At, Child, die
from tests.ledger.sites import DATABASES, POSTGRESQL, SQLITE, cases
from tests.ledger.test_concurrency import overlap
from tests.released.test_books import REPORTED

LETTER, SEPA_FILE = r"replace (plan|reminder)-.*\.pdf", r"replace HB-.*\.xml"
# What each command books when nothing disturbs it. A year costs 1,215.94, and an instalment is 110.54.
BOOKED = {
    bank: ("SELECT contract_id, amount FROM payment WHERE run > 1", [("C-2", 4000), ("C-2", 30_000), ("C-2", 4000)]),
    dun: ("SELECT contract_id, level FROM reminder", [("C-12", 1), ("C-2", 1)]),
    collect: (
        "SELECT contract_id, sum(amount) FROM sepa_order GROUP BY 1",
        [("C-12", 121_594 + 11_054), ("C-2", 121_594 - 4000 + 11_054)],
    ),
    refund: (
        "SELECT contract_id, amount, letter.kind FROM sepa_order JOIN letter USING (contract_id, run)",
        [("C-1", 50_000, "plan")],
    ),
    instalments: ("SELECT contract_id, count(*) FROM instalment WHERE run > 1 GROUP BY 1", [("C-3", 10)]),
    raised_instalments: ("SELECT amount, count(*) FROM instalment WHERE run > 1 GROUP BY 1", [(12_159, 9)]),
    migration: ("SELECT name FROM milestone", [("old_rules",), ("posted",)]),
}


@pytest.fixture(scope="module")
def story(shared_sites):
    """The books before a command, and its outcome when undisturbed. That is SQLite's, whichever database is asked."""

    @cache
    def made(kind, make):
        return make(shared_sites.new(kind))

    def start(kind, command):
        return made(kind, in_the_fourth_format if command is migration else billed_with_plans)

    @cache
    def undisturbed(command):
        command(site := shared_sites.copy(start(SQLITE, command)))
        query, booked = BOOKED[command]
        assert sorted(site.sql(query)) == sorted(booked)
        expected = outcome(site)
        assert expected["faults"] == []
        assert command is not migration or expected["seals"][0] == REPORTED["seal"]
        return expected

    return lambda kind, command: (start(kind, command), undisturbed(command))


KILLS = [
    (bank, "INSERT INTO assignment", 1),
    (bank, "INSERT INTO bookmark", 2),
    (bank, "replace transactions.csv", 1),
    (dun, "INSERT INTO reminder", 1),
    (dun, LETTER, 2),
    (dun, "INSERT INTO delivery", 1),
    (collect, "INSERT INTO run", 1),
    (collect, SEPA_FILE, 1),
    (collect, "INSERT INTO delivery", 1),
    (refund, "INSERT INTO account_state", 1),
    (refund, SEPA_FILE, 1),
    (refund, LETTER, 1),
    (instalments, "INSERT INTO letter", 1),
    (instalments, LETTER, 1),
    (raised_instalments, "INSERT INTO run", 1),
    (raised_instalments, LETTER, 1),
    (migration, "CREATE TABLE", 2),
    (migration, "INSERT INTO account_state", 1),
    (migration, "INSERT INTO run", 1),
    (migration, "replace transactions.csv", 1),
]


@pytest.mark.parametrize(("kind", "command", "step", "nth"), cases(KILLS, sqlite=[11, 17], postgresql=[]))
def test_a_killed_command_is_finished_by_the_next(story, sites, kind, command, step, nth):
    start, expected = story(kind, command)
    site = sites.copy(start)
    assert Child(command, site, At(step, die, nth)).wait().status == -signal.SIGKILL
    command(site)
    assert outcome(site) == expected


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("kind", "step"),
    [
        (SQLITE, r"replace ledger\.sqlite\.format"),
        (SQLITE, "UPDATE alembic_version"),
        (POSTGRESQL, "UPDATE alembic_version"),
    ],
)
def test_a_reader_killed_while_it_migrates_leaves_the_old_format(story, sites, kind, step):
    start, expected = story(kind, migration)
    site = sites.copy(start)
    assert Child(verify, site, At(step, die)).wait().status == -signal.SIGKILL
    assert site.sql("SELECT version_num FROM alembic_version") == [("0004",)]
    assert verify(site).seal == REPORTED["seal"]
    assert not list(site.folder.glob("*.part"))
    # The tables are there now, so this kill hits the posting of the old facts alone.
    assert Child(migration, site, At("INSERT INTO milestone", die)).wait().status == -signal.SIGKILL
    assert site.sql("SELECT count(*) FROM posting") == [(0,)]
    migration(site)
    assert outcome(site) == expected


def verify(site):
    return billing.verify(site.folder, db=site.db)


TWICE = [
    (bank, "INSERT INTO payment"),
    (dun, "INSERT INTO run"),
    (dun, LETTER),
    (collect, "INSERT INTO sepa_order"),
    (refund, SEPA_FILE),
    (instalments, "INSERT INTO run"),
    (raised_instalments, "INSERT INTO run"),
    (migration, "CREATE TABLE"),
]


@pytest.mark.parametrize(("kind", "command", "step"), cases(TWICE, sqlite=[], postgresql=[4]))
def test_the_same_command_twice_at_once_ends_like_one(story, sites, kind, command, step):
    start, expected = story(kind, command)
    site = sites.copy(start)
    overlap(site, command, step, command)
    assert outcome(site) == expected


@pytest.mark.thorough
@pytest.mark.parametrize("kind", DATABASES)
def test_a_debit_that_waited_for_a_statement_leaves_out_what_that_has_paid(story, sites, kind):
    site = sites.copy(story(kind, bank)[0])
    overlap(site, bank, "INSERT INTO run", collect)
    assert site.sql("SELECT sum(amount) FROM sepa_order WHERE contract_id = 'C-2'") == [(121_594 - 38_000 + 11_054,)]
    assert verify(site).faults.rows() == []
