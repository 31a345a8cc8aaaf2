"""The DATEV batches exported so far add up to the ledger, for each debtor and contra account."""

import csv
from collections import Counter
from pathlib import Path

from tests.simulation.customer import Customer
from tests.simulation.office import Office
from tests.simulation.units import euros, from_german

# SKR03
_BANK, _BANK_FEES, _CHARGES = (1200,), (4970,), (2709, 2650)
_REVENUE, _INSTALMENTS, _WRITE_OFFS = {19: 8400, 7: 8300}, (1718, 1711), {19: 2406, 7: 2401, 0: 2400}


def sums_of(office: Office, folder: Path, month: str) -> Counter[tuple[int, int]]:
    """What a month's files book, by debtor and contra account. Positive raises the debt."""
    sums: Counter[tuple[int, int]] = Counter()
    debtors = {each.debtor: each for each in office.everyone}
    for path in folder.glob("EXTF_Buchungsstapel*.csv"):
        for row in list(csv.reader(path.read_text("cp1252").splitlines(), delimiter=";"))[2:]:
            amount, side, debtor, contra, day = from_german(row[0]), row[1], int(row[6]), int(row[7]), row[9]
            sums[debtor, contra] += amount if side == "S" else -amount
            debtors[debtor].expect(day[-2:] == month[-2:], "a booking is dated outside its batch", f"{day} in {month}")
    return sums


def add_up(office: Office) -> None:
    exported: dict[int, Counter[int]] = {each.debtor: Counter() for each in office.everyone}
    for batch in office.batches.values():
        for (debtor, contra), amount in batch.items():
            exported[debtor][contra] += amount
    for customer in office.customers:
        _compare(customer, exported[customer.debtor])


def _compare(customer: Customer, exported: Counter[int]) -> None:
    account = customer.account
    billed = {rate: sum(each.by_rate.get(rate, 0) for each in account.invoices.values()) for rate in _REVENUE}
    expected = {
        "payments": (_BANK, -account.received),
        "bank fees": (_BANK_FEES, account.bank_fees),
        "fees and interest": (_CHARGES, account.charges),
        "write-offs": (_WRITE_OFFS.values(), -account.given_up),
        "instalments": (_INSTALMENTS, customer.shown.advances),
        **{f"revenue at {rate} %": ((_REVENUE[rate],), amount) for rate, amount in billed.items()},
        "debtor": (tuple(exported), account.balance + customer.shown.advances),
    }
    for name, (contras, amount) in expected.items():
        found = sum(exported[each] for each in contras)
        customer.expect(found == amount, f"the batches do not add up: {name}", f"{euros(found)}, not {euros(amount)}")
    # VAT that was paid on an instalment, or taken back with a write-off, is reversed at its own rate.
    for contra in _INSTALMENTS:
        customer.expect(exported[contra] >= 0, "more instalments are released than were received", f"on {contra}")
    for contra in _WRITE_OFFS.values():
        customer.expect(exported[contra] <= 0, "more is revived than was written off", f"on {contra}")
