"""Whatever cuts a command short, the same command then ends as if nothing had happened."""

import os
import re
import shutil
import signal

import pytest

import billing
from tests.ledger.children import At, Child, die, fill_disk, no_permission, no_space
from tests.ledger.stories import bill, correct, files, move_out, outcome, parts_of_move_out

DOCUMENT = r"replace .*\.pdf"


def assert_recovers(command, folder, expected):
    if command is move_out:
        assert len(parts_of_move_out(folder)) == 1, "the move-out is half entered"
    command(folder)
    assert outcome(folder) == expected


@pytest.mark.parametrize(
    ("command", "step", "nth"),
    [
        (bill, "CREATE TRIGGER", 3),
        (bill, r"remove \.probe", 1),
        (bill, "INSERT INTO invoice_line", 2),
        (bill, "COMMIT", 1),
        (bill, DOCUMENT, 2),
        (bill, "INSERT INTO delivery", 1),
        (move_out, r"replace \.entering\.json", 1),
        (move_out, "replace readings.entered", 1),
        (move_out, r"remove \.entering\.json$", 2),
        (move_out, "COMMIT", 1),
        (correct, "INSERT INTO invoice_meter", 1),
        (correct, DOCUMENT, 2),
    ],
)
def test_a_killed_run_is_finished_by_the_next(story, tmp_path, command, step, nth):
    start, expected = story(command)
    folder = shutil.copytree(start, tmp_path / "books")
    assert Child(command, folder, At(step, die, nth)).wait().status == -signal.SIGKILL
    assert_recovers(command, folder, expected)


@pytest.mark.skipif(not os.environ.get("HEATBILL_THOROUGH"), reason="takes minutes; set HEATBILL_THOROUGH=1")
@pytest.mark.parametrize("command", [bill, move_out, correct])
def test_a_run_killed_before_any_kind_of_write_is_finished_by_the_next(story, tmp_path, command):
    start, expected = story(command)
    steps = Child(command, shutil.copytree(start, tmp_path / "counted")).wait().steps
    writes = [
        re.sub(r"(?<=\.probe).*|(?<=\.undo).*|\d+\.part$", "", step)
        for step in steps
        if re.match("INSERT|COMMIT|replace|remove", step)
    ]
    points = [(step, 1) for step in dict.fromkeys(writes)] + [("COMMIT", n + 1) for n in range(writes.count("COMMIT"))]
    assert len(points) > 15
    for n, (step, nth) in enumerate(points):
        folder = shutil.copytree(start, tmp_path / str(n))
        assert Child(command, folder, At(re.escape(step), die, nth)).wait().status == -signal.SIGKILL, step
        assert_recovers(command, folder, expected)


@pytest.mark.parametrize(
    ("command", "disturbance", "message"),
    [
        (bill, At("COMMIT", fill_disk), "Nothing was booked"),
        (bill, At(DOCUMENT, fill_disk), "issued and safe in the ledger"),
        (correct, At("replace lines.csv", no_space), "issued and safe in the ledger"),
        (correct, At(DOCUMENT, no_permission), "issued and safe in the ledger"),
    ],
)
def test_a_run_that_cannot_write_is_finished_by_the_next(story, tmp_path, command, disturbance, message):
    start, expected = story(command)
    folder = shutil.copytree(start, tmp_path / "books")
    assert message in Child(command, folder, disturbance).wait().error
    assert_recovers(command, folder, expected)


@pytest.mark.parametrize(
    ("disturbance", "message"),
    [
        (At("replace contracts.entered", no_space), "Nothing was entered"),
        (At("replace readings.entered", fill_disk), "Nothing was entered"),
        (At("COMMIT", fill_disk), "Nothing was booked"),
    ],
)
def test_a_move_out_on_a_full_disk_enters_nothing(story, tmp_path, disturbance, message):
    start, expected = story(move_out)
    folder = shutil.copytree(start, tmp_path / "books")
    assert message in Child(move_out, folder, disturbance).wait().error
    assert parts_of_move_out(folder) == {False}
    assert billing.verify(folder).invoices == 2
    assert_recovers(move_out, folder, expected)


def test_a_move_out_killed_while_it_is_taken_back_is_not_half_entered(story, tmp_path):
    start, expected = story(move_out)
    folder = shutil.copytree(start, tmp_path / "books")
    failure, kill = At("replace contracts.entered", no_space), At("replace readings.entered", die, 2)
    assert Child(move_out, folder, failure, kill).wait().status == -signal.SIGKILL
    assert parts_of_move_out(folder) == {False}
    assert_recovers(move_out, folder, expected)


@pytest.mark.parametrize("command", [bill, move_out, correct])
def test_an_output_folder_that_cannot_be_made_stops_the_run_before_it_books(story, tmp_path, command):
    start, expected = story(command)
    folder = shutil.copytree(start, tmp_path / "books", ignore=shutil.ignore_patterns("out"))
    # A file in the folder's place stops root too, unlike a missing permission.
    (folder / "out").touch()
    held = files(folder)
    with pytest.raises(billing.HeatbillError, match="cannot be written"):
        command(folder)
    assert {"ledger.sqlite": b""} | files(folder) == {"ledger.sqlite": b""} | held
    (folder / "out").unlink()
    shutil.copytree(start, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("ledger.*"))
    assert_recovers(command, folder, expected)
