"""Each balance equals the model's, and the stored state equals a full replay."""

from collections import defaultdict

from tests.simulation.customer import Customer, Shown
from tests.simulation.office import Office, rows_of
from tests.simulation.units import cents, euros


def audit(
    office: Office, customers: list[Customer] | None = None, new_credit: dict[Customer, int] | None = None
) -> None:
    """Compare today's accounts with the model's. `new_credit` is what today's invoices have shown as a credit."""
    customers = office.customers if customers is None else customers
    if not customers:
        return
    tables = office.call(customers, "accounts", documents=False)
    shown: defaultdict[str, Shown] = defaultdict(Shown)
    for row in tables.accounts.iter_rows(named=True):
        shown[row["contract_id"]] = Shown(*(cents(row[name]) for name in ("balance", "overdue", "advances", "credit")))
    for row in tables.open_items.iter_rows(named=True):
        shown[row["contract_id"]].open_items[row["claim"]] = cents(row["open"])
    given_up = _given_up(office, [each for each in customers if len(set(each.account.limits_of_given_up())) > 1])
    for customer in customers:
        if shown[customer.id] != customer.shown:
            customer.note(f"    account: {_in_words(shown[customer.id])}")
        before, customer.shown = customer.shown, shown[customer.id]
        _follow_credit(customer, before.credit, (new_credit or {}).get(customer, 0))
        _balance(customer, given_up.get(customer, customer.account.limits_of_given_up()[0]))
        _parts(customer)


def _in_words(shown: Shown) -> str:
    figures = [f"{name} {euros(getattr(shown, name))}" for name in ("balance", "advances", "credit")]
    return ", ".join([*figures, *(f"open {claim} {euros(amount)}" for claim, amount in shown.open_items.items())])


def _given_up(office: Office, customers: list[Customer]) -> dict[Customer, int]:
    """What stands of the write-offs, by the customers' statements."""
    if not customers:
        return {}
    movements = office.call_for(customers, "accounts", documents=False).movements.filter(kind="write_off")
    return {each: -sum(cents(row["amount"]) for row in rows_of(movements, each)) for each in customers}


def _follow_credit(customer: Customer, before: int, new: int) -> None:
    """A credit that has shrunk may have gone to instalments."""
    account, credit = customer.account, customer.shown.credit
    account.meet_instalments(max(0, before + new - credit), customer.today)
    if account.disputed and before + new > credit:
        account.disputed = account.disputed[0], 0
    if not account.cancelled:
        account.credit = credit
        account.promise_in_doubt &= credit > 0
    if not customer.as_told:
        customer.promised = min(customer.promised, credit)


def _balance(customer: Customer, given_up: int) -> None:
    account, shown = customer.account, customer.shown
    low, high = account.limits_of_given_up()
    customer.expect(
        low <= given_up <= high,
        "a write-off is revived wrongly",
        f"{euros(given_up)} stand, not {euros(low)} to {euros(high)}",
    )
    rest = account.balance - account.charges + account.given_up - given_up
    low, high = (rest + limit for limit in account.limits_of_charges())
    customer.expect(
        low <= shown.balance <= high,
        "the balance differs",
        f"{euros(shown.balance)}, not {euros(low)}" + f" to {euros(high)}" * (low < high),
    )
    account.adopt(shown.balance - rest, given_up)


def _parts(customer: Customer) -> None:
    account, shown = customer.account, customer.shown
    instalments = {claim: amount for claim, amount in shown.open_items.items() if claim.startswith("instalment")}
    claims = sum(shown.open_items.values()) - sum(instalments.values())
    if not account.cancelled:
        customer.expect(
            claims - shown.advances - shown.credit == shown.balance, "the open items do not add up to the balance"
        )
        unpaid = account.instalments(customer.today) - shown.advances
        customer.expect(sum(instalments.values()) >= unpaid, "an unpaid instalment is not open", f"{euros(unpaid)}")
    at_most = max(0, account.owes_at_most(customer.today) + shown.credit)
    customer.expect(
        shown.overdue <= at_most, "paid money is overdue", f"{euros(shown.overdue)}, at most {euros(at_most)}"
    )
    if account.closed:
        customer.expect(not instalments and not shown.advances, "instalments outlast the final invoice")


def verify(office: Office) -> None:
    _blame(office, "verify finds a fault", office.call(office.customers, "verify").faults.to_dicts())


def reconcile(office: Office) -> None:
    """Twice a year, for the year so far: it takes as long as all the other commands of a month."""
    if office.today.month in (6, 12):
        found = office.call(office.customers, "reconcile", office.today.year).differences
        _blame(office, "reconcile shows a difference", found.to_dicts())


def _blame(office: Office, rule: str, rows: list[dict]) -> None:
    """A row that names no contract, and no invoice that a customer got, is everybody's fault."""
    for row in rows:
        got = f"gets {row.get('number')} "
        named = [each for each in office.everyone if each.id in str(row) or any(got in line for line in each.diary)]
        for customer in named or office.customers:
            customer.expect(False, rule, str(row))
