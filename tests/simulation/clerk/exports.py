"""The exports to DATEV."""

from tests.simulation.checks import general_ledger
from tests.simulation.office import Office
from tests.simulation.units import DAY


def export(office: Office) -> None:
    """The month that ends today. Now and then the month before is first supplemented, or exported again."""
    month, before = f"{office.today:%Y-%m}", f"{office.today.replace(day=1) - DAY:%Y-%m}"
    if office.today.month == 4:
        _export(office, before, f"{before} supplement", supplement=True)
    elif office.today.month == 9:
        _export(office, before, before)
    _export(office, month, month)


def _export(office: Office, month: str, name: str, **options: bool) -> None:
    """A batch takes the place of an earlier one of its name."""
    run = office.call(office.customers, "datev", month, **options)
    office.batches[name] = general_ledger.sums_of(office, run.out, month)
