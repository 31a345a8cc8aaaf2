"""The second command starts, and reads the books, while the first is held in the middle of its work."""

import pytest

import billing
from tests.ledger.children import PATIENCE, At, Child, Gate
from tests.ledger.sites import cases
from tests.ledger.stories import bill, correct, move_out, outcome, two_customers

STANDING = """
    SELECT contract_id, first_day, last_day, kwh / 1000000 FROM invoice
    WHERE kind != 'cancellation' AND number NOT IN (SELECT replaces FROM invoice WHERE kind = 'cancellation')
    ORDER BY contract_id
"""
MOVED = ("C-1", "2021-01-01", "2021-09-30", 6000)
STAYED = ("C-2", "2021-01-01", "2021-12-31", 20_000)
MOVED_IN = ("C-9", "2021-10-01", "2021-12-31", 4000)


def overlap(site, first, step, second):
    held, arrived = Gate(), Gate()
    arrived.opened.set()
    children = [Child(first, site, At(step, held))]
    try:
        assert held.reached.wait(PATIENCE)
        children.append(Child(second, site, At("BEGIN IMMEDIATE", arrived)))
        assert arrived.reached.wait(PATIENCE)
    finally:
        held.opened.set()
        ends = [(child.wait().status, child.error) for child in children]
    assert ends == [(0, None), (0, None)]


TWICE = [(bill, "CREATE TABLE"), (bill, r"replace .*\.pdf"), (move_out, "INSERT INTO invoice"), (correct, "COMMIT")]
MIXED = [
    (bill, "INSERT INTO invoice", move_out, [MOVED, STAYED], 4),
    (move_out, "replace readings.entered", bill, [MOVED, STAYED, MOVED_IN], 3),
]


@pytest.mark.parametrize(("kind", "command", "step"), cases(TWICE, sqlite=[1], postgresql=[0]))
def test_the_same_command_twice_at_once_ends_like_one(story, sites, kind, command, step):
    start, expected = story(kind, command)
    site = sites.copy(start)
    overlap(site, command, step, command)
    assert outcome(site) == expected


@pytest.mark.parametrize(
    ("kind", "first", "step", "second", "standing", "issued"), cases(MIXED, sqlite=[1], postgresql=[])
)
def test_a_move_out_and_a_run_at_once_bill_each_day_once(sites, kind, first, step, second, standing, issued):
    site = sites.new(kind)
    two_customers(site.folder)
    overlap(site, first, step, second)
    assert site.sql(STANDING) == standing
    assert site.sql("SELECT number FROM invoice ORDER BY id") == [(f"2022-{n + 1:06}",) for n in range(issued)]
    assert billing.verify(site.folder, db=site.db).faults.rows() == []
