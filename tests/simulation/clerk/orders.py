"""Direct debits and refunds."""

from datetime import date
from typing import Any

from tests.simulation.bank import Order, orders_in
from tests.simulation.checks import demands, documents
from tests.simulation.customer import Customer
from tests.simulation.letters import letters_in
from tests.simulation.office import Office
from tests.simulation.units import DAY, cents, euros


def collect(office: Office) -> None:
    """What falls due in the month's first half. Now and then a customer agrees to another try."""
    payers = [each for each in office.on_file if each.has_mandate]
    again = [each for each in payers if each.shown.overdue and each.chance(15)]
    until = office.today.replace(day=15)
    for chosen, retry in (([each for each in payers if each not in again], False), (again, True)):
        if chosen:
            _collect(office, chosen, until, retry)


def _collect(office: Office, chosen: list[Customer], until: date, retry: bool) -> None:
    run = office.call_for(chosen, "collect", until=until, retry=retry)
    for customer, orders in _by_customer(run, chosen).items():
        for order in orders:
            office.did(customer, "collect" + " again" * retry, f"{euros(order.amount)} '{order.text}'")
        demands.debits(office, customer, orders, until, retry)
        for order in orders:
            office.debited.add((customer.id, order.claim))
            office.bank.debit(customer, order)


def refund(office: Office) -> None:
    """Mostly what was promised; sometimes every credit; and often not at once."""
    ways = {each: each.dice.choice(("announced", "announced", "all", "", "")) for each in office.on_file}
    for way in ("announced", "all"):
        chosen = [each for each in office.on_file if ways[each] == way and _may_get_money(each, way)]
        if chosen:
            run = office.call_for(chosen, "refund", announced=way == "announced")
            for customer, orders in _by_customer(run, chosen).items():
                amount = sum(order.amount for order in orders)
                office.did(customer, f"refund {way}" if amount else "refund nothing", euros(amount))
                demands.refund(customer, amount, announced=way == "announced")
                _refunded(customer, amount)
                customer.as_told &= way == "announced"
                for order in orders:
                    office.bank.refund(customer, order)
                for letter in letters_in(run.out, customer.id):
                    documents.changed_plan(customer, letter)


def _may_get_money(customer: Customer, way: str) -> bool:
    covered = any(each.to_pay < each.amount for due, each in customer.account.plan.items() if due > customer.today)
    return bool(customer.shown.credit or customer.promised or (way == "all" and covered))


def pay_out(office: Office) -> None:
    """The clerk refunds a former customer by a transfer of their own."""
    for customer in office.on_file:
        if customer.account.closed and customer.account.balance < 0 and customer.chance(20):
            amount = sum(map(cents, office.call([customer], "pay_out", customer.id)["amount"]))
            office.did(customer, "pay out", euros(amount))
            demands.refund(customer, amount, announced=False)
            _refunded(customer, amount)
            text = f"Erstattung Vertrag {customer.id}"
            office.bank.refund(customer, Order(customer.iban, office.today + DAY, amount, text, ""))


def _refunded(customer: Customer, amount: int) -> None:
    account = customer.account
    account.refunded += amount
    account.credit = max(0, account.credit - amount)
    customer.shown.credit = max(0, customer.shown.credit - amount)
    customer.promised = max(0, customer.promised - amount)


def _by_customer(run: Any, chosen: list[Customer]) -> dict[Customer, list[Order]]:
    orders = orders_in(run.out)
    return {each: [order for order in orders if order.iban == each.iban] for each in chosen}
