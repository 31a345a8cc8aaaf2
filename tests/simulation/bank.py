"""The supplier's bank: it carries out SEPA files and transfers, and writes statements."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

from tests.simulation.account import INSTALMENT, Payment
from tests.simulation.customer import Customer, iban
from tests.simulation.units import DAY, cents, german

RETURN_FEE = 350
_HEADER = (
    "Buchungstag;Betrag;Name Zahlungsbeteiligter;IBAN Zahlungsbeteiligter;Verwendungszweck;Kundenreferenz (End-to-End);"
    "Buchungstext"
)
# A relative's money is the customer's, and a stranger's is not. Nothing in either entry points to the contract.
Kind = Literal["transfer", "debit", "return", "refund", "relative", "stranger"]
_WORDS = {"debit": "Lastschrifteinzug", "return": "Rücklastschrift", "refund": "Überweisung"}


@dataclass(eq=False)
class Entry:
    customer: Customer
    kind: Kind
    day: date
    amount: int
    text: str
    payment: Payment | None = None
    """The payment that it is, or that it takes back."""
    end_to_end_id: str = ""

    @property
    def party(self) -> tuple[str, str]:
        if self.kind in ("relative", "stranger"):
            return "Oma Beispiel", iban(2 * self.customer.seed + 2)
        return self.customer.name, self.customer.iban


@dataclass(frozen=True)
class Order:
    iban: str
    day: date
    amount: int
    text: str
    end_to_end_id: str

    @property
    def claim(self) -> date | str:
        """The instalment's due date or the invoice's number, as the customer's statement will have it."""
        if found := re.search(r"Abschlag (\d\d)\.(\d\d)\.(\d{4})", self.text):
            return date(*map(int, reversed(found.groups())))
        return "".join(re.findall(r"\d{4}-\d{6}", self.text)[:1])


def orders_in(folder: Path) -> list[Order]:
    """Those of a folder's pain.008 and pain.001 files."""
    orders = []
    for path in sorted(folder.glob("*.xml")):
        for batch in ElementTree.parse(path).iterfind(".//{*}PmtInf"):
            when = batch.find("{*}ReqdColltnDt")
            when = batch.find("{*}ReqdExctnDt") if when is None else when
            day = date.fromisoformat("".join(when.itertext()).strip())
            for each in (*batch.iterfind("{*}DrctDbtTxInf"), *batch.iterfind("{*}CdtTrfTxInf")):
                account, amount, text, end_to_end_id = (
                    each.findtext(f".//{{*}}{tag}") for tag in ("IBAN", "InstdAmt", "Ustrd", "EndToEndId")
                )
                orders.append(Order(account, day, cents(amount), text, end_to_end_id))
    return orders


class Bank:
    def __init__(self) -> None:
        self.unread: list[Entry] = []
        """Past and future entries that no statement has shown yet."""

    def transfer(self, customer: Customer, payment: Payment, text: str, kind: Kind = "transfer") -> None:
        self.unread.append(Entry(customer, kind, payment.day, payment.amount, text, payment))

    def debit(self, customer: Customer, order: Order) -> None:
        purpose = INSTALMENT if isinstance(order.claim, date) else order.claim
        payment = Payment(order.day, order.amount, purpose)
        self.unread.append(Entry(customer, "debit", order.day, order.amount, order.text, payment, order.end_to_end_id))
        if order.day <= customer.broke_until or customer.chance(customer.sloppiness // 4):
            # A customer can object for eight weeks.
            day = order.day + DAY * (customer.dice.randint(6, 56) if customer.chance(40) else 3)
            amount = -order.amount - RETURN_FEE * customer.chance(70)
            self.unread.append(Entry(customer, "return", day, amount, order.text, payment, order.end_to_end_id))

    def refund(self, customer: Customer, order: Order) -> None:
        self.unread.append(Entry(customer, "refund", order.day, -order.amount, order.text, None, order.end_to_end_id))

    def being_debited(self, customer: Customer) -> int:
        return sum(each.amount for each in self.unread if each.customer is customer and each.kind == "debit")

    def statement(self, path: Path, customers: list[Customer], until: date) -> list[Entry]:
        """Write these customers' unread entries up to a day."""
        wanted = set(customers)
        shown = [each for each in self.unread if each.customer in wanted and each.day <= until]
        self.unread = [each for each in self.unread if each.customer not in wanted or each.day > until]
        shown.sort(key=lambda each: each.day)
        path.write_text("\n".join([_HEADER, *map(_row, shown), ""]), "utf-8")
        return shown


def _row(entry: Entry) -> str:
    day, word = f"{entry.day:%d.%m.%Y}", _WORDS.get(entry.kind, "Gutschrift")
    return ";".join((day, german(entry.amount), *entry.party, entry.text, entry.end_to_end_id, word))
