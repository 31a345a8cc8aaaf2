"""An invoice's reckoning, step by step, from nothing but its record."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from billing.wording.causes import cause_message
from billing.wording.derivation import derivation_steps
from billing.wording.message import Message, Text, one_after_another
from schemas.invoice import Deduction, Invoice, Line, MeterState, MeterUse
from schemas.numbers import rounded
from schemas.period import months_touched

_QUANTITY_UNITS = {"energy": "kWh", "water": "m³", "surcharge": "EUR"}


def explanation(invoice: Invoice, cancelled_by: str | None, customary_shares: Sequence[Fraction]) -> str:
    """The explanation in the current language. `customary_shares` are the months' in the degree-day table."""
    sections = (
        _heading(invoice, cancelled_by),
        _consumption(invoice, customary_shares),
        _lines(invoice),
        _vat(invoice),
        _instalments(invoice),
    )
    return "\n\n".join(filter(None, map("\n".join, sections)))


def _indented(depth: int, steps: Iterable[Message]) -> Iterator[str]:
    return (f"{' ' * depth}{step}" for step in steps)


def _heading(invoice: Invoice, cancelled_by: str | None) -> Iterator[str]:
    customer = invoice.customer
    yield str(
        Message(
            "explanation.invoice",
            number=invoice.number,
            kind=invoice.kind,
            issued_on=invoice.issued_on,
            due=invoice.due,
        )
    )
    yield str(
        Message(
            "explanation.contract",
            contract_id=customer.contract_id,
            supply_point=customer.supply_point,
            first_day=invoice.first_day,
            last_day=invoice.last_day,
        )
    )
    if cancelled_by:
        yield str(Message("explanation.cancelled", number=cancelled_by))
    if invoice.replaces:
        cancels = invoice.kind == "cancellation"
        replaced = Message("explanation.cancels" if cancels else "explanation.replaces", number=invoice.replaces)
        yield str(one_after_another(replaced, invoice.reason and Message("explanation.reason", reason=invoice.reason)))
    if invoice.changes:
        yield from _indented(2, map(cause_message, invoice.changes.causes))


def _consumption(invoice: Invoice, customary_shares: Sequence[Fraction]) -> Iterator[str]:
    if not invoice.meters:
        return
    yield str(Message("explanation.consumption", kwh=invoice.kwh))
    yield from _indented(2, [_weights(invoice, customary_shares)])
    for use in invoice.meters:
        unit = "m³" if use.water else "kWh"
        yield from _indented(2, [_meter(use, unit)])
        yield from _indented(6, _interval(use, unit))


def _weights(invoice: Invoice, customary_shares: Sequence[Fraction]) -> Message:
    weighting = invoice.sender.supplier.billing.weighting
    if weighting == "days":
        return Message("explanation.weights_by_days")
    if weighting == "real_degree_days":
        return Message("explanation.weights_by_degree_days")
    shares: Iterable[Text] = map(str, customary_shares) if isinstance(weighting, str) else map(_figure, weighting)
    return Message("explanation.weights_by_shares", shares=list(shares))


def _figure(value: Decimal, unit: str | None = None) -> Message:
    if unit:
        return Message("explanation.with_unit", value=value, unit=unit)
    return Message("explanation.figure", value=value)


def _meter(use: MeterUse, unit: str) -> Message:
    states = Message("explanation.states", opening=_state(use.opening), closing=_state(use.closing), unit=use.unit)
    if use.factor:
        states = Message("explanation.with_factor", states=states, factor=use.factor)
    return Message(
        "explanation.meter",
        meter_id=use.meter_id,
        first_day=use.first_day,
        last_day=use.last_day,
        states=[states, Message("explanation.rolled_over") if use.rolled_over else None],
        used=use.used,
        unit=unit,
    )


def _state(state: MeterState) -> Message:
    if state.read_on:
        return Message("explanation.state_read", value=state.value, kind=state.kind, day=state.read_on)
    return Message("explanation.state", value=state.value, kind=state.kind)


def _interval(use: MeterUse, unit: str) -> Iterator[Message]:
    """How the use between two readings was obtained, and how much of it falls to the invoice."""
    yield Message(
        "explanation.interval",
        first_day=use.interval_first_day,
        last_day=use.interval_last_day,
        used=use.interval_used,
        unit=unit,
        method=_method(use),
    )
    if use.yearly is not None:
        yield Message(
            "explanation.yearly_measured" if use.yearly_from == "measured" else "explanation.yearly_expected",
            yearly=use.yearly,
            unit=unit,
            share=use.interval_share,
        )
    if (use.first_day, use.last_day) != (use.interval_first_day, use.interval_last_day):
        yield Message("explanation.part_of_interval", share=use.share, interval_share=use.interval_share)
        yield Message("explanation.rounded_at_borders", unit=unit)


def _method(use: MeterUse) -> Message:
    opening, closing = (
        Message("explanation.source", source=state.source) if state.source else Message("explanation.projected_state")
        for state in (use.opening, use.closing)
    )
    match use.method:
        case "measured":
            return Message("explanation.measured", opening=opening, closing=closing)
        case "projected":
            return Message("explanation.projected", opening=opening)
        case "faulty":
            return Message("explanation.meter_faulty", opening=opening)
        case "no_meter":
            return Message("explanation.no_meter", opening=opening)


def _lines(invoice: Invoice) -> Iterator[str]:
    yield str(Message("explanation.lines"))
    derived = set()
    for line in invoice.lines:
        amount = Message(
            "explanation.line",
            label=line.label,
            first_day=line.first_day,
            last_day=line.last_day,
            factors=list(_factors(line)),
            net=line.net,
            vat_rate=line.vat_rate,
        )
        yield from _indented(2, [amount])
        yield from _indented(6, [*_apportioning(line, invoice.meters), _price_origin(line)])
        if line.derivation and line.derivation not in derived:
            derived.add(line.derivation)
            yield from _indented(6, derivation_steps(line.derivation, with_sources=True))


def _factors(line: Line) -> Iterator[Message]:
    """The figures whose product is a line's net amount."""
    if line.kind != "time":
        yield _figure(line.quantity, _QUANTITY_UNITS.get(line.kind))
        yield _figure(line.unit_price, line.unit)
        return
    yield _figure(line.quantity, "kW" if "/kW/" in line.unit and not line.flat else None)
    if line.multiplier is not None and line.per == "meters":
        yield Message("explanation.meters", value=line.multiplier)
    elif line.multiplier is not None:
        yield Message("explanation.multiplier", value=line.multiplier, column=line.per)
    yield _figure(line.unit_price, line.unit)
    yield _time(line)


def _time(line: Line) -> Message:
    if line.year_days:
        return Message("explanation.days", days=(line.last_day - line.first_day).days + 1, year_days=line.year_days)
    touched = list(months_touched(line.first_day, line.last_day))
    parts = [f"{month.days}/{month.length}" for month in touched if month.share < 1]
    whole = len(touched) - len(parts)
    return Message(
        "explanation.twelfths" if line.unit.endswith("year") else "explanation.months",
        months=[whole, *parts] if whole else parts,
    )


def _apportioning(line: Line, uses: Iterable[MeterUse]) -> Iterator[Message]:
    """A line's share of each interval that is longer than the line."""
    if line.kind not in ("energy", "water") or line.share is None:
        return
    for use in uses:
        inside = use.interval_first_day <= line.first_day and line.last_day <= use.interval_last_day
        if inside and use.water == (line.kind == "water") and use.interval_share > line.share:
            yield Message(
                "explanation.apportioned",
                meter_id=use.meter_id,
                used=use.interval_used,
                share=line.share,
                interval_share=use.interval_share,
                exact=rounded(use.interval_used * line.share / use.interval_share, 2),
            )


def _price_origin(line: Line) -> Message:
    remarks = [_price_rule(line)]
    if line.tier:
        above = Message("explanation.above", limit=line.above) if line.above else None
        up_to = Message("explanation.up_to", limit=line.up_to) if line.up_to else None
        remarks.append(Message("explanation.tier", tier=line.tier, limits=[above, up_to], tier_by=line.tier_by))
    if line.provisional:
        remarks.append(Message("explanation.provisional"))
    return Message("explanation.price_origin", remarks=remarks)


def _price_rule(line: Line) -> Message:
    if line.kind == "surcharge":
        return Message("explanation.surcharge", tariff=line.tariff_name)
    if line.kind == "charge":
        return Message("explanation.charge", tariff=line.tariff_name)
    if line.agreed:
        return Message("explanation.agreed_price", tariff=line.tariff_name)
    return Message(
        "explanation.price_by_clause" if line.derivation else "explanation.published_price", tariff=line.tariff_name
    )


def _vat(invoice: Invoice) -> Iterator[str]:
    split = invoice.sender.supplier.billing.vat_method == "split"
    yield str(Message("explanation.vat_of_each_day" if split else "explanation.vat_of_last_day"))
    steps = [Message("explanation.vat", net=each.net, rate=each.rate, vat=each.vat) for each in invoice.vat_totals]
    steps.append(Message("explanation.gross", net=invoice.net, vat=invoice.vat, gross=invoice.gross))
    yield from _indented(2, steps)


def _instalments(invoice: Invoice) -> Iterator[str]:
    yield str(Message("explanation.instalments"))
    steps = [_instalment(each) for each in invoice.deductions]
    steps.append(Message("explanation.balance", gross=invoice.gross, paid=invoice.paid, balance=invoice.balance))
    if invoice.closes_account and invoice.settled < 0:
        steps.append(Message("explanation.with_open_claims", open=-invoice.settled, payable=invoice.payable))
    elif invoice.settled:
        steps.append(Message("explanation.payable", settled=invoice.settled, payable=invoice.payable))
    if invoice.refund:
        set_off = -invoice.payable - invoice.refund
        steps.append(Message("explanation.refund", credit=-invoice.payable, set_off=set_off, refund=invoice.refund))
    if plan := invoice.plan:
        steps += [Message("explanation.covered", day=due.due, covered=due.covered) for due in plan.dues if due.covered]
        if plan.refund:
            steps.append(Message("explanation.refund_of_plan", refund=plan.refund))
    yield from _indented(2, steps)


def _instalment(deduction: Deduction) -> Message:
    if deduction.credit_of:
        origin = Message("explanation.credit", number=deduction.credit_of)
    else:
        origin = Message("explanation.source", source=deduction.source)
    return Message(
        "explanation.instalment",
        day=deduction.received_on,
        amount=deduction.amount,
        net=deduction.net,
        vat=deduction.vat,
        vat_rate=deduction.vat_rate,
        origin=origin,
    )
