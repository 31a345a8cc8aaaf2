"""Reading statements, assigning what waits, taking cash, and taking mistakes back."""

from datetime import date

from tests.simulation.account import INSTALMENT, Payment
from tests.simulation.bank import Entry
from tests.simulation.customer import Customer
from tests.simulation.office import Office
from tests.simulation.units import DAY, cents, euros


def read_statement(office: Office, customers: list[Customer] | None = None) -> None:
    customers = office.customers if customers is None else customers
    path = office.new_path("statement.csv")
    if not (entries := office.bank.statement(path, customers, office.today)):
        return
    read = office.call(customers, "bank", path)
    rows: dict[tuple[object, ...], list[dict]] = {}
    for row in read.transactions.iter_rows(named=True):
        rows.setdefault((row["iban"], row["date"], cents(row["amount"])), []).append(row)
    for entry in entries:
        _follow(office, entry, rows[entry.party[1], entry.day, entry.amount].pop(0))


def _follow(office: Office, entry: Entry, row: dict) -> None:
    customer, payment = entry.customer, entry.payment
    office.did(customer, f"statement shows a {entry.kind}", f"of {entry.day}: {euros(entry.amount)} '{entry.text}'")
    certain = entry.kind not in ("relative", "stranger")
    customer.expect(
        (row["status"], row["contract_id"]) == (("matched", customer.id) if certain else ("unmatched", None)),
        f"a {entry.kind} is matched wrongly",
        f"{row['status']}, {row['contract_id']}: {row['note']}",
    )
    if not certain:
        office.unassigned[entry] = row["id"], office.today + DAY * customer.dice.choice((0, 0, 20, 50, 110))
    elif entry.kind == "return":
        customer.account.give_back(payment, -entry.amount - payment.amount, entry.day)
    elif payment:
        customer.account.receive(payment, office.today)
    if entry.kind in ("transfer", "return"):
        customer.as_told = False


def assign(office: Office) -> None:
    """Often weeks late. A stranger's money goes to the customer too, by mistake."""
    for entry, (transaction, day) in list(office.unassigned.items()):
        if day <= office.today and not (customer := entry.customer).fault:
            del office.unassigned[entry]
            office.did(customer, f"assign a {entry.kind}'s transfer", f"of {entry.day}: {euros(entry.amount)}")
            office.call([customer], "assign", transaction, customer.id)
            customer.account.receive(entry.payment, office.today)
            customer.as_told = False
            if entry.kind == "stranger" or customer.chance(10):
                office.misassigned[entry] = transaction, office.today + DAY * customer.dice.choice((0, 20, 50, 110))


def undo_assignments(office: Office) -> None:
    """A relative's transfer is assigned again later."""
    for entry, (transaction, day) in list(office.misassigned.items()):
        if day <= office.today and not (customer := entry.customer).fault:
            del office.misassigned[entry]
            office.did(customer, "undo an assignment", f"of {entry.day}: {euros(entry.amount)}")
            office.call([customer], "assign", transaction, undo=True)
            customer.account.undo(entry.payment)
            customer.as_told = False
            if entry.kind == "relative":
                entry.payment = Payment(entry.day, entry.amount)
                office.unassigned[entry] = transaction, office.today + DAY


def enter_cash(office: Office) -> None:
    """A receipt may lie about for weeks, and some are entered for the wrong customer."""
    for customer in office.on_file:
        if customer.chance(1) and "reverse cash" not in customer.agenda:
            day = max(customer.start, office.today - DAY * customer.dice.randint(0, 45))
            payment = Payment(day, customer.dice.randrange(1000, 30000), customer.dice.choice(("", INSTALMENT)))
            office.did(customer, "enter cash", f"of {day}: {euros(payment.amount)} '{payment.purpose}'")
            office.cash[payment] = customer
            office.save()
            customer.account.receive(payment, office.today)
            customer.as_told = False
            if customer.chance(60):
                customer.plan_to("reverse cash", 1, 2)


def reverse_cash(office: Office) -> None:
    """A row that no invoice can have settled is removed. Any other is answered by a negative one."""
    for customer in office.on_file:
        if not customer.is_time_to("reverse cash"):
            continue
        account = customer.account
        payment = next(each for each in reversed(office.cash) if office.cash[each] is customer)
        particulars = f"of {payment.day}: {euros(payment.amount)}"
        invoices = [*account.invoices.values(), *account.cancelled.values()]
        unsettled = not account.cancelled and all(each.dated < payment.day for each in invoices)
        if payment.purpose == INSTALMENT and account.end == date.max and unsettled:
            office.did(customer, "reverse a payment", particulars)
            del office.cash[payment]
            office.save()
            office.call([customer], "reverse_payment", customer.id)
            account.undo(payment)
        else:
            office.did(customer, "enter a negative row", particulars)
            office.cash[Payment(office.today, -payment.amount, payment.purpose)] = customer
            office.save()
            account.give_back(payment, 0, office.today)
        customer.as_told = False
