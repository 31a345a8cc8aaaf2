"""Reminders, blocks and write-offs."""

from tests.simulation import habits
from tests.simulation.account import WriteOff
from tests.simulation.checks import demands
from tests.simulation.letters import Letter
from tests.simulation.office import Office, rows_of
from tests.simulation.units import DAY, cents, euros, month_end, months_later


def dun(office: Office) -> None:
    if not any(each.shown.overdue for each in office.customers):
        return
    run = office.call(office.customers, "dun")
    for customer in office.customers:
        for row in rows_of(run.dunning, customer):
            letter = Letter(run.out / row["file"])
            office.did(customer, "dun", f"{euros(cents(row['total']))}: " + ", ".join(map(_item, letter.overdue())))
            customer.account.remind(office.today, demands.reminder(customer, letter))
            customer.as_told = False
            habits.answer_reminder(office, customer, cents(row["total"]))


def _item(item: tuple[object, object, int]) -> str:
    return f"{item[0]} {euros(item[2])}"


def block(office: Office) -> None:
    """For a disputed invoice, or the whole contract."""
    for customer in office.on_file:
        account = customer.account
        if customer.block_in_force():
            continue
        account.disputed = None
        if not customer.shown.open_items or not customer.chance(8):
            continue
        numbers = [each.number for each in account.invoices.values() if each.number in customer.shown.open_items]
        claim = customer.dice.choice(numbers) if numbers else None
        until = month_end(months_later(office.today, customer.dice.randint(0, 5)))
        office.did(customer, "block an invoice" if claim else "block the contract", f"{claim or ''} until {until}")
        office.call([customer], "block", customer.id, "Widerspruch", claim=claim, until=until)
        customer.blocked, customer.as_told = (claim, until), False
        if claim:
            account.disputed, account.invoice_blocked_until = (claim, customer.shown.open_items[claim]), until


def write_off(office: Office) -> None:
    """Old invoices with their charges, as bad debts or as goodwill; all, one, or a part."""
    for customer in office.on_file:
        account, open_items = customer.account, customer.shown.open_items
        old = [each for each in account.invoices.values() if each.dated + DAY * 45 < office.today]
        numbers = [each.number for each in old if each.number in open_items]
        if not numbers or not customer.chance(25):
            continue
        waive, claim = customer.chance(35), customer.dice.choice((None, numbers[0]))
        part = open_items[claim] // 2 + 1 if claim and customer.chance(40) else None
        options = {"claim": claim, "amount": part and euros(part), "waive": waive}
        entries = office.call([customer], "write_off", customer.id, "Kulanz" if waive else "uneinbringlich", **options)
        given_up = {row["claim"]: -cents(row["amount"]) for row in entries.iter_rows(named=True)}
        office.did(customer, "waive" if waive else "write off", {key: str(euros(x)) for key, x in given_up.items()})
        demands.write_off(customer, given_up, claim and {claim: part or open_items[claim]})
        for key, amount in given_up.items():
            account.write_off(WriteOff(office.today, key, amount, waive))
        customer.as_told = False
        if customer.chance(70):
            customer.plan_to("pay what was written off", 1, 6)
