"""Why an invoice would now differ: which reading, which index value, which price."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from billing.law.figures import DAY
from schemas.corrections import Cause, Changes
from schemas.invoice import Invoice, Line, MeterState
from schemas.prices import IndexValue


def changes_between(old: Invoice, new: Invoice) -> Changes:
    """The figures of an invoice that is replaced, and the causes for which its replacement differs."""
    causes = [
        *_readings(old, new),
        *_factors(old, new),
        *_index_values(old, new),
        *_lines(old, new),
        *_charges(old, new),
    ]
    if not causes and (old.first_day, old.last_day) == (new.first_day, new.last_day):
        causes = [Cause("apportioning")]
    figures = (old.issued_on, old.first_day, old.last_day, old.kwh, old.net, old.vat, old.gross)
    return Changes(*figures, difference=new.gross - old.gross, causes=tuple(dict.fromkeys(causes)))


def _states(invoice: Invoice) -> dict[tuple[str, date], tuple[MeterState, str]]:
    return {
        (use.meter_id, day): (state, use.unit)
        for use in invoice.meters
        for day, state in ((use.first_day - DAY, use.opening), (use.last_day, use.closing))
    }


def _readings(old: Invoice, new: Invoice) -> Iterator[Cause]:
    before, now = _states(old), _states(new)
    for meter, day in sorted(before.keys() | now.keys(), key=lambda key: key[::-1]):
        (was, old_unit), (is_now, unit) = (states.get((meter, day), (None, "")) for states in (before, now))
        # A state that only one of them has is a cause if it was read, on a day that both cover.
        if (only := None if was and is_now else was or is_now) and not (
            only.read_on and new.first_day - DAY <= day <= new.last_day
        ):
            continue
        if not (was and is_now and was.value == is_now.value):
            yield Cause(
                "reading",
                meter,
                was.value if was else None,
                is_now.value if is_now else None,
                unit or old_unit,
                day,
                source=is_now.source if is_now else None,
            )


def _factors(old: Invoice, new: Invoice) -> Iterator[Cause]:
    before = {(use.meter_id, use.last_day): use.factor for use in old.meters}
    for use in new.meters:
        if (was := before.get((use.meter_id, use.last_day), use.factor)) != use.factor:
            yield Cause("factor", use.meter_id, was, use.factor)


def _values(invoice: Invoice) -> dict[tuple[str, str], tuple[str, IndexValue]]:
    derivations = (line.derivation for line in invoice.lines if line.derivation)
    return {(use.series, v.period): (use.label, v) for each in derivations for use in each.indices for v in use.values}


def _index_values(old: Invoice, new: Invoice) -> Iterator[Cause]:
    before = _values(old)
    for key, (label, value) in _values(new).items():
        was = before[key][1].value if key in before else None
        if was != value.value:
            yield Cause("index", label, was, value.value, period=value.period, source=value.source)


def _on(invoice: Invoice, like: Line, day: date) -> Line | None:
    zone = like.up_to if like.tier == "zone" else None
    return next(
        (
            line
            for line in invoice.lines
            if (line.component, line.up_to if line.tier == "zone" else None) == (like.component, zone)
            and line.first_day <= day <= line.last_day
        ),
        None,
    )


def _quantity(line: Line) -> Decimal | None:
    return line.quantity * (1 if line.multiplier is None else line.multiplier) if line.kind == "time" else None


def _lines(old: Invoice, new: Invoice) -> Iterator[Cause]:
    told: set[Cause] = set()
    starts = [line for line in (*new.lines, *old.lines) if line.kind != "charge"]
    for line in sorted(starts, key=lambda line: line.first_day):
        if not new.first_day <= (day := line.first_day) <= new.last_day:
            continue
        was, now = _on(old, line, day), _on(new, line, day)
        found = [
            Cause("price", line.label, was.unit_price if was else None, now.unit_price if now else None, line.unit)
        ]
        if was and now:
            unit = "kW" if "/kW/" in line.unit and not line.per else ""
            found.append(Cause("quantity", line.label, _quantity(was), _quantity(now), unit))
            found.append(Cause("vat_rate", line.label, was.vat_rate, now.vat_rate, "%"))
        for cause in found:
            if cause.old != cause.new and cause not in told:
                told.add(cause)
                yield replace(cause, day=day)


def _charges(old: Invoice, new: Invoice) -> Iterator[Cause]:
    sums: dict[tuple[str, date], list[Decimal | None]] = {}
    for side, invoice in enumerate((old, new)):
        for line in invoice.lines:
            if line.kind == "charge":
                nets = sums.setdefault((line.label, line.first_day), [None, None])
                nets[side] = (nets[side] or 0) + line.net
    for (label, day), (was, now) in sums.items():
        if was != now:
            yield Cause("charge", label, was, now, "EUR", day)
