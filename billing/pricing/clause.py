"""One adjustment of one price by its clause."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.pricing.formula import FormulaError, parse
from billing.pricing.series import IndexSeries, Mean, UnknownPriceError, Window
from billing.wording.message import Message, Text
from schemas.numbers import Exact, rounded, truncated
from schemas.period import month_label, month_number
from schemas.price_sheet import FUEL
from schemas.prices import Derivation, IndexUse, Price, TierPrice
from schemas.tariff import Clause, Index, Tariff

_SHOWN_PLACES, _QUOTIENT_PLACES = 8, 4
_LARGEST_PRICE = 10**9


@dataclass(frozen=True)
class OwnBase:
    """A contract's base value, in the base year in force on `since`. With no value, the index's own on that day."""

    since: date
    value: Decimal | None = None


@dataclass(frozen=True)
class Adjustment:
    clause: Clause
    day: date
    previous_day: date | None
    """The adjustment before this one, if the price has moved since its base."""
    p0: Price | None
    p_last: Price | None
    own_bases: dict[str, OwnBase] = field(default_factory=dict)


def index_named(name: str, tariff: Tariff) -> str | None:
    """The index that a formula's name X, X0 or X_last belongs to."""
    if name in tariff.constants:
        return None
    return next(
        (each for each in (name, name.removesuffix("0"), name.removesuffix("_last")) if each in tariff.indices), None
    )


def window_on(index: Index, day: date) -> Window:
    series, base_year = index.series, index.base_year
    for step in sorted(index.rebase, key=lambda step: step.from_):
        if step.from_ <= day:
            series, base_year = step.series or series, step.year
    first, last = index.windows.get(day.month, index.window)
    months = range(month_number(day) + first, month_number(day) + last + 1)
    return Window(series, months, base_year, index.decimals, needs_base_year=any(step.year for step in index.rebase))


def base_on(index: Index, day: date, base: Fraction, since: date = date.min) -> Fraction:
    """A base value that held on `since`, carried through the chain factors up to the day."""
    for step in sorted(index.rebase, key=lambda step: step.from_):
        if since < step.from_ <= day:
            base = Fraction(rounded(base * Fraction(step.factor), step.decimals))
    return base


def adjusted(tariff: Tariff, series: IndexSeries, adjustment: Adjustment) -> Price:
    """The price that an adjustment gives, or one without tiers whose `faults` say why it is not known."""
    try:
        return _Calculation(tariff, series, adjustment).price()
    except UnknownPriceError as error:
        return Price(faults=error.args)
    except FormulaError as error:
        return Price(faults=(Message("pricing.formula_fails", why=error.message, day=adjustment.day),))


class _Calculation:
    def __init__(self, tariff: Tariff, series: IndexSeries, adjustment: Adjustment) -> None:
        self.tariff, self.series, self.adjustment = tariff, series, adjustment
        self.formula = parse(adjustment.clause.formula)
        self.index_of = {name: index for name in self.formula.names if (index := index_named(name, tariff))}
        self.means: dict[tuple[str, date], Mean] = {}

    def price(self) -> Price:
        adjustment, names = self.adjustment, self.formula.names
        earlier = {n: p or Price() for n, p in (("P0", adjustment.p0), ("P_last", adjustment.p_last)) if n in names}
        if "P_last" in earlier and not earlier["P_last"].tiers:
            lacking = Message("pricing.no_previous_price", day=adjustment.day)
            faults = earlier["P_last"].faults or (lacking,)
        elif "P0" in earlier and not earlier["P0"].tiers:
            faults = (Message("pricing.no_base_price"),)
        else:
            faults = ()
        values = self._values_on(adjustment.day, faults)
        provisional = any(mean.provisional for mean in self.means.values()) or any(
            price.provisional for name, price in earlier.items() if name == "P_last"
        )
        values |= {name: Fraction(value) for name, value in self.tariff.constants.items()}
        shape = next(iter(earlier.values()), Price((TierPrice(Decimal(0)),)))
        if len({tuple(tier.up_to for tier in price.tiers) for price in earlier.values()}) > 1:
            raise UnknownPriceError(Message("pricing.bands_differ"))
        uses = tuple(self._use(name, values) for name in self.index_of if name in self.tariff.indices)
        before = self._values_before(values)
        tiers = tuple(
            self._tier(tier, {name: price.tiers[at].net for name, price in earlier.items()}, values, before, uses)
            for at, tier in enumerate(shape.tiers)
        )
        return Price(tiers, shape.tier, provisional, agreed=shape.agreed)

    def _values_on(self, day: date, faults: Iterable[Text] = ()) -> dict[str, Fraction]:
        values, reasons = {}, list(faults)
        for name, index in self.index_of.items():
            try:
                if name == index:
                    values[name] = self._mean(index, day).value
                else:
                    values[name] = self._last(index, day) if name.endswith("_last") else self._base(index, day)
            except UnknownPriceError as error:
                reasons += error.args
        if reasons:
            raise UnknownPriceError(*dict.fromkeys(reasons))
        return values

    def _mean(self, name: str, day: date) -> Mean:
        self.means[name, day] = self.series.mean(window_on(self.tariff.indices[name], day))
        return self.means[name, day]

    def _base(self, name: str, day: date) -> Fraction:
        index = self.tariff.indices[name]
        if own := self.adjustment.own_bases.get(name):
            value = self._mean(name, own.since).value if own.value is None else Fraction(own.value)
            return base_on(index, day, value, own.since)
        if index.base is None:
            raise UnknownPriceError(Message("pricing.no_index_base", index=name))
        return base_on(index, day, Fraction(index.base))

    def _last(self, name: str, day: date) -> Fraction:
        """The index at the adjustment before, in today's base year."""
        index, months = self.tariff.indices[name], self.adjustment.clause.months
        month = next(m for m in range(month_number(day) - 1, 0, -1) if m % 12 + 1 in months)
        before = date(month // 12, month % 12 + 1, 1)
        return base_on(index, day, self._mean(name, before).value, before)

    def _values_before(self, values: dict[str, Fraction]) -> dict[str, Fraction] | None:
        """The values that would have left the price where it was; None if they are not known."""
        try:
            if self.adjustment.previous_day and "P_last" not in self.formula.names:
                return values | self._values_on(self.adjustment.previous_day)
            return values | {name: self._unmoved(name, values) for name in self.index_of if name in self.tariff.indices}
        except UnknownPriceError:
            return None

    def _unmoved(self, name: str, values: dict[str, Fraction]) -> Fraction:
        if f"{name}_last" in values:
            return values[f"{name}_last"]
        indices = self.tariff.indices
        siblings = [each for each in values if each in indices and indices[each].series == indices[name].series]
        if len(siblings) > 1 and f"{name}0" not in values:
            return values[min(siblings, key=lambda each: indices[each].window)]
        return self._base(name, self.adjustment.day)

    def _use(self, name: str, values: dict[str, Fraction]) -> IndexUse:
        day, base = self.adjustment.day, values.get(f"{name}0", values.get(f"{name}_last"))
        return index_use(name, self.tariff.indices[name], day, self.means[name, day], base)

    def _tier(
        self,
        tier: TierPrice,
        prices: dict[str, Decimal],
        values: dict[str, Fraction],
        before: dict[str, Fraction] | None,
        uses: tuple[IndexUse, ...],
    ) -> TierPrice:
        clause, own = self.adjustment.clause, {name: Fraction(net) for name, net in prices.items()}
        result = self.formula.evaluate(values | own, step_rounding(clause))
        if abs(result) >= _LARGEST_PRICE:
            raise FormulaError(Message("formula.price_too_large"))
        changes, fuel_share = self._causes(values | own, before | own) if before else ({}, None)
        constants = {name: value for name, value in self.tariff.constants.items() if name in self.formula.names}
        last = {name: _shown(values[name]) for name in self.index_of if name.endswith("_last")}
        derivation = Derivation(
            adjusted_on=self.adjustment.day,
            formula=clause.formula,
            indices=uses,
            others=tuple((prices | constants | last).items()),
            step_decimals=clause.step_decimals,
            step_rounding=clause.step_rounding,
            result=rounded(result, _SHOWN_PLACES),
            fuel_share=fuel_share,
            cause_changes=tuple(changes.items()),
        )
        return TierPrice(rounded(result, clause.decimals), tier.up_to, tier.flat, derivation)

    def _causes(
        self, now: dict[str, Fraction], before: dict[str, Fraction]
    ) -> tuple[dict[str, Decimal], Decimal | None]:
        indices = {name: self.tariff.indices[index] for name, index in self.index_of.items()}
        causes = {name: cause_of(self.index_of[name], index) for name, index in indices.items()}

        def change(moving: Iterable[str]) -> Fraction:
            return self.formula.evaluate(before | {name: now[name] for name in moving}) - self.formula.evaluate(before)

        try:
            changes = {
                cause: rounded(change(name for name in causes if causes[name] == cause), _SHOWN_PLACES)
                for cause in dict.fromkeys(causes.values())
            }
            whole, fuel = change(indices), [name for name, index in indices.items() if index.fuel]
            return changes, rounded(100 * change(fuel) / whole, 1) if fuel and whole else None
        except FormulaError:
            return {}, None


def index_use(name: str, index: Index, day: date, mean: Mean, base: Fraction | None) -> IndexUse:
    window = window_on(index, day)
    return IndexUse(
        name=name,
        label=index.label or window.series,
        series=window.series,
        first_month=month_label(window.months[0]),
        last_month=month_label(window.months[-1]),
        values=mean.values,
        value=_shown(mean.value),
        base=None if base is None else _shown(base),
        base_year=window.base_year,
        quotient=quotient(mean.value, base),
        fuel=index.fuel,
    )


def quotient(value: Exact, base: Exact | None) -> Decimal | None:
    return rounded(Fraction(value) / Fraction(base), _QUOTIENT_PLACES) if base else None


def cause_of(name: str, index: Index) -> str:
    return index.cause or (FUEL if index.fuel else index.label or name)


def step_rounding(clause: Clause) -> Callable[[Fraction], Fraction] | None:
    if (places := clause.step_decimals) is None:
        return None
    cut = truncated if clause.step_rounding == "down" else rounded
    return lambda value: Fraction(cut(value, places))


def _shown(value: Fraction) -> Decimal:
    """A value for display, with as many decimals as it has, from one to six."""
    return next((shown for places in range(1, 6) if (shown := rounded(value, places)) == value), rounded(value, 6))
