"""Plans, the annual bill, move-outs, cancellations and corrections."""

from datetime import date
from typing import Any

from tests.simulation import habits, tariff
from tests.simulation.account import Invoice
from tests.simulation.checks import accounts, documents
from tests.simulation.clerk.payments import read_statement
from tests.simulation.customer import Customer
from tests.simulation.letters import Letter, letters_in
from tests.simulation.office import Office, rows_of
from tests.simulation.units import cents, euros, month_end, months_later


def read_meters(office: Office) -> None:
    for customer in office.on_file:
        if customer.account.end == date.max:
            customer.heat()
    office.save()


def make_plans(office: Office) -> None:
    """For those who have moved in, and those whose invoice came without one."""
    for customer in office.on_file:
        if customer.start == office.today.replace(day=1):
            customer.plan_to("plan", 0, customer.dice.choice((0, 0, 5)))
    due = [each for each in office.on_file if each.is_time_to("plan") and each.account.end == date.max]
    # A plan made later has no date left, and the annual invoice brings the next one.
    if chosen := [each for each in due if office.today.month <= 11 and not _has_plan(each)]:
        _catch_up(office, chosen)
        made = office.call_for(chosen, "instalments", office.today.year)
        post = {each: letters_in(made.out, each.id) for each in chosen}
        for customer, letters in post.items():
            late = office.today.replace(day=1) > max(customer.start, date(office.today.year, 1, 1))
            office.did(customer, "make a plan" + " late" * late)
            customer.expect(len(letters) == 1, "a plan has no letter")
            for letter in letters:
                documents.new_plan(customer, letter)
        accounts.audit(office, chosen)
        for customer, letters in post.items():
            documents.promises(customer, letters)


def _has_plan(customer: Customer) -> bool:
    return any(due.year == customer.today.year for due in customer.account.plan)


def bill_the_year(office: Office) -> None:
    if office.today.month != 1:
        return
    year = office.today.year - 1
    due = [each for each in office.on_file if each.start.year <= year and each.account.end == date.max]
    without_plan = [each for each in due if each.chance(20)]
    for chosen, plan in (([each for each in due if each not in without_plan], True), (without_plan, False)):
        if chosen:
            _catch_up(office, chosen)
            for customer in chosen:
                office.did(customer, "bill " + ("with" if plan else "without") + " a plan", year)
                if not plan:
                    customer.plan_to("plan", 1, 5)
            _issued(office, office.call_for(chosen, "bill", year, plan=plan), {each: [year] for each in chosen})


def move_out(office: Office) -> None:
    """Some report it months late, even after the annual invoice."""
    for customer in office.on_file:
        account = customer.account
        if account.end < date.max or account.cancelled or not customer.chance(customer.restlessness):
            continue
        end = month_end(months_later(office.today, -customer.dice.choice((1, 1, 1, 2, 4))))
        if end < customer.start or (end.month == 12 and end.year in account.invoices):
            continue
        if not _fits(customer.readings, end, customer.meter[end]):
            continue
        _catch_up(office, [customer])
        office.did(customer, "move out", f"on {end}")
        customer.readings[end] = customer.meter[end]
        office.save()
        run = office.call([customer], "move_out", customer.id, on=end)
        account.leave(end)
        if customer.chance(40):
            customer.broke_until = months_later(office.today, 4)
        unbilled = [year for year in range(customer.start.year, end.year) if year not in account.invoices]
        _issued(office, run, {customer: [*unbilled, end.year]})


def _fits(readings: dict[date, int], day: date, state: int) -> bool:
    """Whether the meter would rise throughout, and at a plausible pace."""
    return all(
        0 <= (value - state if other > day else state - value) <= 400 * abs((other - day).days)
        for other, value in readings.items()
        if other != day
    )


def cancel(office: Office) -> None:
    """More often where the customer has missed instalments, since the cancellation opens them again."""
    billed = [each for each in office.on_file if each.account.invoices and not each.account.cancelled]
    chosen = [each for each in billed if each.chance(4 if each.account.reminders else 1)]
    _catch_up(office, chosen)
    for customer in chosen:
        account = customer.account
        year = max(account.invoices)
        office.did(customer, "cancel", account.invoices[year].number)
        office.call([customer], "cancel", account.invoices[year].number, "Falsche Anschrift", documents=False)
        account.cancel(year)
        customer.as_told = False
        customer.plan_to("replace", 1, 2)
    accounts.audit(office, chosen)


def replace(office: Office) -> None:
    due = [each for each in office.on_file if each.is_time_to("replace")]
    _catch_up(office, due)
    for year in sorted({year for each in due for year in each.account.cancelled}):
        chosen = [each for each in due if year in each.account.cancelled]
        for customer in chosen:
            office.did(customer, "replace the cancelled invoice", f"of {year}")
        _issued(office, office.call_for(chosen, "bill", year), {each: [year] for each in chosen})


def correct(office: Office) -> None:
    """A closing state was misread. If a later invoice opens on it, that one changes too."""
    years = {each: changed for each in office.on_file if each.chance(3) and (changed := _mend_a_reading(each))}
    if years:
        _catch_up(office, list(years))
        for customer, changed in years.items():
            office.did(customer, "correct " + ("two years" if changed[1:] else "one year"), changed)
        office.save()
        _issued(office, office.call_for(list(years), "correct"), years)


def _mend_a_reading(customer: Customer) -> list[int]:
    """Returns the years whose invoices it changes."""
    account = customer.account
    # § 21 (2) AVBFernwärmeV
    recent = [each for each in account.invoices.values() if (customer.today - each.dated).days < 700]
    if not recent or account.cancelled:
        return []
    day = customer.dice.choice(recent).last
    state = customer.readings[day] + customer.dice.choice((-1, 1)) * customer.dice.randrange(10, 2500)
    years = [year for year in (day.year, day.year + 1) if year in account.invoices]
    # The true meter must have passed the state by the next reading.
    passed = state <= customer.meter[day] + 300 or max(customer.readings) > day or day == account.end
    if not (passed and _fits(customer.readings, day, state) and all(account.invoices[y] in recent for y in years)):
        return []
    customer.readings[day] = state
    return years


def put_away(office: Office) -> None:
    """The rows of a contract that is over leave the files."""
    for customer in office.on_file:
        account = customer.account
        awaited = [*office.bank.unread, *office.unassigned, *office.misassigned]
        if not account.closed or account.balance or customer.agenda or customer in office.cash.values():
            continue
        if all(each.customer is not customer for each in awaited) and customer.chance(10):
            office.did(customer, "put the contract's rows away")
            customer.in_files = False
            office.save()


def _catch_up(office: Office, customers: list[Customer]) -> None:
    """The clerk does not always read the latest entries before writing to a customer."""
    read_statement(office, [each for each in customers if each.chance(50)])


def _issued(office: Office, run: Any, years: dict[Customer, list[int]]) -> None:
    """Follow a run that was to bill these years, in place of any invoice that stood for them."""
    for customer in years:
        customer.as_told = False
    post = {customer: _enter(customer, run, wanted) for customer, wanted in years.items()}
    accounts.audit(office, list(years), new_credit={each: _credit_in(post[each]) for each in years})
    for customer, received in post.items():
        documents.invoices(customer, received)
        customer.as_told &= not office.bank.being_debited(customer)
        habits.answer_invoices(office, customer, [invoice for invoice, _ in received])


def _credit_in(received: list[tuple[Invoice, Letter]]) -> int:
    return sum(max(0, -invoice.payable) for invoice, _ in received)


def _enter(customer: Customer, run: Any, years: list[int]) -> list[tuple[Invoice, Letter]]:
    account, received = customer.account, []
    rows = [row for row in rows_of(run.invoices, customer) if row["new"] and row["kind"] != "cancellation"]
    found = [row["from"].year for row in rows]
    customer.expect(found == years, "other years are billed than should be", f"{found}, not {years}")
    for year in years:
        if year in account.invoices:
            account.cancel(year)
    for year, row in zip(years, rows, strict=False):
        first, last = max(customer.start, date(year, 1, 1)), min(account.end, date(year, 12, 31))
        by_rate = tariff.gross_by_rate(customer.readings, first, last)
        invoice, letter = Invoice(row["number"], first, last, by_rate, customer.today), Letter(run.out / row["file"])
        payable, invoice.due = letter.payment_box()
        customer.expect(payable == cents(row["payable"]), "an invoice and its table differ", f"{payable}, {row}")
        invoice.payable, invoice.debit = payable or 0, letter.debit()
        customer.note(f"gets {invoice.number} for {year}: {euros(invoice.gross)}, payable {euros(invoice.payable)}")
        if customer.blocked and year in account.cancelled and customer.blocked[0] == account.cancelled[year].number:
            customer.blocked = invoice.number, customer.blocked[1]
        account.bill(invoice)
        received.append((invoice, letter))
    return received
