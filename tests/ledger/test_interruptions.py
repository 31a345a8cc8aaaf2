"""Whatever cuts a command short, the same command then ends as if nothing had happened."""

import re
import shutil
import signal

import pytest

import billing
from tests.ledger.children import At, Child, die, fill_disk, no_permission, no_space, trace_postgresql
from tests.ledger.services import PASSWORD
from tests.ledger.sites import DATABASES, POSTGRESQL, SQLITE, THOROUGH, cases
from tests.ledger.stories import bill, correct, files, move_out, outcome, parts_of_move_out

DOCUMENT = r"replace .*\.pdf"
KILLS = [
    (bill, "CREATE TRIGGER", 3),
    (bill, r"remove \.probe", 1),
    (bill, "INSERT INTO invoice_vat", 1),
    (bill, "COMMIT", 1),
    (bill, DOCUMENT, 2),
    (bill, r"replace print\.pdf", 1),
    (bill, "INSERT INTO delivery", 1),
    (move_out, r"replace \.entering\.json", 1),
    (move_out, "replace readings.entered", 1),
    (move_out, r"remove \.entering\.json$", 2),
    (move_out, "COMMIT", 1),
    (correct, "INSERT INTO invoice_meter", 1),
    (correct, DOCUMENT, 2),
]


def some(usual, further):
    return [*usual, *further] if THOROUGH else usual


def assert_recovers(command, site, expected):
    if command is move_out:
        assert len(parts_of_move_out(site.folder)) == 1, "the move-out is half entered"
    command(site)
    assert outcome(site) == expected


@pytest.mark.parametrize(("kind", "command", "step", "nth"), cases(KILLS, sqlite=[3, 8, 12], postgresql=[2]))
def test_a_killed_run_is_finished_by_the_next(story, sites, kind, command, step, nth):
    start, expected = story(kind, command)
    site = sites.copy(start)
    assert Child(command, site, At(step, die, nth)).wait().status == -signal.SIGKILL
    assert_recovers(command, site, expected)


@pytest.mark.thorough
@pytest.mark.parametrize("kind", DATABASES)
@pytest.mark.parametrize("command", [bill, move_out, correct])
def test_a_run_killed_before_any_kind_of_write_is_finished_by_the_next(story, sites, kind, command):
    start, expected = story(kind, command)
    steps = Child(command, sites.copy(start)).wait().steps
    writes = [
        re.sub(r"(?<=\.probe).*|(?<=\.undo).*|\d+\.part$", "", step)
        for step in steps
        if re.match("INSERT|COMMIT|replace|remove", step)
    ]
    points = [(step, 1) for step in dict.fromkeys(writes)] + [("COMMIT", n + 1) for n in range(writes.count("COMMIT"))]
    assert len(points) > 15
    for step, nth in points:
        site = sites.copy(start)
        assert Child(command, site, At(re.escape(step), die, nth)).wait().status == -signal.SIGKILL, step
        assert_recovers(command, site, expected)


@pytest.mark.parametrize(
    ("command", "step", "nth", "issued"),
    some(
        [(bill, "rows", 4, 0), (bill, "INSERT INTO delivery", 1, 2)],
        [
            (move_out, "COMMIT", 1, 2),
            (bill, "CREATE TRIGGER", 3, 0),
            (bill, r"COPY \(SELECT", 3, 0),
            (correct, "INSERT INTO run", 1, 2),
        ],
    ),
)
def test_a_run_that_loses_its_connection_is_finished_by_the_next(story, sites, caplog, command, step, nth, issued):
    start, expected = story(POSTGRESQL, command)
    site = sites.copy(start)
    others = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
    with pytest.MonkeyPatch.context() as patch:
        cut = At(step, lambda: site.sql(f"SELECT pg_terminate_backend(pid, 10000) {others}"), nth)
        trace_postgresql(cut, patch.setattr)
        with pytest.raises(billing.HeatbillError, match="run the same command again") as stop:
            command(site)
    assert PASSWORD not in str(stop.value)
    assert caplog.messages == []
    assert billing.verify(site.folder, db=site.db).invoices == issued
    assert_recovers(command, site, expected)


@pytest.mark.parametrize(
    ("command", "disturbance", "message"),
    some(
        [(bill, At(DOCUMENT, fill_disk), "issued and safe in the ledger")],
        [
            (bill, At("COMMIT", fill_disk), "Nothing was booked"),
            (correct, At("replace lines.csv", no_space), "issued and safe in the ledger"),
            (correct, At(DOCUMENT, no_permission), "issued and safe in the ledger"),
        ],
    ),
)
def test_a_run_that_cannot_write_is_finished_by_the_next(story, sites, command, disturbance, message):
    start, expected = story(SQLITE, command)
    site = sites.copy(start)
    assert message in Child(command, site, disturbance).wait().error
    assert_recovers(command, site, expected)


@pytest.mark.parametrize(
    ("disturbance", "message"),
    some(
        [(At("COMMIT", fill_disk), "Nothing was booked")],
        [
            (At("replace contracts.entered", no_space), "Nothing was entered"),
            (At("replace readings.entered", fill_disk), "Nothing was entered"),
        ],
    ),
)
def test_a_move_out_on_a_full_disk_enters_nothing(story, sites, disturbance, message):
    start, expected = story(SQLITE, move_out)
    site = sites.copy(start)
    assert message in Child(move_out, site, disturbance).wait().error
    assert parts_of_move_out(site.folder) == {False}
    assert billing.verify(site.folder).invoices == 2
    assert_recovers(move_out, site, expected)


@pytest.mark.thorough
def test_a_move_out_killed_while_it_is_taken_back_is_not_half_entered(story, sites):
    start, expected = story(SQLITE, move_out)
    site = sites.copy(start)
    failure, kill = At("replace contracts.entered", no_space), At("replace readings.entered", die, 2)
    assert Child(move_out, site, failure, kill).wait().status == -signal.SIGKILL
    assert parts_of_move_out(site.folder) == {False}
    assert_recovers(move_out, site, expected)


@pytest.mark.parametrize("command", some([bill], [move_out, correct]))
def test_an_output_folder_that_cannot_be_made_stops_the_run_before_it_books(story, sites, command):
    start, expected = story(SQLITE, command)
    site = sites.copy(start, ignore=shutil.ignore_patterns("out"))
    folder = site.folder
    # A file in the folder's place stops root too, unlike a missing permission.
    (folder / "out").touch()
    held = files(folder)
    with pytest.raises(billing.HeatbillError, match="cannot be written"):
        command(site)
    assert {"ledger.sqlite": b""} | files(folder) == {"ledger.sqlite": b""} | held
    (folder / "out").unlink()
    shutil.copytree(start.folder, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("ledger.*"))
    assert_recovers(command, site, expected)
