"""A run: every contract's invoices, or the reason why it is held."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from tests.reference.consumption import Metering
from tests.reference.days import Span
from tests.reference.law import heat_vat, working_day_from
from tests.reference.lines import charge_line, heat_lines, net_of, price_runs
from tests.reference.pieces import billable_days, period_span, pieces
from tests.reference.records import Books, Contract, HeldError, Invoice, Line, Payment, Settlement
from tests.reference.rounding import rounded
from tests.reference.weights import Weights

ZERO = Decimal(0)


def settle(books: Books, period: str, today: date, *, estimate: bool = False) -> Settlement:
    weights = Weights(books.settings.weighting)
    due = working_day_from(today + timedelta(days=books.settings.payment_days))
    invoices, held = [], {}
    for point in books.supply_points.values():
        spans = {contract.id: pieces(contract, period) for contract in point.contracts}
        metering = Metering(point, [piece.last for own in spans.values() for piece in own], weights, estimate)
        for contract in point.contracts:
            try:
                run = spans[contract.id]
                own = [_heat_invoice(books, contract, piece, run, metering, today, due) for piece in run]
                invoices += [*own, *_charges_invoice(books, contract, period, due)]
            except HeldError as hold:
                held[contract.id] = hold.reason
    return Settlement(sorted(invoices, key=lambda invoice: (invoice.contract_id, invoice.span)), held)


def _heat_invoice(
    books: Books, contract: Contract, piece: Span, run: list[Span], metering: Metering, today: date, due: date
) -> Invoice:
    if any(other is not contract and other.runs.overlap(piece) for other in metering.contracts):
        raise HeldError("overlapping_contracts")
    runs = price_runs(books, contract, piece)
    use = metering.use(contract, piece)
    charges = [
        charge for charge in contract.charges if piece == next((each for each in run if each.last >= charge.day), None)
    ]
    lines = heat_lines(runs, use) + [charge_line(books, contract, charge) for charge in charges]
    payments = _instalments_received(contract, piece, today)
    return Invoice(
        contract_id=contract.id,
        kind="final" if piece.last == contract.runs.last else "periodic",
        span=piece,
        due=due,
        kwh=use.kwh(piece),
        estimated=use.estimated,
        provisional=any(run.provisional for run in runs),
        lines=lines,
        net=sum((line.net for line in lines), ZERO),
        vat=_vat(lines),
        paid=sum((payment.amount for payment in payments), ZERO),
        paid_vat=sum((payment.amount - net_of(payment.amount, heat_vat(payment.day)) for payment in payments), ZERO),
    )


def _charges_invoice(books: Books, contract: Contract, period: str, due: date) -> Iterator[Invoice]:
    """At most one, for the charges that no invoice for heat will take."""
    lines = [
        charge_line(books, contract, charge)
        for charge in contract.charges
        if (charge.day > contract.runs.last or not billable_days(contract))
        and charge.day <= period_span(period, contract.year_starts).last
    ]
    if lines:
        yield Invoice(
            contract_id=contract.id,
            kind="charges",
            span=Span(min(line.span.first for line in lines), max(line.span.last for line in lines)),
            due=due,
            kwh=ZERO,
            estimated=False,
            provisional=False,
            lines=lines,
            net=sum((line.net for line in lines), ZERO),
            vat=_vat(lines),
            paid=ZERO,
            paid_vat=ZERO,
        )


def _instalments_received(contract: Contract, piece: Span, today: date) -> list[Payment]:
    # A payment outside the contract's dates counts for its first or its last day.
    return [
        payment
        for payment in contract.payments
        if contract.billed_until < payment.day <= today
        and piece.covers(min(max(payment.day, contract.runs.first), contract.runs.last))
    ]


def _vat(lines: list[Line]) -> Decimal:
    net_by_rate: dict[Decimal, Decimal] = defaultdict(Decimal)
    for line in lines:
        net_by_rate[line.vat_rate] += line.net
    return sum((rounded(net * rate / 100, 2) for rate, net in net_by_rate.items()), ZERO)
