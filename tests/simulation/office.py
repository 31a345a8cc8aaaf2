"""All that an act works with: the books, the bank, the customers and the day."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

import billing
from tests.simulation import books
from tests.simulation.account import Payment
from tests.simulation.bank import Bank, Entry
from tests.simulation.customer import FIRST_DAY, Customer

_UNDATED = {"block", "verify"}
_WITHOUT_FOLDER = {*_UNDATED, "assign", "write_off", "pay_out", "reverse_payment"}


class Stopped(Exception):
    """heatbill refused a command. The customers whom it concerned have their fault."""


class Office:
    def __init__(self, home: Path, seeds: Iterable[int]) -> None:
        self.home, self.books = home, home / "books"
        self.everyone = [Customer(seed) for seed in seeds]
        self.today = FIRST_DAY
        self.bank = Bank()
        self.cash: dict[Payment, Customer] = {}
        """The rows of the table of payments."""
        self.unassigned: dict[Entry, tuple[int, date]] = {}
        """Each with its transaction id, and the day from which the clerk sees to it."""
        self.misassigned: dict[Entry, tuple[int, date]] = {}
        self.debited: set[tuple[str, date | str]] = set()
        """Contract and claim of each debit that was ordered."""
        self.batches: dict[str, Counter[tuple[int, int]]] = {}
        """The DATEV batches that count, by name: the sum for each debtor and contra account."""
        self.tally: Counter[str] = Counter()
        """How often each thing has happened."""
        self._folders = 0
        books.found(self.books)

    def turn_to(self, day: date) -> None:
        self.today = day
        for customer in self.everyone:
            customer.today = day

    @property
    def customers(self) -> list[Customer]:
        """Those who have moved in, and have met no fault."""
        return [each for each in self.everyone if each.start <= self.today and not each.fault]

    @property
    def on_file(self) -> list[Customer]:
        return [each for each in self.customers if each.in_files]

    def did(self, customer: Customer, what: str, particulars: object = "") -> None:
        self.tally[what] += 1
        customer.note(f"{what} {particulars}".strip())

    def save(self) -> None:
        books.save(self.books, self.everyone, self.cash)

    def new_path(self, name: str) -> Path:
        self._folders += 1
        return self.home / f"{self._folders:04}-{self.today}-{name}"

    def call(self, concerning: list[Customer], command: str, *arguments: Any, **options: Any) -> Any:
        """Call a function of heatbill's API as of today, with an output folder of its own."""
        if command not in _UNDATED:
            options["date"] = self.today
        if command not in _WITHOUT_FOLDER:
            options["out"] = self.new_path(command)
        try:
            result = getattr(billing, command)(self.books, *arguments, **options)
        except billing.HeatbillError as error:
            for customer in concerning:
                customer.expect(False, f"{command} is refused", str(error))
            raise Stopped from error
        if hasattr(result, "held"):
            held = {row["contract_id"]: row["message"] for row in result.held.iter_rows(named=True)}
            for customer in concerning:
                customer.expect(customer.id not in held, f"{command} holds the contract", held.get(customer.id, ""))
        return result

    def call_for(self, customers: list[Customer], command: str, *arguments: Any, **options: Any) -> Any:
        return self.call(customers, command, *arguments, contracts=[each.id for each in customers], **options)


def rows_of(frame: Any, customer: Customer) -> list[dict[str, Any]]:
    return frame.filter(contract_id=customer.id).to_dicts()
