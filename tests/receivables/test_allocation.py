"""Where money goes, on an account without a ledger. Amounts are cents."""

from datetime import date
from decimal import Decimal

import pytest

from billing.receivables.account import Account, InvoiceFact
from billing.receivables.account_statement import allocations
from billing.receivables.claims import Claim, ClaimId
from billing.receivables.costs import ReminderFact, remind
from billing.receivables.interest import days_overdue, interest_on
from billing.receivables.invoicing import bill
from billing.receivables.payment_allocation import PaymentFact, receive
from billing.receivables.plan_coverage import PlanFact, plan

day = date.fromisoformat
FIRST = ClaimId("invoice", "1")


@pytest.fixture
def account():
    """Invoice 1, of 100.00 for 2021, is due on 7 February 2022."""
    account, first, last = Account(day("2021-01-01")), day("2021-01-01"), day("2021-12-31")
    fact = InvoiceFact("1", "periodic", None, day("2022-02-07"), 10_000, None, first, first, last, [])
    bill(account, [fact], day("2022-01-17"))
    return account


def add_charge(account):
    on = day("2022-03-01")
    bill(account, [InvoiceFact("2", "charges", None, day("2022-03-22"), 3000, None, on, date.max, date.min, [])], on)


def pay(account, on, amount, purpose="", id=1):
    receive(account, PaymentFact(id, day(on), amount, purpose, purpose if purpose.isdigit() else None))
    return {target: cents for (source, target), cents in allocations(account).items() if source == str(id)}


def still_open(account):
    return {str(claim.id): claim.open for claim in account.open_claims()}


def test_fees_and_interest_come_first_so_the_rest_stays_open_as_principal(account):
    rates = {day("2022-01-01"): Decimal("4.12")}
    remind(account, ReminderFact(1, 1, 500, 7, 500, rates, {FIRST: 25}), day("2022-03-01"))
    assert pay(account, "2022-03-02", 10_000) == {"fee 1": 500, "interest 1": 25, "1": 9475}
    assert still_open(account) == {"1": 525}


def test_a_named_invoice_comes_before_an_older_one(account):
    add_charge(account)
    assert pay(account, "2022-03-02", 4000, "2") == {"2": 3000, "1": 1000}


def test_without_a_purpose_what_is_due_then_invoices_then_instalments(account):
    dues = [(day("2022-02-10"), 2000, None), (day("2022-03-10"), 2000, None)]
    plan(account, PlanFact(1, (day("2022-01-01"), day("2022-12-31")), dues), day("2022-01-17"))
    add_charge(account)
    expected = {"1": 10_000, "instalment 2022-02-10": 2000, "2": 3000, "instalment 2022-03-10": 500}
    assert pay(account, "2022-03-02", 15_500) == expected


def test_an_instalment_for_a_billed_period_goes_to_its_invoice_and_then_to_the_next_period(account):
    assert pay(account, "2021-12-30", 12_000, "instalment") == {"1": 10_000, "instalment for 2022-01-01": 2000}


def test_without_a_plan_an_instalment_counts_for_its_own_date(account):
    assert pay(account, "2022-02-10", 12_000, "instalment") == {"instalment for 2022-02-10": 12_000}


def test_a_returned_debit_reopens_its_claim(account):
    pay(account, "2022-02-07", 6000)
    pay(account, "2022-02-08", 4000, id=2)
    pay(account, "2022-02-11", -6000, id=3)
    assert (still_open(account), allocations(account)) == ({"1": 6000}, {("2", "1"): 4000})


@pytest.mark.parametrize(("due", "first"), [("2022-02-07", "2022-02-08"), ("2022-04-15", "2022-04-20")])
def test_a_claim_is_overdue_from_the_day_after_a_working_day(due, first):
    """Good Friday moves past Easter Monday."""
    assert days_overdue(Claim(FIRST, day(due), day(due), 100), day(first)) == 1


def test_interest_follows_the_rate_and_the_length_of_the_year():
    claim = Claim(FIRST, day("2023-12-01"), day("2023-12-21"), 1_000_000)
    rates = {day("2023-07-01"): Decimal("8.12"), day("2024-01-01"): Decimal("8.62")}
    assert interest_on(claim, day("2024-01-20"), rates) == round(81_200 * 10 / 365 + 86_200 * 20 / 366)


@pytest.mark.parametrize("printed", ["2023-000001", "instalment 2023-02-10", "bank fee 7", "credit of 2023-000001"])
def test_a_claim_prints_as_it_is_stored(printed):
    assert str(ClaimId.of(printed)) == printed
