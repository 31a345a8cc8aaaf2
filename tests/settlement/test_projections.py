"""A projected closing state stands in for a reading until a real one contradicts it.

Every day weighs the same here, and the meters count 100 kWh a day, which is 36,500 kWh a year.
"""

import shutil

import pytest

from tests.folder import Books
from tests.workflows.households import BY_DAYS, household, reasons, shown


@pytest.fixture(autouse=True)
def _days_weigh_alike(books):
    books.settings(BY_DAYS)


def bill_2021(books, **options):
    """355 days are read, and the last 10 are projected as 1,000 kWh."""
    assert shown(books.bill(2021, "2022-01-10", **options).invoices, "kwh", "estimated") == ["36500 True"]


def read_until_21_december(books):
    books.settings(BY_DAYS)
    books.contract()
    books.readings({"2021-01-01": 0, "2021-12-21": 35_500})


@pytest.fixture(scope="module")
def ledger_of_2021(tmp_path_factory):
    books = Books(tmp_path_factory.mktemp("projected"))
    read_until_21_december(books)
    ledger = books.folder / "ledger.sqlite"
    bill_2021(books, db=f"sqlite:///{ledger}")
    return ledger


@pytest.fixture
def projected(books, ledger_of_2021):
    read_until_21_december(books)
    shutil.copy(ledger_of_2021, books.folder)
    return books


def test_the_next_year_opens_with_the_projected_state(projected):
    projected.readings({"2022-12-31": 60_000})
    # 60,000 − 36,500; splitting the whole interval by days would give 23,847.
    assert shown(projected.bill(2022, "2023-01-10").invoices, "kwh") == ["23500"]


@pytest.mark.parametrize(
    ("day", "value"),
    [("2021-12-31", 36_400), ("2022-01-01", 36_600), ("2022-01-15", 36_499), ("2021-12-28", 36_501)],
    ids=["that day", "the next morning", "later and lower", "earlier and higher"],
)
def test_a_reading_that_contradicts_the_projection_holds_the_contract(projected, day, value):
    projected.readings({day: value, "2022-12-31": 60_000})
    run = projected.bill(2022, "2023-01-10")
    assert reasons(run) == ["C-1 needs_correction"]
    assert "2022-000001" in run.held["message"][0]


@pytest.mark.parametrize(
    ("day", "value"),
    [("2021-12-31", 36_500), ("2022-01-15", 36_500), ("2021-12-28", 36_500), ("2021-12-28", 35_600)],
    ids=["that day and equal", "later and equal", "earlier and equal", "earlier and lower"],
)
def test_a_reading_that_agrees_with_the_projection_changes_nothing(projected, day, value):
    projected.readings({day: value, "2022-12-31": 60_000})
    assert shown(projected.bill(2022, "2023-01-10").invoices, "kwh") == ["23500"]


def test_last_years_readings_may_be_put_away_after_a_projection(projected):
    projected.remove("readings", date="2021-01-01")
    projected.readings({"2022-12-31": 60_000})
    assert shown(projected.bill(2022, "2023-01-10").invoices, "kwh") == ["23500"]


def test_a_projection_does_not_restart_the_31_days(projected):
    # 21 December to 25 January are 35 days.
    assert reasons(projected.bill("2022-01-01..2022-01-25", "2022-02-01")) == ["C-1 no_closing_reading"]
    assert shown(projected.bill("2022-01-01..2022-01-25", "2022-02-01", estimate=True).invoices, "kwh") == ["2500"]


@pytest.mark.parametrize(
    ("handover", "invoices", "held"), [({}, ["C-2 23500"], []), ({"2021-12-31": 36_000}, [], ["C-2 needs_correction"])]
)
def test_the_next_tenant_opens_with_the_state_that_the_last_one_paid_for(books, handover, invoices, held):
    books.contract(end="2021-12-31")
    books.readings({"2021-01-01": 0, "2021-12-21": 35_500})
    bill_2021(books)
    books.contract("C-2", supply_point="P-1", start="2022-01-01")
    books.readings({**handover, "2022-12-31": 60_000})
    run = books.bill(2022, "2023-01-10", contracts=["C-2"])
    assert (shown(run.invoices, "contract_id", "kwh"), reasons(run)) == (invoices, held)


@pytest.mark.parametrize(
    ("columns", "states"),
    [
        ({"digits": 5}, (64_000, 99_500, 24_000)),
        ({"digits": 5}, (63_000, 98_500, 23_000)),
        ({"digits": 5}, (80_000, 15_500, 40_000)),
        ({"unit": "MWh"}, ("100.000", "135.500", "160.000")),
        ({"unit": "GJ"}, ("0", "127.8", "216")),
        ({"unit": "t", "factor": 625}, ("10", "66.8", "106")),
        ({"factor": 10}, (0, 3_550, 6_000)),
    ],
    ids=["rolls over in the projection", "rolls over after it", "rolls over before it", "MWh", "GJ", "steam", "factor"],
)
def test_a_projected_state_stands_in_on_any_meter(books, columns, states):
    """Each meter counts 35,500 kWh and then 24,500, of which 1,000 were billed ahead."""
    books.contract()
    books.readings({"2021-01-01": states[0], "2021-12-21": states[1]}, **columns)
    bill_2021(books)
    books.readings({"2022-12-31": states[2]}, **columns)
    run = books.bill(2022, "2023-01-10")
    assert (shown(run.invoices, "kwh"), reasons(run)) == (["23500"], [])


def test_two_years_of_steam_add_up_though_the_projection_is_no_whole_tonnage(books):
    books.contract()
    books.readings({"2021-01-01": 0, "2021-12-21": 50}, unit="t", factor=710)
    bill_2021(books)
    books.readings({"2022-12-31": 90}, unit="t", factor=710)
    # 90 × 710 − 36,500
    assert shown(books.bill(2022, "2023-01-10").invoices, "kwh") == ["27400"]


def test_a_later_and_lower_reading_is_no_rollover_of_the_projection(books):
    books.contract(capacity_kw=100)
    books.readings({"2021-01-01": 64_000, "2021-12-21": 99_500}, digits=5)
    bill_2021(books)
    # The projection ended on 100,500, shown as 00500.
    books.readings({"2022-01-15": 99_900, "2022-12-31": 24_000}, digits=5)
    assert reasons(books.bill(2022, "2023-01-10")) == ["C-1 needs_correction"]


def test_an_exchange_after_the_projected_day(projected):
    projected.readings({"2022-03-15": 44_000})
    projected.readings("P-1", "M-2", {"2022-03-15": 10, "2022-12-31": 20_010})
    # 44,000 − 36,500 + 20,000
    assert shown(projected.bill(2022, "2023-01-10").invoices, "kwh") == ["27500"]


def test_an_exchange_that_turns_out_to_lie_within_the_projection(projected):
    projected.readings({"2021-12-27": 36_000})
    projected.readings("P-1", "M-2", {"2021-12-27": 0, "2022-12-31": 20_000})
    assert reasons(projected.bill(2022, "2023-01-10")) == ["C-1 needs_correction"]


def test_days_without_a_meter_across_the_new_year_are_billed_once(books):
    books.contract()
    books.readings({"2021-01-01": 0})
    books.readings({"2021-12-21": 35_500}, kind="removal")
    bill_2021(books)
    books.readings("P-1", "M-2", {"2022-01-10": 0, "2022-12-31": 20_000})
    # 1 to 10 January are estimated as 1,000 kWh.
    run = books.bill(2022, "2023-01-10")
    assert (shown(run.invoices, "kwh", "estimated"), reasons(run)) == (["21000 True"], [])


def test_parallel_meters_each_keep_their_own_projection(books):
    books.contract(meters=2)
    books.readings("P-1", "M-1", {"2021-01-01": 0, "2021-12-21": 21_300})
    books.readings("P-1", "M-2", {"2021-01-01": 0, "2021-12-21": 14_200})
    bill_2021(books)
    books.readings("P-1", "M-1", {"2022-12-31": 40_000})
    books.readings("P-1", "M-2", {"2022-12-31": 20_000})
    # (40,000 − 365 × 60) + (20,000 − 365 × 40)
    assert shown(books.bill(2022, "2023-01-10").invoices, "kwh") == ["23500"]


@pytest.mark.parametrize("periods", [["2021-Q4"], ["2021-10", "2021-11", "2021-12"]], ids=["one run", "three runs"])
def test_projected_months_come_out_alike_in_one_run_and_in_several(books, periods):
    books.contract(cycle="monthly", billed_until="2021-09-30")
    books.readings({"2021-01-01": 0, "2021-09-30": 10_004})
    runs = [books.bill(period, "2022-01-10", estimate=True) for period in periods]
    # 10,004 × 365/273 = 13,375 a year: 1,135.96 in 31 days and 1,099.32 in 30.
    assert [kwh for run in runs for kwh in shown(run.invoices, "kwh")] == ["1136", "1099", "1136"]
    books.readings({"2022-01-31": 15_000})
    # 15,000 − 10,004 − 3,371
    assert shown(books.bill("2022-01", "2022-02-10").invoices, "kwh") == ["1625"]


def test_an_edited_closing_reading_holds_only_its_own_contract(books):
    for n in (1, 2):
        household(books, n)
        books.readings(f"P-{n}", f"M-{n}", {"2022-12-31": 21_000})
    books.bill(2021, "2022-01-10")
    books.replace("readings", {"meter_id": "M-1", "date": "2021-12-31"}, value=9_000)
    run = books.bill(2022, "2023-01-10")
    assert (shown(run.invoices, "contract_id", "kwh"), reasons(run)) == (["C-2 11000"], ["C-1 needs_correction"])


def test_a_late_reading_that_moves_a_billed_split_holds_the_contract(books):
    household(books, cycle="quarterly")
    books.bill("2021-Q1", "2021-04-10")
    # The quarter closed on 10,000 × 90/365 = 2,466.
    books.readings({"2021-03-31": 4_000})
    assert reasons(books.bill("2021-Q2", "2021-07-10")) == ["C-1 needs_correction"]


def test_the_year_after_a_faulty_meter_opens_with_its_successor(books):
    books.contract()
    books.readings({"2021-01-01": 0, "2021-12-21": 35_500})
    books.readings({"2022-01-10": 35_501}, kind="faulty")
    books.readings("P-1", "M-2", {"2022-01-10": 0, "2022-12-31": 20_000})
    bill_2021(books)
    # The other half of the 20 faulty days, and the new meter.
    assert shown(books.bill(2022, "2023-01-10").invoices, "kwh") == ["21000"]


def test_a_meter_that_proves_faulty_after_its_projection(projected):
    projected.readings({"2022-01-10": 35_501}, kind="faulty")
    projected.readings("P-1", "M-2", {"2022-01-10": 0, "2022-12-31": 20_000})
    # A faulty state is no real reading. 1 to 10 January are estimated as 1,000 kWh.
    run = projected.bill(2022, "2023-01-10")
    assert (shown(run.invoices, "kwh"), reasons(run)) == (["21000"], [])


def test_the_last_projection_stands_though_an_earlier_one_is_contradicted(books):
    books.contract(cycle="monthly", billed_until="2021-09-30")
    books.readings({"2021-01-01": 0, "2021-09-30": 27_300})
    books.bill("2021-Q4", "2022-01-10", estimate=True)
    # October closed on 30,400. December's state of 36,500 is not in doubt, but October's is.
    books.readings({"2021-10-31": 30_000, "2022-01-31": 40_000})
    assert shown(books.bill("2022-01", "2022-02-10").invoices, "kwh") == ["3500"]


def test_a_skipped_quarter_must_close_on_the_state_that_the_next_opened_with(books):
    books.contract(cycle="quarterly")
    books.readings({"2021-01-01": 0, "2021-04-30": 12_000})
    # 181 days up to the end of June, less the 90 of the first quarter, which is billed afterwards.
    assert shown(books.bill("2021-Q2", "2021-07-10", estimate=True).invoices, "kwh") == ["9100"]
    books.readings({"2021-03-31": 10_000})
    assert reasons(books.bill("2021-Q1", "2021-07-11")) == ["C-1 needs_correction"]


def test_a_new_meter_id_for_the_same_meter_does_not_bill_the_projection_again(projected):
    projected.replace("readings", {}, meter_id="M-0001")
    projected.readings("P-1", "M-0001", {"2022-12-31": 60_000})
    run = projected.bill(2022, "2023-01-10")
    assert (shown(run.invoices, "kwh"), reasons(run)) in [(["23500"], []), ([], ["C-1 needs_correction"])]
