"""The lines of an invoice: components, surcharges and one-off charges."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tests.reference.consumption import Use
from tests.reference.days import DAY, Span, block_of, blocks
from tests.reference.law import VAT_CHANGES, heat_vat, standard_vat
from tests.reference.prices import prices_on, tariff_of
from tests.reference.records import Books, Charge, Contract, HeldError, Line, Surcharge, Tariff
from tests.reference.rounding import rounded

EUROS_PER_KWH = {"EUR/kWh": Fraction(1), "ct/kWh": Fraction(1, 100), "EUR/MWh": Fraction(1, 1000)}


class Rate(NamedTuple):
    """All that stays the same throughout a line."""

    tariff: str
    component: str
    zone: int
    unit: str
    price: Decimal
    kw: Decimal | None
    times: Decimal | int
    vat_rate: Decimal
    surcharges: tuple[Surcharge, ...]
    year: Span | None
    """The billing year, for a yearly price that is prorated by days."""


@dataclass
class Run:
    rate: Rate
    span: Span
    provisional: bool


def price_runs(books: Books, contract: Contract, piece: Span) -> list[Run]:
    """The longest runs of days with one rate."""
    runs: list[Run] = []
    latest: dict[Rate, Run] = {}
    for part in contract.cut_at_changes(piece):
        terms = contract.terms_on(part.first)
        tariff = tariff_of(terms, books.tariffs)
        if tariff.valid.overlap(part) != part:
            raise HeldError("no_price")
        new_years = (year.first for year, _ in blocks(part, 12, contract.year_starts))
        for span in part.cut_before([*VAT_CHANGES, *new_years, *_price_changes(tariff)]):
            vat_rate = heat_vat(piece.last if books.settings.vat_method == "period_end" else span.first)
            for rate, provisional in _rates(span.first, tariff, terms, vat_rate, contract.year_starts):
                run = latest.get(rate)
                if run and run.span.last + DAY == span.first:
                    run.span = Span(run.span.first, span.last)
                    run.provisional |= provisional
                else:
                    latest[rate] = Run(rate, span, provisional)
                    runs.append(latest[rate])
    return runs


def _price_changes(tariff: Tariff) -> Iterator[date]:
    for component in tariff.components:
        yield component.in_force.first
        yield component.in_force.last + DAY
        yield from (entry.since for entry in component.prices)


def _rates(day: date, tariff: Tariff, terms: dict, vat_rate: Decimal, year_starts: int) -> Iterator[tuple[Rate, bool]]:
    """The rates of one day, each with whether it is provisional."""
    surcharges = tuple(each for each in tariff.surcharges if each.metering in (None, terms["metering"]))
    for component in tariff.components:
        by_days = component.unit.endswith("/year") and tariff.proration == "days"
        for price in prices_on(day, component, terms):
            rate = Rate(
                tariff=tariff.id,
                component=component.id,
                zone=price.zone,
                unit=component.unit,
                price=price.net,
                kw=price.kw,
                times=terms[component.per] if component.per else 1,
                vat_rate=vat_rate,
                surcharges=surcharges,
                year=block_of(day, 12, year_starts) if by_days else None,
            )
            yield rate, price.provisional


def heat_lines(runs: list[Run], use: Use) -> list[Line]:
    lines = []
    surcharged: dict[tuple[str, Surcharge, Decimal], list[Line]] = defaultdict(list)
    for run in runs:
        lines.append(_component_line(run.rate, run.span, use))
        for surcharge in run.rate.surcharges:
            surcharged[run.rate.tariff, surcharge, run.rate.vat_rate].append(lines[-1])
    for (_, surcharge, vat_rate), base in surcharged.items():
        span = Span(min(line.span.first for line in base), max(line.span.last for line in base))
        net = rounded(sum(line.net for line in base) * surcharge.percent / 100, 2)
        lines.append(Line(surcharge.id, span, None, surcharge.percent, net, vat_rate))
    return lines


def _component_line(rate: Rate, span: Span, use: Use) -> Line:
    kwh = None
    if rate.unit in EUROS_PER_KWH:
        kwh = use.kwh(span)
        quantity = Fraction(kwh) * EUROS_PER_KWH[rate.unit]
    elif rate.year:
        quantity = Fraction(span.days, rate.year.days)
    else:
        months = sum(Fraction(part.days, month.days) for month, part in blocks(span, 1))
        quantity = months / 12 if rate.unit.endswith("/year") else months
    price = rate.price * rate.times * (1 if rate.kw is None else rate.kw)
    return Line(rate.component, span, kwh, rate.price, rounded(quantity * Fraction(price), 2), rate.vat_rate)


def charge_line(books: Books, contract: Contract, charge: Charge) -> Line:
    fee = tariff_of(contract.terms_on(charge.day), books.tariffs).fees[charge.fee]
    net = fee.amount if charge.amount is None else charge.amount
    vat_rate = Decimal(0) if fee.vat == "none" else standard_vat(charge.day)
    if fee.vat == "included":
        net = net_of(net, vat_rate)
    return Line(charge.fee, Span(charge.day, charge.day), None, net, net, vat_rate)


def net_of(gross: Decimal, vat_rate: Decimal) -> Decimal:
    return rounded(Fraction(gross) * 100 / Fraction(100 + vat_rate), 2)
