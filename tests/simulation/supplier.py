"""The supplier's months."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from tests.simulation import habits
from tests.simulation.checks import accounts, general_ledger
from tests.simulation.clerk import arrears, exports, invoicing, orders, payments
from tests.simulation.customer import FIRST_DAY, Fault
from tests.simulation.office import Office, Stopped
from tests.simulation.units import month_end, months_later

# Five years, and the January that bills the last.
MONTHS = 61
LAST = 31
# The acts of each month, by day. Those of the 1st rely on the accounts that were audited the evening before.
CALENDAR = {
    1: (habits.live, arrears.block, orders.refund, orders.pay_out, arrears.write_off, arrears.dun, orders.collect),
    15: (
        invoicing.replace,
        invoicing.move_out,
        invoicing.bill_the_year,
        invoicing.make_plans,
        invoicing.correct,
        invoicing.cancel,
        invoicing.put_away,
    ),
    LAST: (
        invoicing.read_meters,
        payments.read_statement,
        payments.assign,
        payments.undo_assignments,
        payments.reverse_cash,
        payments.enter_cash,
        accounts.audit,
        exports.export,
        general_ledger.add_up,
        accounts.verify,
        accounts.reconcile,
    ),
}


def play(home: Path, seeds: Iterable[int], months=MONTHS) -> Office:
    """One set of books in `home`, with a customer for each seed."""
    office = Office(home, seeds)
    office.save()
    for month in range(months):
        first = months_later(FIRST_DAY, month)
        for day, acts in CALENDAR.items():
            office.turn_to(month_end(first) if day == LAST else first.replace(day=day))
            for act in acts:
                if all(each.fault for each in office.everyone):
                    return office
                with suppress(Stopped):
                    act(office)
    return office


def faults_of(office: Office) -> list[Fault]:
    return [each.fault for each in office.everyone if each.fault]
