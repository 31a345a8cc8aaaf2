"""How customers pay. They know only what their letters tell them."""

from datetime import date

from tests.simulation.account import INSTALMENT, Invoice, Payment
from tests.simulation.customer import Customer
from tests.simulation.office import Office
from tests.simulation.tariff import DUE_DAY, FIRST_DUE_MONTH
from tests.simulation.units import DAY, euros, months_later

_SLIPS = ("late", "late", "twice", "too little", "too much", "without a purpose", "through a relative", "never")


def live(office: Office) -> None:
    """A month begins: money runs out, or an instalment is to be transferred."""
    for customer in office.on_file:
        if customer.broke_until < office.today and customer.chance(customer.sloppiness // 15):
            customer.broke_until = months_later(office.today, customer.dice.randint(3, 14))
            office.did(customer, "stops paying", f"until {customer.broke_until}")
        if not customer.has_mandate and office.today <= customer.account.end:
            _pay_instalment(office, customer)
        if customer.is_time_to("pay what was written off"):
            _pay_written_off(office, customer)
        if customer.chance(1):
            amount = customer.dice.randrange(2000, 40000)
            office.bank.transfer(customer, Payment(office.today + DAY * 6, amount), "Miete", "stranger")


def _pay_instalment(office: Office, customer: Customer) -> None:
    due, plan = office.today.replace(day=DUE_DAY), customer.account.plan
    if due in plan:
        _pay(office, customer, due, plan[due].to_pay, INSTALMENT)
    elif due.month >= FIRST_DUE_MONTH and customer.has_standing_order:
        # A standing order runs on while the plan is late.
        _pay(office, customer, due, plan[max(plan)].amount if plan else 12000, INSTALMENT)


def _pay_written_off(office: Office, customer: Customer) -> None:
    if customer.account.write_offs:
        entry = customer.dice.choice(customer.account.write_offs)
        amount = customer.dice.choice((entry.amount, entry.amount // 2 + 1, entry.amount + 5000))
        named = entry.claim[:1].isdigit() and customer.chance(30)
        office.did(customer, "pays after a write-off")
        _transfer(office, customer, Payment(office.today + DAY * 8, amount, entry.claim if named else ""))


def answer_invoices(office: Office, customer: Customer, invoices: list[Invoice]) -> None:
    """Of those that come together, a credit on one is taken off the other. A final one shows all."""
    invoices = [each for each in invoices if each.last == customer.account.end] or invoices
    credit = sum(max(0, -each.payable) for each in invoices)
    for invoice in invoices:
        if invoice.due and not customer.has_mandate:
            _pay(office, customer, invoice.due, max(0, invoice.payable - credit), invoice.number)


def answer_reminder(office: Office, customer: Customer, total: int) -> None:
    if customer.chance(65):
        _pay(office, customer, office.today + DAY * 11, total, "")


def _pay(office: Office, customer: Customer, due: date, amount: int, purpose: str) -> None:
    dice = customer.dice
    slip = dice.choice(_SLIPS) if customer.chance(customer.sloppiness) else ""
    if not amount or due <= customer.broke_until or slip == "never":
        return
    if slip:
        office.did(customer, f"means to pay {slip}", f"{euros(amount)} due on {due}")
    payment = Payment(due + DAY * (dice.randint(5, 70) if slip == "late" else -dice.randint(0, 4)), amount, purpose)
    if slip == "too little":
        payment.amount = max(1, amount * dice.randint(30, 99) // 100)
    elif slip == "too much":
        payment.amount += dice.randrange(1, 60000)
    elif slip in ("without a purpose", "through a relative"):
        payment.purpose = ""
    if slip == "through a relative":
        office.bank.transfer(customer, payment, "Heizung", "relative")
    else:
        _transfer(office, customer, payment)
    if slip == "twice":
        _transfer(office, customer, Payment(payment.day + DAY * dice.randint(0, 12), amount, purpose))


def _transfer(office: Office, customer: Customer, payment: Payment) -> None:
    what = {"": "Fernwärme", INSTALMENT: "Abschlag"}.get(payment.purpose, f"Rechnung {payment.purpose}")
    office.bank.transfer(customer, payment, f"{what} Vertrag {customer.id}")
