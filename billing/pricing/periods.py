"""A component's price on each day, as periods."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from billing.law.figures import DAY, vat_table
from billing.pricing.clause import Adjustment, OwnBase, adjusted
from billing.pricing.formula import parse
from billing.pricing.series import IndexSeries
from billing.wording.message import Message
from schemas.books import Books
from schemas.law import LawAdditions
from schemas.model import EARLIEST_DAY
from schemas.numbers import CENT_PLACES, from_micro, places_of, rounded
from schemas.period import month_number, months_from
from schemas.prices import Price, PricePeriod, TierPrice
from schemas.tables import BASE, PRICE
from schemas.tariff import Clause, Component, PriceEntry, Tariff


@dataclass(frozen=True)
class Agreement:
    """What a contract has agreed for one component, instead of the price sheet's figures."""

    price: Decimal | None = None
    since: date = EARLIEST_DAY
    bases: tuple[tuple[str, OwnBase], ...] = ()


LIST_PRICES = Agreement()


@dataclass(frozen=True)
class PriceBook:
    """Works out the prices of tariffs from their entries, clauses and index values."""

    tariffs: dict[str, Tariff]
    series: IndexSeries
    law: LawAdditions

    def periods(
        self, tariff_id: str, component_id: str, first_day: date, last_day: date, agreement: Agreement = LIST_PRICES
    ) -> list[PricePeriod]:
        """The days on which the component is in force, cut wherever its price or VAT rate may change."""
        tariff = self.tariffs[tariff_id]
        component = tariff.components[component_id]
        first_day = max(first_day, tariff.valid_from, component.from_ or date.min)
        last_day = min(last_day, tariff.valid_until or date.max, component.until or date.max)
        steps = self._steps(tariff, component, agreement, first_day, last_day)
        ends = [day - DAY for day, _ in steps[1:]] + [last_day]
        vat = vat_table(component.vat, self.law)
        return [
            PricePeriod(first, last, price if rate is not None else Price(faults=(vat.lacks(first),)), rate)
            for (start, price), end in zip(steps, ends, strict=True)
            for in_season in _in_season(component, max(start, first_day), min(end, last_day))
            for first, last, rate in vat.runs(*in_season)
        ]

    def on(self, tariff_id: str, component_id: str, day: date) -> PricePeriod | None:
        return next(iter(self.periods(tariff_id, component_id, day, day)), None)

    def by_clause_alone(self, tariff_id: str, component_id: str, day: date) -> Price:
        """What the clause gives on an adjustment day, whatever an entry of that day says."""
        tariff = self.tariffs[tariff_id]
        return self._steps(tariff, tariff.components[component_id], LIST_PRICES, day, day, overruled=day)[-1][1]

    def _steps(
        self,
        tariff: Tariff,
        component: Component,
        agreement: Agreement,
        first_day: date,
        last_day: date,
        overruled: date | None = None,
    ) -> list[tuple[date, Price]]:
        """Each event's day with the price that it sets."""
        adjustments = dict(adjustment_days(component, last_day))
        entries = {entry.from_: published(entry) for entry in component.entries}
        own_bases = dict(agreement.bases)
        if agreement.price is not None:
            entries = {agreement.since: Price((TierPrice(agreement.price),), agreed=True)}
            in_force = max((day for day in adjustments if day <= agreement.since), default=None)
            # The agreed price already holds the index movement up to then: it must not be escalated twice.
            if in_force and "P0" in parse(adjustments[in_force].formula).names:
                own_bases = dict.fromkeys(tariff.indices, OwnBase(in_force)) | own_bases
            adjustments = {day: clause for day, clause in adjustments.items() if day > agreement.since}
        days = sorted(day for day in {*entries, *adjustments} if day <= last_day)
        if not any(clause.p0_from or "P_last" in parse(clause.formula).names for clause in component.clauses):
            needed_from = max((day for day in adjustments if day <= first_day), default=date.min)
            days = [day for day in days if day >= needed_from]
        steps = [(date.min, Price(faults=(Message("pricing.no_price"),)))]
        by_clause: Price | None = None
        for day in days:
            if clause := adjustments.get(day):
                p0 = entries.get(clause.p0_from or date.min) or next(iter(entries.values()), None)
                bases = own_bases
                if agreement.price is not None and clause.p0_from and clause.p0_from > agreement.since:
                    # The new clause starts from where the agreed price had got to.
                    p0 = replace(next(price for since, price in reversed(steps) if since < clause.p0_from), agreed=True)
                    bases = dict(agreement.bases)
                previous = max((each for each in adjustments if each < day), default=None)
                adjustment = Adjustment(clause, day, previous, p0, steps[-1][1], bases)
                by_clause = adjusted(tariff, self.series, adjustment)
            steps.append((day, _prevailing(None if day == overruled else entries.get(day), by_clause)))
        return steps


def price_book(books: Books) -> PriceBook:
    """The tariffs of the books, with their index values and VAT rates."""
    return PriceBook(books.tariffs, IndexSeries(books.indices), books.law)


def _prevailing(entry: Price | None, by_clause: Price | None) -> Price:
    """The price in force where a tariff has a published entry, a clause's result, or both."""
    if entry is None or by_clause is None:
        return entry or by_clause or Price()
    if entry.provisional and by_clause.tiers and not by_clause.provisional:
        return by_clause
    same = [(tier.up_to, tier.net) for tier in entry.tiers] == [(tier.up_to, tier.net) for tier in by_clause.tiers]
    # A published price that follows from its clause can show how.
    return replace(entry, tiers=by_clause.tiers) if same else entry


def published(entry: PriceEntry) -> Price:
    return Price(
        tuple(TierPrice(tier.net, tier.up_to, tier.flat) for tier in entry.tiers), entry.tier, entry.provisional
    )


def adjustment_days(component: Component, last_day: date) -> Iterator[tuple[date, Clause]]:
    """Each day up to `last_day` on which a clause adjusts the component, with that clause."""
    clauses = component.clauses
    for at, clause in enumerate(clauses):
        until = min(last_day, clauses[at + 1].from_ - DAY if at + 1 < len(clauses) else date.max)
        for month in range(month_number(clause.from_), month_number(until) + 1):
            day = date(month // 12, month % 12 + 1, 1)
            if day.month in clause.months and day >= clause.from_:
                yield day, clause


def _in_season(component: Component, first_day: date, last_day: date) -> Iterator[tuple[date, date]]:
    if first_day > last_day:
        return
    if component.months is None:
        yield first_day, last_day
        return
    for month in range(month_number(first_day), month_number(last_day) + 1):
        if month % 12 + 1 in component.months:
            first, last = months_from(month // 12, month % 12 + 1, 1)
            yield max(first, first_day), min(last, last_day)


def gross_price(net: Decimal, vat_rate: Decimal) -> Decimal:
    """A gross price for display only: to the net price's decimals, and to the cent at least."""
    return rounded(Fraction(net) * (100 + Fraction(vat_rate)) / 100, max(places_of(net), CENT_PLACES))


def agreement_in(terms: Mapping[str, Any], component_id: str, tariff: Tariff) -> Agreement:
    """What a row with a contract's `price.`, `base.` and `since.` columns agrees for a component."""
    indexed, price = bool(tariff.components[component_id].clauses), terms.get(PRICE + component_id)
    bases = tuple(
        (index, OwnBase(terms[f"since.{BASE}{index}"], from_micro(base)))
        for index in tariff.indices
        if indexed and (base := terms.get(BASE + index)) is not None
    )
    if price is None:
        return Agreement(bases=bases)
    return Agreement(from_micro(price, 2), terms[f"since.{PRICE}{component_id}"] if indexed else EARLIEST_DAY, bases)


def has_price(component: Component, agreement: Agreement) -> bool:
    """Whether a component has a price: not if each contract prices it for itself, and this one has not."""
    if agreement.price is not None:
        return True
    own_formula = any("P0" not in parse(clause.formula).names for clause in component.clauses)
    return not component.optional and (bool(component.prices) or own_formula)


def all_year(book: PriceBook) -> PriceBook:
    """The price book with seasonal components priced in every month."""

    def unlimited(tariff: Tariff) -> Tariff:
        components = {name: each.model_copy(update={"months": None}) for name, each in tariff.components.items()}
        return tariff.model_copy(update={"components": components})

    return replace(book, tariffs={key: unlimited(tariff) for key, tariff in book.tariffs.items()})
