"""Checks a tariff against itself and against the index values."""

import difflib
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.law.figures import vat_table
from billing.pricing.clause import base_on, index_named, step_rounding, window_on
from billing.pricing.formula import FormulaError, parse
from billing.pricing.periods import PriceBook, adjustment_days, gross_price
from billing.wording.message import Message
from schemas.model import LATEST_DAY
from schemas.numbers import places_of, rounded
from schemas.problems import Problem, Severity
from schemas.tariff import Clause, Component, Tariff


def _problem(severity: Severity, tariff_id: str, key: str, message: Message, remedy: Message) -> Problem:
    return Problem(severity, message, remedy, f"tariffs/{tariff_id}.toml", column=key)


def formula_problems(key: str, tariff: Tariff) -> Iterator[Problem]:
    """What makes a clause unusable, whatever the index values."""
    known = ["P0", "P_last", *tariff.constants, *(name + end for name in tariff.indices for end in ("", "0", "_last"))]
    for twice in sorted({name for name in known if known.count(name) > 1} | ({"min", "max"} & set(known))):
        message = Message("formula.ambiguous_name", name=twice)
        yield _problem("fatal", key, "indices", message, Message("formula.rename"))
    for name, component in tariff.components.items():
        for clause in component.clauses:
            place = f"components.{name}.clause.formula"
            try:
                names = parse(clause.formula).names
            except FormulaError as error:
                remedy = Message("formula.use_allowed_signs")
                yield _problem("fatal", key, place, error.message, remedy)
                continue
            for unknown in (each for each in names if each not in known):
                near = difflib.get_close_matches(unknown, known, 1)
                remedy = Message("formula.did_you_mean", name=near[0]) if near else Message("formula.add_name")
                yield _problem("fatal", key, place, Message("formula.unknown_name", name=unknown), remedy)


def audit(prices: PriceBook, key: str) -> Iterator[Problem]:
    """What looks wrong in a tariff whose formulas can be read."""
    tariff = prices.tariffs[key]
    for name, component in tariff.components.items():
        yield from _printed_gross(prices, key, name, component)
        yield from _against_clause(prices, key, name, component)
        yield from _below_zero(prices, key, name, component)
        for clause in component.clauses:
            yield from _at_base_values(key, name, tariff, clause)
    yield from _base_years(prices, key)


def _printed_gross(prices: PriceBook, key: str, name: str, component: Component) -> Iterator[Problem]:
    for entry in component.entries:
        rate = vat_table(component.vat, prices.law).on(entry.from_)
        for tier in entry.tiers:
            if rate is not None and tier.gross is not None and tier.gross != (gross := gross_price(tier.net, rate)):
                message = Message(
                    "tariff_audit.gross_differs",
                    day=entry.from_,
                    printed=tier.gross,
                    net=tier.net,
                    rate=rate,
                    gross=gross,
                )
                yield _problem(
                    "warning", key, f"components.{name}.prices", message, Message("tariff_audit.net_price_counts")
                )


def _against_clause(prices: PriceBook, key: str, name: str, component: Component) -> Iterator[Problem]:
    for entry in component.entries:
        adjusted = dict(adjustment_days(component, entry.from_))
        if entry.from_ not in adjusted:
            if entry.provisional and adjusted:
                message = Message(
                    "tariff_audit.provisional_price_overruled", day=entry.from_, adjusted_on=max(adjusted)
                )
                yield _problem(
                    "warning", key, f"components.{name}.prices", message, Message("tariff_audit.date_on_adjustment_day")
                )
            continue
        by_clause = prices.by_clause_alone(key, name, entry.from_)
        printed, computed = ([tier.net for tier in tiers] for tiers in (entry.tiers, by_clause.tiers))
        if computed and printed != computed:
            clause_wins = entry.provisional and not by_clause.provisional
            remedy = Message("tariff_audit.clause_counts" if clause_wins else "tariff_audit.published_price_counts")
            message = Message("tariff_audit.clause_differs", day=entry.from_, printed=printed, computed=computed)
            yield _problem("warning", key, f"components.{name}.prices", message, remedy)


def _below_zero(prices: PriceBook, key: str, name: str, component: Component) -> Iterator[Problem]:
    """The first negative price of a clause, unless the sheet itself publishes the component as a discount."""
    if not component.clauses or any(tier.net < 0 for entry in component.prices for tier in entry.tiers):
        return
    # A window lags behind its adjustment, so index values give prices beyond their own year.
    year = max(prices.series.last_year, component.clauses[-1].from_.year) + 2
    for period in prices.periods(key, name, component.clauses[0].from_, date(min(year, LATEST_DAY.year), 12, 31)):
        if (lowest := min((tier.net for tier in period.price.tiers), default=0)) < 0:
            message = Message("tariff_audit.negative_price", day=period.first_day, price=lowest)
            remedy = Message("tariff_audit.set_floor")
            yield _problem("warning", key, f"components.{name}.clause.formula", message, remedy)
            return


def _at_base_values(key: str, name: str, tariff: Tariff, clause: Clause) -> Iterator[Problem]:
    formula, entries = parse(clause.formula), tariff.components[name].entries
    entry = next((each for each in entries if clause.p0_from in (None, each.from_)), None)
    p0 = next((tier.net for tier in (entry.tiers if entry else ()) if tier.net), Decimal(100))
    values = {"P0": Fraction(p0), "P_last": Fraction(p0)} | {n: Fraction(v) for n, v in tariff.constants.items()}
    for variable in formula.names:
        if index_name := index_named(variable, tariff):
            index = tariff.indices[index_name]
            if index.base is None and not {f"{index_name}0", f"{index_name}_last"} & set(formula.names):
                return
            values[variable] = base_on(index, clause.from_, Fraction(index.base or 100))
    place = f"components.{name}.clause.formula"
    try:
        result = rounded(formula.evaluate(values, step_rounding(clause)), clause.decimals)
    except FormulaError as error:
        message = Message("tariff_audit.fails_at_base_values", why=error.message)
        yield _problem("error", key, place, message, Message("tariff_audit.correct_formula"))
        return
    if "P0" in formula.names and result != rounded(p0, min(clause.decimals, places_of(p0))):
        message = Message("tariff_audit.moves_at_base_values", p0=p0, result=result)
        yield _problem("warning", key, place, message, Message("tariff_audit.check_weights"))


def _base_years(prices: PriceBook, key: str) -> Iterator[Problem]:
    for name, index in prices.tariffs[key].indices.items():
        windows = [window_on(index, day) for day in (prices.tariffs[key].valid_from, *(s.from_ for s in index.rebase))]
        window = windows[-1]
        found = prices.series.base_years(window.series)
        named = sorted(year for year in found if year)
        wanted = {each.base_year for each in windows} | {index.base_year}
        if not found:
            message = Message("tariff_audit.unknown_series", series=window.series)
            remedy = Message("tariff_audit.add_series")
        elif window.base_year is None and len(named) > 1:
            message = Message("tariff_audit.mixed_base_years", series=window.series, years=named)
            remedy = Message("tariff_audit.set_base_year")
        elif window.base_year and named and max(named) not in wanted and max(named) > window.base_year:
            message = Message(
                "tariff_audit.newer_base_year", base_year=window.base_year, series=window.series, newer=max(named)
            )
            remedy = Message("tariff_audit.add_rebase_step")
        elif window.base_year and named and not wanted & found:
            message = Message(
                "tariff_audit.other_base_years", base_year=window.base_year, series=window.series, years=named
            )
            remedy = Message("tariff_audit.correct_base_year")
        elif window.needs_base_year and None in found:
            message = Message("tariff_audit.values_without_base_year", series=window.series)
            remedy = Message("tariff_audit.fill_in_base_year")
        else:
            continue
        yield _problem("warning", key, f"indices.{name}", message, remedy)
