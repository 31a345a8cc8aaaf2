"""Made-up plans, reminders and statements."""

from dataclasses import replace
from datetime import date

from invoices.letter_pdf import render_letter
from schemas.invoice import Sender
from schemas.letters import InterestPeriod, Item, Letter, OverdueItem, Reminder
from schemas.plan import CostLine, Due, Plan, Reckoning
from tests.invoices.made_up import CUSTOMER, SUPPLIER, D, cents
from tests.invoices.reading import texts_of

DEBITED = replace(CUSTOMER, iban="DE02120300000000202051", mandate_id="M-77")


def drawn(content, customer=CUSTOMER, draft=False):
    return render_letter(Letter(Sender(SUPPLIER), customer, date(2023, 1, 16), content, draft))


def plain_pages(pdf):
    return [" ".join(page.split()) for page in texts_of(pdf)]


def said(content, **how):
    return " ".join(plain_pages(drawn(content, **how)))


def cost(kind, quantity, price, unit, net, **changes):
    made = CostLine(kind, "Position", D(quantity), None, None, D(price), unit, False, 1, D(net), D(7), False)
    return replace(made, **changes)


def due(month, amount="107.00", covered="0.00", *, agreed=False, before=None):
    gross, net = D(amount), cents(D(amount) / D("1.07"))
    rest = gross - D(covered)
    return Due(date(2023, month, 10), gross, net, gross - net, D(7), D(covered), rest, agreed, before and D(before))


ENERGY = cost("energy", 11000, "10.00", "ct/kWh", "1100.00")


def plan(*first_dues, lines=(ENERGY,)):
    """1,177.00 gross a year, in 11 × 107.00 from February."""
    first = date(2023, 1, 1)
    totals = D("1100.00"), D("77.00"), D("1177.00")
    reckoning = Reckoning(first, D(11000), "measured", lines, *totals, 11, D("0.01"), D("107.00"))
    return Plan(first, date(2023, 12, 31), (*first_dues, *map(due, range(2 + len(first_dues), 13))), reckoning)


def change(*dues, percent=None):
    return Plan(date(2023, 1, 1), date(2023, 12, 31), dues, None, percent and D(percent))


def reminder(**changes):
    periods = (
        InterestPeriod(date(2022, 12, 2), date(2022, 12, 31), 30, 365, D("1000.00"), D("4.12"), D("3.3863")),
        InterestPeriod(date(2023, 1, 1), date(2023, 1, 16), 16, 365, D("1000.00"), D("6.62"), D("2.9019")),
    )
    item = OverdueItem(Item("invoice", "2022-000007", date(2022, 12, 1), D("1000.00")), periods, D("6.29"), D("2.00"))
    made = Reminder(
        level=2,
        pay_by=date(2023, 1, 30),
        items=(item,),
        principal=D("1000.00"),
        earlier_fees=D("2.56"),
        earlier_interest=D("2.00"),
        fee_label="Mahnkosten",
        fee=D("2.56"),
        fee_vat=D("0.41"),
        new_interest=D("4.29"),
        total=D("1011.41"),
        points_over_base=D(5),
        threatens=False,
    )
    return replace(made, **changes)
