"""A clerk's year, in any order."""

import datetime
import os
import tempfile
from pathlib import Path

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

import billing
from tests.folder import Books
from tests.ledger.sites import THOROUGH
from tests.ledger.stories import files, rows

OPENING, CLOSING = datetime.date(2020, 12, 31), datetime.date(2021, 12, 31)
TODAY = "2022-02-01"
STANDING = """
    FROM invoice WHERE kind != 'cancellation'
    AND number NOT IN (SELECT replaces FROM invoice WHERE kind = 'cancellation')
"""
points = st.sampled_from(["P-1", "P-2"])
# The ends of quarters, and the days beside them, are where invoices meet.
days = st.sampled_from([90, 181, 273, 89, 91, 1, 364]) | st.integers(1, 364)
errors = st.integers(-14, 14)


def date_of(day):
    return OPENING + datetime.timedelta(day)


def state(day, error):
    """Misread by less than half a day's heat, so that no meter runs backwards."""
    return 1000 + 30 * day + error


class Clerk(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.temporary = tempfile.TemporaryDirectory()
        self.books = Books(Path(self.temporary.name))
        self.folder = self.books.folder
        self.tenant = {"P-1": ("C-1", 1), "P-2": ("C-2", 1)}
        self.typed = {point: {0: state(0, 0), 365: state(365, 0)} for point in self.tenant}
        self.handed_over = set()
        self.sound = True
        self.books.contract("C-1", cycle="quarterly")
        self.books.contract("C-2")
        for point, values in self.typed.items():
            self.books.readings(point, f"M{point}", {date_of(day): value for day, value in values.items()})
            self.books.payment("2021-03-01", 300, self.tenant[point][0])

    def standing(self, columns):
        ledger = self.folder / "ledger.sqlite"
        return rows(ledger, f"SELECT {columns} {STANDING} ORDER BY id")

    @initialize(period=st.sampled_from(["2021", "2021-Q1"]))
    def begin(self, period):
        assert self.books.bill(period, TODAY, estimate=True).invoices.height

    @rule(period=st.sampled_from(["2021", "2021-Q1", "2021-Q2", "2021-Q3", "2021-Q4"]))
    def bill(self, period):
        self.books.bill(period, TODAY, estimate=True)

    @rule(point=points, day=days, error=st.none() | errors, vacant=st.sampled_from([0, 20, None]))
    def move_out(self, point, day, error, vacant):
        """The next customer follows at once, after some vacant days, or never."""
        contract, first = self.tenant[point]
        if day < first:
            return
        reading = None if error is None or (point, day) in self.handed_over else state(day, error)
        reading = self.typed[point].get(day, reading)
        following = f"{contract}n"
        held = files(self.folder)
        try:
            billing.move_out(
                self.folder,
                contract,
                on=date_of(day),
                reading=reading,
                estimate=reading is None,
                successor=billing.Successor(following, "Max Nachmieter") if vacant == 0 else None,
                date=TODAY,
                documents=False,
            )
        except billing.HeatbillError as error:
            refusal = str(error)
        else:
            refusal = None
        if refusal:
            assert "heatbill correct" in refusal
            assert files(self.folder) == held
            return
        if reading is not None and day not in self.typed[point]:
            self.handed_over.add((point, day))
        if vacant is None or day + vacant >= 365:
            self.tenant[point] = (contract, 366)
            return
        self.tenant[point] = (following, day + vacant + 1)
        if vacant:
            self.books.contract(following, supply_point=point, start=date_of(day + vacant + 1))

    @rule(point=points, day=days, error=errors)
    def add_reading(self, point, day, error):
        if day not in self.typed[point] and (point, day) not in self.handed_over:
            self.typed[point][day] = state(day, error)
            self.books.readings(point, f"M{point}", {date_of(day): state(day, error)})

    @rule(point=points, which=st.integers(0, 9), error=errors)
    def edit_reading(self, point, which, error):
        day = sorted(self.typed[point])[-1 - which % len(self.typed[point])]
        self.typed[point][day] = state(day, error)
        self.books.replace("readings", {"supply_point": point, "date": date_of(day)}, value=state(day, error))

    @rule(which=st.none() | st.integers(0, 9))
    def correct(self, which):
        numbers = self.standing("number")
        named = numbers[which % len(numbers)] if numbers and which is not None else None
        billing.correct(self.folder, numbers=named, date=TODAY, estimate=True, documents=False)

    @rule(which=st.integers(0, 9))
    def cancel(self, which):
        if numbers := self.standing("number"):
            billing.cancel(self.folder, numbers[which % len(numbers)][0], "Irrtum", date=TODAY, documents=False)

    @invariant()
    def the_audit_passes(self):
        self.sound = False
        assert billing.verify(self.folder).faults.rows() == []
        self.sound = True

    def teardown(self):
        with self.temporary:
            if self.sound:
                self.every_kwh_is_accounted_for()

    def every_kwh_is_accounted_for(self):
        assert billing.correct(self.folder, date=TODAY, estimate=True, documents=False).held.rows() == []
        run = self.books.bill(2021, TODAY, estimate=True)
        assert run.held.rows() == []
        self.the_audit_passes()
        for point, values in self.typed.items():
            billed = sum(kwh for at, kwh in self.standing("supply_point, kwh") if at == point)
            vacant = sum(run.vacant.filter(supply_point=point)["kwh"])
            assert billed + vacant * 10**6 == (values[365] - values[0]) * 10**6, point


def test_every_kwh_is_billed_once_whatever_the_order():
    run_state_machine_as_test(
        seed(int(os.environ.get("HEATBILL_SEED", "1")))(Clerk),
        settings=settings(
            max_examples=12 if THOROUGH else 2,
            stateful_step_count=16 if THOROUGH else 4,
            deadline=None,
            database=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        ),
    )
