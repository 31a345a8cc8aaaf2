"""`move-ledger` leaves one live ledger, with every row."""

import shutil
from dataclasses import replace

import pytest

import billing
from billing.workflows import move_ledger as move_command
from tests.ledger.services import PASSWORD
from tests.ledger.stories import bill, correct, outcome, two_customers
from tests.ledger.test_formats import FIRST, FOURTH, FOURTH_SEAL, SEAL


def kept(sites, ledger=FOURTH):
    site = sites.new("sqlite")
    two_customers(site.folder)
    shutil.copy(ledger, site.folder / "ledger.sqlite")
    return site


def test_every_row_moves_there_and_back(sites, books):
    old, new, back = kept(sites), sites.new("postgresql"), sites.new("sqlite")
    status, output = books.command("move-ledger", old.folder, "--to", new.db)
    assert status == 0
    assert FOURTH_SEAL in output
    assert books.command("verify", old.folder, "--db", new.db).status == 0
    closed = old.tables()
    assert PASSWORD not in output + str(closed)
    assert closed["run"].pop()[1].startswith("move-ledger to postgresql://heatbill@")
    assert new.tables() == closed
    back.folder.mkdir()
    assert billing.move_ledger(old.folder, f"sqlite:///{back.folder}/ledger.sqlite", db=new.db).seal == FOURTH_SEAL
    assert back.tables() == closed


def test_the_work_goes_on_in_the_new_ledger_only(story, sites):
    start, expected = story("sqlite", correct)
    old, new = sites.copy(start), sites.new("postgresql")
    billing.move_ledger(old.folder, new.db)
    for command in (correct, bill, lambda site: billing.move_ledger(site.folder, new.db)):
        with pytest.raises(billing.HeatbillError, match=rf"has moved to postgresql://.*{new.name}\?host=") as stop:
            command(old)
        assert PASSWORD not in str(stop.value)
    assert billing.verify(old.folder).invoices == 2
    correct(moved := replace(new, folder=old.folder))
    assert outcome(moved) == expected


def test_a_ledger_of_the_first_format_moves(sites):
    assert billing.move_ledger(kept(sites, FIRST).folder, sites.new("postgresql").db).seal == SEAL


@pytest.mark.parametrize("step", ["copy_rows", "next_run"], ids=["before the copy commits", "before the old closes"])
@pytest.mark.thorough
def test_a_move_that_was_cut_off_is_finished_by_the_next(sites, step):
    old, new, original = kept(sites), sites.new("postgresql"), getattr(move_command, step)
    billing.verify(old.folder)  # brings it to today's format
    rows = old.tables()

    def cut_off(*args):
        original(*args)
        raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(move_command, step, cut_off)
        with pytest.raises(KeyboardInterrupt):
            billing.move_ledger(old.folder, new.db)
    assert old.tables() == rows
    assert billing.move_ledger(old.folder, new.db).seal == FOURTH_SEAL
    assert new.tables() == rows
    assert len(old.tables()["run"]) == len(rows["run"]) + 1


def test_a_dry_run_and_an_unsound_ledger_move_nothing(sites):
    old, new = kept(sites), sites.new("postgresql")
    billing.verify(old.folder)  # brings it to today's format
    rows = old.tables()
    assert billing.move_ledger(old.folder, new.db, dry_run=True).seal == FOURTH_SEAL
    assert old.tables() == rows
    old.alter("UPDATE invoice SET street = 'Anderer Weg 1' WHERE id = 1")
    with pytest.raises(billing.HeatbillError, match="Nothing was moved"):
        billing.move_ledger(old.folder, new.db)
    assert new.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == []


def test_another_ledger_is_refused_even_with_as_many_rows(sites):
    old, new = sites.new("sqlite"), sites.new("postgresql")
    for site, amount in ((old, 500), (new, 501)):
        two_customers(site.folder).replace("payments", {"contract_id": "C-1"}, amount=amount)
        billing.accounts(site.folder, date="2021-07-01", documents=False, db=site.db)
    rows = old.tables(), new.tables()
    with pytest.raises(billing.HeatbillError, match="holds another ledger"):
        billing.move_ledger(old.folder, new.db)
    assert (old.tables(), new.tables()) == rows


def test_a_ledger_is_not_moved_onto_itself_under_another_name(sites):
    """It would wait for its own lock."""
    file, server = kept(sites), sites.new("postgresql")
    for db, to in ((None, f"sqlite:///{file.folder}/../books/ledger.sqlite"), (server.db, f"{server.db}/.")):
        with pytest.raises(billing.HeatbillError, match="same database"):
            billing.move_ledger(file.folder, to, db=db)


def test_a_move_needs_a_ledger_and_a_target(sites):
    old, empty = kept(sites), sites.new("postgresql")
    with pytest.raises(billing.HeatbillError, match="--to"):
        billing.move_ledger(old.folder, "")
    for folder, db in ((empty.folder, None), (old.folder, empty.db)):
        with pytest.raises(billing.HeatbillError, match="There is no ledger"):
            billing.move_ledger(folder, f"sqlite:///{old.folder}/other.sqlite", db=db)
    assert not (old.folder / "other.sqlite").exists()
