"""Each posting goes to DATEV once, whenever it is booked and however the periods are exported."""

import csv
import shutil
import sys

import pytest

import billing
from billing.wording.language import speaking
from tests.receivables.stories import FIRST, billed, customer, ledger
from tests.released.make_books import HERE


@pytest.fixture
def books(books):
    books.settings("[datev]\nconsultant = 29098\nclient = 55003")
    return books


@pytest.fixture
def march(books):
    """March 2022 is exported with a payment of 10.00. One of 20.00 of that month turns up afterwards."""
    customer(books)
    books.payment("2022-03-10", 10)
    assert received(export(books, "2022-03", "2022-04-05")) == [("1003", 10)]
    books.payment("2022-03-28", 20)
    return books


def export(books, period, date, **options):
    return billing.datev(books.folder, period, date=date, **options)


def bank_rows(made):
    files = (file for file in made.files if file.name.startswith("EXTF"))
    rows = (row for file in files for row in csv.reader(file.read_text("cp1252").splitlines()[2:], delimiter=";"))
    return [row for row in rows if row[7] == "1200"]


def received(made):
    """Each payment's Belegdatum and whole euros."""
    return [(row[9], int(row[0].removesuffix(",00")) * (1 if row[1] == "H" else -1)) for row in bank_rows(made)]


def codes(made):
    return [code for code in made.codes["warnings"] if code.startswith("datev.")]


def test_a_late_posting_goes_with_the_next_export_on_its_first_day_and_names_its_date(march):
    april = export(march, "2022-04", "2022-05-05")
    assert (received(april), codes(april)) == ([("0104", 20)], [])
    assert bank_rows(april)[0][13].startswith("Zahlung vom 28.03.2022 C-1 ")
    assert received(export(march, "2022-05", "2022-06-05")) == []


def test_the_same_period_again_replaces_its_batch(march):
    again = export(march, "2022-03", "2022-04-20")
    assert (received(again), codes(again)) == ([("1003", 10), ("2803", 20)], ["datev.replaces"])
    assert again.warnings["message"][0] == "The new batch replaces this export of 2022-04-05."
    assert received(export(march, "2022-04", "2022-05-05")) == []


def test_a_repeated_batch_keeps_what_it_carried_and_leaves_what_another_took(march):
    export(march, "2022-04", "2022-05-05")
    march.payment("2022-03-29", 30)
    assert received(export(march, "2022-03", "2022-05-06")) == [("1003", 10), ("2903", 30)]
    assert received(export(march, "2022-04", "2022-05-07")) == [("0104", 20)]


def test_each_supplement_has_only_what_is_new_under_a_name_of_its_own(march):
    first = export(march, "2022-03", "2022-04-20", supplement=True)
    assert (received(first), codes(first)) == ([("2803", 20)], [])
    assert received(export(march, "2022-03", "2022-04-20", supplement=True)) == []
    march.payment("2022-03-29", 30)
    assert march.command("datev", march.folder, "--period", "2022-03", "--date", "2022-04-21", "--supplement")[0] == 0
    assert sorted(file.name for file in first.out.glob("EXTF*")) == [
        "EXTF_Buchungsstapel_20220301_20220331_Nachtrag1.csv",
        "EXTF_Buchungsstapel_20220301_20220331_Nachtrag2.csv",
    ]
    whole = export(march, "2022-03", "2022-04-22")
    assert received(whole) == [("1003", 10), ("2803", 20), ("2903", 30)]
    assert whole.warnings["file"].str.contains("Nachtrag").sum() == 2


def test_a_year_after_its_months_gives_all_its_postings_and_warns(march):
    export(march, "2022-04", "2022-05-05")
    year = export(march, 2022, "2023-01-05")
    assert (received(year), codes(year)) == ([("1003", 10), ("2803", 20)], ["datev.overlaps"] * 2)


@pytest.mark.parametrize(
    ("period", "expected"), [("2022-03", [("1003", 10), ("2803", 20)]), ("2022-04", [("0104", 20)])]
)
def test_the_rest_of_a_period_that_was_exported_early_is_not_lost(books, period, expected):
    customer(books)
    books.payment("2022-03-10", 10)
    books.payment("2022-03-28", 20)
    assert received(export(books, "2022-03", "2022-03-15")) == [("1003", 10)]
    assert received(export(books, period, "2022-05-05")) == expected


def test_an_overlapping_export_names_the_later_one_that_carried_its_late_posting(march):
    assert received(export(march, "2022-04", "2022-05-05")) == [("0104", 20)]
    quarter = export(march, "2022-Q1", "2022-05-06")
    assert received(quarter) == [("1003", 10), ("2803", 20)]
    assert codes(quarter) == ["datev.overlaps", "datev.carried_late"]


def test_an_earlier_date_gives_fewer_days_and_replaces_nothing(march):
    early = export(march, "2022-03", "2022-03-15")
    assert (received(early), codes(early)) == ([("1003", 10)], ["datev.overlaps"])


def test_a_late_posting_is_not_moved_to_an_earlier_month(march):
    assert received(export(march, "2022-02", "2022-04-20")) == []
    assert received(export(march, "2022-04", "2022-05-05")) == [("0104", 20)]


def test_a_gap_is_pointed_out_and_keeps_its_postings(march):
    march.payment("2022-04-10", 30)
    may = export(march, "2022-05", "2022-06-05")
    assert (received(may), codes(may)) == ([("0105", 20)], ["datev.gap"])
    assert may.warnings["remedy"][0] == "Run datev with --period 2022-04-01..2022-04-30."
    assert received(export(march, "2022-04", "2022-06-06")) == [("1004", 30)]


def test_a_late_posting_of_a_past_fiscal_year_is_pointed_out(march):
    january = export(march, "2023-01", "2023-02-05")
    assert (received(january), codes(january)) == ([("0101", 20)], ["datev.past_fiscal_year"])


def test_a_dry_run_shows_the_batch_and_records_nothing(march):
    assert received(export(march, "2022-04", "2022-05-05", dry_run=True)) == [("0104", 20)]
    assert ledger(march, "SELECT first_day FROM export") == [("2022-03-01",)]
    assert received(export(march, "2022-04", "2022-05-05")) == [("0104", 20)]


@pytest.mark.parametrize(("supplement", "expected"), [(False, [("1003", 10), ("2803", 20)]), (True, [("2803", 20)])])
def test_an_export_that_was_cut_off_is_finished_by_running_it_again(march, monkeypatch, supplement, expected):
    def cut(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(sys.modules["billing.workflows.datev"], "write_bytes", cut)
        export(march, "2022-03", "2022-04-20", supplement=supplement)
    april = export(march, "2022-04", "2022-05-05")
    assert (received(april), codes(april)) == ([], ["datev.cut_off"])
    again = export(march, "2022-03", "2022-05-06", supplement=supplement)
    assert (received(again), "Nachtrag1" in again.files[0].name) == (expected, supplement)
    assert codes(export(march, "2022-05", "2022-06-05")) == []


def test_a_payment_of_one_invoice_carries_its_number(books):
    billed(books)
    books.payment("2022-01-20", "1215.94")
    books.payment("2022-01-21", 5, purpose="instalment")
    assert [row[10] for row in bank_rows(export(books, "2022-01", "2022-02-01"))] == [FIRST, "Z2"]


@pytest.mark.parametrize("dry_run", [False, True])
def test_the_first_export_of_an_older_ledger_sends_only_what_was_booked_since(tmp_path, dry_run):
    folder = shutil.copytree(HERE / "books", tmp_path / "books")
    (folder / "payments-late.csv").write_text("contract_id,date,amount\nK-1,2023-11-20,7.00\n")
    made = billing.datev(folder, "2024-03", date="2024-04-05", dry_run=dry_run)
    assert received(made) == [("0103", 7)]
    assert codes(made) == ["datev.counts_from", "datev.past_fiscal_year"]


def test_an_old_date_goes_out_even_if_an_older_period_was_exported_first(tmp_path):
    folder = shutil.copytree(HERE / "books", tmp_path / "books")
    billing.datev(folder, 2022, date="2024-02-05")
    (folder / "payments-late.csv").write_text("contract_id,date,amount\nK-1,2023-11-20,7.00\n")
    assert received(billing.datev(folder, "2024-03", date="2024-04-05")) == [("0103", 7)]


def reconciled(books, date):
    result = billing.reconcile(books.folder, 2022, date=date)
    warned = [code for code in result.codes["warnings"] if code.startswith(("reconcile.", "datev."))]
    return result.differences.select("equation", "contract_id", "difference").rows(), warned


def test_reconcile_warns_of_a_late_posting_until_an_export_takes_it(march):
    assert reconciled(march, "2022-04-20") == ([], ["reconcile.late_postings"])
    march.payment("2022-05-02", 5)
    export(march, "2022-04", "2022-05-05")
    assert reconciled(march, "2022-05-06") == ([], [])


def test_reconcile_finds_the_postings_of_a_gap(march):
    march.payment("2022-04-10", 30)
    export(march, "2022-05", "2022-06-05")
    # The payment, and the advance that it became.
    assert sorted(reconciled(march, "2022-06-06")[0]) == [("exports", "C-1", -30), ("exports", "C-1", 30)]
    export(march, "2022-04", "2022-06-06")
    assert reconciled(march, "2022-06-06") == ([], [])


def test_reconcile_warns_of_postings_before_the_first_export(march):
    march.payment("2022-01-10", 30)
    export(march, "2022-04", "2022-05-05")
    assert reconciled(march, "2022-05-06") == ([], ["reconcile.before_first_export"])


def test_an_older_ledger_reconciles_before_and_after_its_first_export(tmp_path):
    folder = shutil.copytree(HERE / "books", tmp_path / "books")
    days = "2022-01-01..2024-03-31"
    assert billing.reconcile(folder, days, date="2024-04-05").differences.rows() == []
    billing.datev(folder, "2024-03", date="2024-04-05")
    after = billing.reconcile(folder, days, date="2024-04-05")
    assert after.differences.rows() == []
    assert not {"reconcile.late_postings", "reconcile.before_first_export"} & set(after.codes["warnings"])


def test_the_warnings_are_german(march):
    with speaking("de"):
        again = export(march, "2022-03", "2022-04-20")
    assert again.warnings["message"][0] == "Der neue Buchungsstapel ersetzt diesen Export vom 05.04.2022."
