"""An invoice's reckoning in English, step by step, from nothing but its record."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from billing.law.figures import degree_day_shares
from billing.pricing.derivation import derivation_steps
from billing.settlement.corrections.causes import cause_text
from schemas.invoice import Invoice, Line, MeterState, MeterUse
from schemas.numbers import rounded
from schemas.period import months_touched

_ESTIMATED = {
    "projected": "projected beyond the last reading",
    "faulty": "estimated, since the meter was faulty",
    "no_meter": "estimated, since there was no meter",
}


def explanation(invoice: Invoice, cancelled_by: str | None) -> Iterator[str]:
    customer = invoice.customer
    yield f"{invoice.number} ({invoice.kind}) of {invoice.issued_on}, due {invoice.due}"
    yield f"Contract {customer.contract_id} at {customer.supply_point}, {invoice.first_day} to {invoice.last_day}"
    if cancelled_by:
        yield f"Cancelled by {cancelled_by}."
    if invoice.replaces:
        verb = "Is the exact negative of" if invoice.kind == "cancellation" else "Replaces"
        yield f"{verb} {invoice.replaces}.{f' Reason: {invoice.reason}' if invoice.reason else ''}"
    yield from (f"  {cause_text(cause)}" for cause in (invoice.changes.causes if invoice.changes else ()))
    if invoice.meters:
        yield from ("", f"Consumption: {invoice.kwh} kWh", f"  {_weights(invoice)}")
    for use in invoice.meters:
        yield from (f"  {step}" for step in _meter(use))
    yield from ("", "Lines, each rounded to the cent, half away from zero")
    told = set()
    for line in invoice.lines:
        yield f"  {line.label}, {line.first_day} to {line.last_day}: {_sum(line)} = {line.net} at {line.vat_rate} % VAT"
        yield from (f"      {step}" for step in _origin(line, invoice))
        if line.derivation and line.derivation not in told:
            told.add(line.derivation)
            yield from (f"      {step}" for step in derivation_steps(line.derivation, with_sources=True))
    method = invoice.sender.supplier.billing.vat_method
    yield from (
        "",
        f"VAT, once for each rate; heat takes the rate of {'each day' if method == 'split' else 'the last day'}",
    )
    yield from (f"  {total.net} × {total.rate} % = {total.vat}" for total in invoice.vat_totals)
    yield f"  net {invoice.net} + VAT {invoice.vat} = gross {invoice.gross}"
    yield from ("", "Instalments received, each with the VAT rate of its date")
    for each in invoice.deductions:
        origin = f"credit of {each.credit_of}" if each.credit_of else each.source
        yield f"  {each.received_on}: {each.amount} − {each.net} net = {each.vat} VAT at {each.vat_rate} % ({origin})"
    yield f"  gross {invoice.gross} − instalments {invoice.paid} = balance {invoice.balance}"
    if invoice.settled:
        yield f"  balance − {invoice.settled} already settled on the account = {invoice.payable}"


def _weights(invoice: Invoice) -> str:
    weighting = invoice.sender.supplier.billing.weighting
    if weighting == "days":
        return "Each day weighs 1/365."
    if weighting == "real_degree_days":
        return "A day weighs its month's real degree days ÷ the month's days, as a share of a normal year."
    shares = degree_day_shares() if isinstance(weighting, str) else weighting
    return f"A day weighs its month's share ÷ the month's days. Shares from January: {', '.join(map(str, shares))}."


def _percent(share: Decimal) -> str:
    return f"{share:f} %"


def _state(state: MeterState) -> str:
    return f"{state.value:f} ({state.kind}{f', read on {state.read_on}' if state.read_on else ''})"


def _meter(use: MeterUse) -> Iterator[str]:
    unit = "m³" if use.water else "kWh"
    factor = f" × factor {use.factor}" if use.factor else ""
    states = f"{_state(use.opening)} → {_state(use.closing)} {use.unit}{factor}{', rolled over' * use.rolled_over}"
    yield f"Meter {use.meter_id}, {use.first_day} to {use.last_day}: {states} = {use.used} {unit}"
    interval = f"    interval {use.interval_first_day} to {use.interval_last_day}: {use.interval_used} {unit}"
    opening, closing = (state.source or "a projected state" for state in (use.opening, use.closing))
    if use.method == "measured":
        yield f"{interval}, between {opening} and {closing}"
    else:
        yield f"{interval}, {_ESTIMATED[use.method]}, from {opening}"
    if use.yearly is not None:
        basis = (
            "the contract's measured intervals of the year before"
            if use.yearly_from == "measured"
            else "the expected consumption"
        )
        yield f"    {use.yearly} {unit} a year, from {basis}, × weight {_percent(use.interval_share)}, rounded"
    if (use.first_day, use.last_day) != (use.interval_first_day, use.interval_last_day):
        yield f"    these days weigh {_percent(use.share)} of the interval's {_percent(use.interval_share)}"
        yield f"    the use up to each border is rounded to a whole {unit}"


def _months(first_day: date, last_day: date) -> str:
    months = list(months_touched(first_day, last_day))
    parts = [f"{month.days}/{month.length}" for month in months if month.share < 1]
    whole = len(months) - len(parts)
    return f"({' + '.join([str(whole)] * bool(whole) + parts)}) months"


def _sum(line: Line) -> str:
    price = f"{line.unit_price} {line.unit}"
    if line.kind != "time":
        unit = {"energy": "kWh ", "water": "m³ ", "surcharge": "EUR "}.get(line.kind, "")
        return f"{line.quantity} {unit}× {price}"
    factors = [f"{line.quantity}{' kW' if '/kW/' in line.unit and not line.flat else ''}"]
    factors += [f"{line.multiplier} {line.per}"] if line.multiplier is not None else []
    if line.year_days:
        time = f"{(line.last_day - line.first_day).days + 1}/{line.year_days} days"
    else:
        time = _months(line.first_day, line.last_day) + " ÷ 12" * line.unit.endswith("year")
    return " × ".join([*factors, price, time])


def _origin(line: Line, invoice: Invoice) -> Iterator[str]:
    if line.kind in ("energy", "water") and line.share is not None:
        for use in invoice.meters:
            inside = use.interval_first_day <= line.first_day and line.last_day <= use.interval_last_day
            if inside and use.water == (line.kind == "water") and use.interval_share > line.share:
                exact = rounded(use.interval_used * line.share / use.interval_share, 2)
                weights = f"{_percent(line.share)} ÷ {_percent(use.interval_share)}"
                yield f"meter {use.meter_id}: {use.interval_used} × weight {weights} = {exact}, before rounding"
    limits = [f"{word} {limit}" for word, limit in (("above", line.above), ("up to", line.up_to)) if limit]
    rule = {"surcharge": "percentage of the rounded lines", "charge": "one-off charge"}.get(line.kind)
    rule = rule or ("agreed price" if line.agreed else "price by clause" if line.derivation else "published price")
    tier = f", {line.tier} {' '.join(limits)} by {line.tier_by}" if line.tier else ""
    yield f"{rule} of '{line.tariff_name}'{tier}{', provisional' * line.provisional}"
