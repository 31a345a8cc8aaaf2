"""Nobody is dunned or debited for money that they have paid, or for more than was announced; refunds are owed."""

from datetime import date

from tests.simulation.bank import Order
from tests.simulation.customer import Customer
from tests.simulation.letters import Letter
from tests.simulation.office import Office
from tests.simulation.tariff import DUNNING_FEE, INTEREST_PERCENT
from tests.simulation.units import euros


def _announced(customer: Customer) -> dict[date | str, tuple[date | None, int]]:
    """The day and amount of each claim that a document has told of, and that still stands."""
    account = customer.account
    instalments = {
        due: (due, each.to_pay)
        for due, each in account.plan.items()
        if due <= account.end and due.year not in account.invoices
    }
    return instalments | {each.number: (each.due, each.debit) for each in account.invoices.values()}


def _lost(customer: Customer) -> int:
    """Money that a document may have counted on, and that has gone since."""
    account = customer.account
    return account.returned + sum(each.amount for each in account.payments if each.undone)


def _unblocked(customer: Customer, claim: date | str, what: str) -> None:
    block = customer.block_in_force()
    customer.expect(not block or block[0] not in (None, claim), f"a blocked claim is {what}", str(claim))


def reminder(customer: Customer, letter: Letter) -> int:
    """Returns its fee and new interest."""
    account, items, (total, _) = customer.account, letter.overdue(), letter.payment_box()
    fee = letter.amount_after(r"für dieses Schreiben \(ohne Umsatzsteuer\)") or 0
    interest = letter.amount_after("Neu berechnete Verzugszinsen") or 0
    customer.expect(items and fee == DUNNING_FEE, "a reminder lacks its items or its fee")
    at_most = account.owes_unblocked_at_most(customer.today)
    customer.expect(
        total - fee - interest <= at_most,
        "paid money is dunned",
        f"{euros(total - fee - interest)}, at most {euros(at_most)}",
    )
    announced, most_interest = _announced(customer), 0
    for claim, due, amount in items:
        _unblocked(customer, claim, "dunned")
        customer.expect(due < customer.today, "a claim is dunned before it is due", str(claim))
        if isinstance(claim, date):
            told = announced.get(claim, (None, 0))[1]
            customer.expect(
                claim in announced and amount <= told + _lost(customer),
                "an instalment is dunned for more than was announced",
                f"{claim}: {euros(amount)}, not {euros(told)}",
            )
            still_open = customer.shown.open_items.get(f"instalment {claim}", 0)
            customer.expect(amount <= still_open, "a reminder and the account differ", f"{claim}: {euros(amount)}")
        most_interest += _largest(customer, claim, amount) * INTEREST_PERCENT * (customer.today - due).days // 36500 + 1
    customer.expect(interest <= most_interest, "the interest is too high", euros(interest))
    return fee + interest


def _largest(customer: Customer, claim: date | str, amount: int) -> int:
    """The most that a claim can ever have been open with."""
    account = customer.account
    if claim in account.plan:
        return account.plan[claim].amount
    return amount + account.refunded + sum(each.gross for each in account.invoices.values())


def debits(office: Office, customer: Customer, orders: list[Order], until: date, retry: bool) -> None:
    account, announced = customer.account, _announced(customer)
    total = sum(order.amount for order in orders)
    at_most = account.owes_unblocked_at_most(until) + account.credit - office.bank.being_debited(customer)
    customer.expect(total <= max(0, at_most), "paid money is debited", f"{euros(total)}, at most {euros(at_most)}")
    for claim in dict.fromkeys(order.claim for order in orders):
        its = [order for order in orders if order.claim == claim]
        amount, (due, told) = sum(order.amount for order in its), announced.get(claim, (None, 0))
        _unblocked(customer, claim, "debited")
        customer.expect(
            amount <= max(0, told) + retry * account.returned,
            "more is debited than was announced",
            f"{claim}: {euros(amount)}, not {euros(told)}",
        )
        customer.expect(all(order.day >= (due or order.day) for order in its), "a debit comes early", str(claim))
        again = (customer.id, claim) in office.debited
        customer.expect(retry or not again, "a claim is debited again without --retry", str(claim))
    if customer.as_told:
        expected = sum(max(0, told) for due, told in announced.values() if due and customer.today <= due <= until)
        customer.expect(total == expected, "the debits are not as announced", f"{euros(total)}, not {euros(expected)}")


def refund(customer: Customer, amount: int, *, announced: bool) -> None:
    account = customer.account
    held = max(0, -account.balance)
    if account.closed:
        customer.expect(amount == held, "a refund is not the credit", f"{euros(amount)}, not {euros(held)}")
    customer.expect(amount <= held, "a refund leaves a debt", f"{euros(amount)}, with {euros(held)} held")
    if announced and not account.closed:
        low = 0 if account.cancelled or account.promise_in_doubt else customer.promised
        high = customer.shown.credit if account.promise_in_doubt else customer.promised
        customer.expect(
            low <= amount <= high,
            "a refund is not what was promised",
            f"{euros(amount)}, not {euros(customer.promised)}",
        )


def write_off(customer: Customer, given_up: dict[str, int], asked: dict[str, int] | None) -> None:
    """`asked` is None for all that is open."""
    open_items = customer.shown.open_items
    asked = asked or {claim: amount for claim, amount in open_items.items() if not claim.startswith("instalment")}
    customer.expect(given_up == asked, "a write-off is not what was open", f"{given_up}, not {asked}")
    for claim, amount in given_up.items():
        open_items[claim] = open_items.get(claim, 0) - amount
