"""Every amount that an invoice or a plan tells a customer agrees with the account of that day."""

from datetime import date

from tests.simulation.account import Instalment, Invoice
from tests.simulation.customer import Customer
from tests.simulation.letters import Letter
from tests.simulation.tariff import DUE_DAY, FIRST_DUE_MONTH
from tests.simulation.units import euros


def invoices(customer: Customer, received: list[tuple[Invoice, Letter]]) -> None:
    """Those of one run, once its accounts are audited."""
    account = customer.account
    for invoice, letter in received:
        gross = letter.amount_after(r"Rechnungsbetrag \(brutto\)")
        customer.expect(gross == invoice.gross, "an invoice's amount is wrong", f"{gross} cents, not {invoice.gross}")
        if letter.plan():
            new_plan(customer, letter)
    issued = [invoice for invoice, _ in received]
    _periodic(customer, [each for each in issued if each.last != account.end])
    if final := account.closed and any(each.last == account.end for each in issued):
        _final(customer, issued[-1])
    # A final invoice includes what the others of its day promise.
    promises(customer, [letter for _, letter in (received[-1:] if final else received)])


def promises(customer: Customer, letters: list[Letter]) -> None:
    """What the next instalment leaves of a credit is promised as a refund, and is there to be refunded."""
    account, credit = customer.account, customer.shown.credit
    account.last_told = customer.today
    promised = sum(letter.refund() for letter in letters)
    if promised:
        customer.note(f"is promised {euros(promised)}")
    customer.expect(promised <= credit, "more is promised than the credit", f"{euros(promised)}, with {euros(credit)}")
    customer.promised = min(credit, customer.promised + promised)
    if not (account.cancelled or account.promise_in_doubt) and account.instalments() > account.instalments(
        customer.today
    ):
        customer.expect(
            customer.promised == credit,
            "a credit is neither set off nor promised",
            f"{euros(credit)}, with {euros(customer.promised)} promised",
        )


def _final(customer: Customer, invoice: Invoice) -> None:
    balance = customer.account.balance
    customer.expect(
        invoice.payable == balance,
        "a final invoice does not show all that is owed or held",
        f"{euros(invoice.payable)}, not {euros(balance)}",
    )


def _periodic(customer: Customer, issued: list[Invoice]) -> None:
    """The credit on one may be set against another of the same day."""
    shown, numbers = customer.shown, tuple(each.number for each in issued)
    told, asked = sum(each.payable for each in issued), sum(max(0, each.payable) for each in issued)
    still_open = sum(amount for claim, amount in shown.open_items.items() if claim.endswith(numbers))
    customer.expect(
        told <= still_open <= asked,
        "an invoice asks for another amount than is open",
        f"{euros(told)}, with {euros(still_open)} open",
    )
    at_most = max(0, customer.account.owes_at_most(customer.today))
    customer.expect(told <= at_most, "an invoice asks for paid money", f"{euros(told)}, at most {euros(at_most)}")
    held = shown.credit + shown.advances
    customer.expect(
        -told <= held, "an invoice shows a credit that is not there", f"{euros(-told)}, with {euros(held)} held"
    )


def new_plan(customer: Customer, letter: Letter) -> None:
    account, plan, year = customer.account, letter.plan(), customer.today.year
    customer.expect(plan, "a plan has no dates")
    if not plan:
        return
    first = plan[min(plan)]
    dates = (date(year, month, DUE_DAY) for month in range(FIRST_DUE_MONTH, 13))
    left_out = first.amount * sum(customer.start <= due < min(plan) for due in dates)
    paid = sum(each.amount for each in account.payments if each.day.year == year and not each.undone)
    covered = sum(each.amount - each.to_pay for each in plan.values())
    customer.note(f"is to pay {len(plan)} times {euros(first.amount)} from {min(plan)}, less {euros(covered)}")
    at_most = max(0, paid - left_out) + first.amount
    customer.expect(
        covered <= at_most,
        "a plan shows too many instalments as covered",
        f"{euros(covered)}, at most {euros(at_most)}",
    )
    account.plan |= plan
    account.left_out[year] = customer.today, left_out
    # An invoice is debited without the returned instalments that it has absorbed.
    disturbed = customer.shown.overdue or account.cancelled or account.returned or customer.block_in_force()
    customer.as_told = not disturbed


def changed_plan(customer: Customer, letter: Letter) -> None:
    changed: dict[date, Instalment] = letter.plan()
    customer.note("is now to pay " + ", ".join(f"{euros(each.to_pay)} on {due}" for due, each in changed.items()))
    customer.account.plan |= changed
