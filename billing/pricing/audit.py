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
from schemas.model import LATEST_DAY
from schemas.numbers import places_of, rounded
from schemas.problems import Problem, Severity
from schemas.tariff import Clause, Component, Tariff


def _problem(severity: Severity, tariff_id: str, key: str, message: str, remedy: str) -> Problem:
    return Problem(severity, message, remedy, f"tariffs/{tariff_id}.toml", column=key)


def formula_problems(key: str, tariff: Tariff) -> Iterator[Problem]:
    """What makes a clause unusable, whatever the index values."""
    known = ["P0", "P_last", *tariff.constants, *(name + end for name in tariff.indices for end in ("", "0", "_last"))]
    for twice in sorted({name for name in known if known.count(name) > 1} | ({"min", "max"} & set(known))):
        message = f"The name '{twice}' would have two meanings in a formula."
        yield _problem("fatal", key, "indices", message, "Rename the index or the constant.")
    for name, component in tariff.components.items():
        for clause in component.clauses:
            place = f"components.{name}.clause.formula"
            try:
                names = parse(clause.formula).names
            except FormulaError as error:
                remedy = "Use numbers with a decimal point, names, + - * /, brackets, min and max."
                yield _problem("fatal", key, place, str(error), remedy)
                continue
            for unknown in (each for each in names if each not in known):
                near = difflib.get_close_matches(unknown, known, 1)
                remedy = f"Did you mean '{near[0]}'?" if near else "Add it to indices or constants."
                yield _problem("fatal", key, place, f"The name '{unknown}' is unknown.", remedy)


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
                message = (
                    f"From {entry.from_} the sheet prints {tier.gross} gross, but {tier.net} plus {rate} % is {gross}."
                )
                yield _problem(
                    "warning", key, f"components.{name}.prices", message, "Check both; invoices use the net price."
                )


def _against_clause(prices: PriceBook, key: str, name: str, component: Component) -> Iterator[Problem]:
    for entry in component.entries:
        adjusted = dict(adjustment_days(component, entry.from_))
        if entry.from_ not in adjusted:
            if entry.provisional and adjusted:
                message = f"The provisional price from {entry.from_} gives way to the adjustment of {max(adjusted)}."
                yield _problem("warning", key, f"components.{name}.prices", message, "Date it on an adjustment day.")
            continue
        by_clause = prices.by_clause_alone(key, name, entry.from_)
        printed, computed = ([tier.net for tier in tiers] for tiers in (entry.tiers, by_clause.tiers))
        if computed and printed != computed:
            wins = "the clause" if entry.provisional and not by_clause.provisional else "the published price"
            message = f"From {entry.from_} the sheet has {_listed(printed)}, but its clause gives {_listed(computed)}."
            yield _problem("warning", key, f"components.{name}.prices", message, f"Check both; invoices use {wins}.")


def _below_zero(prices: PriceBook, key: str, name: str, component: Component) -> Iterator[Problem]:
    """The first negative price of a clause, unless the sheet itself publishes the component as a discount."""
    if not component.clauses or any(tier.net < 0 for entry in component.prices for tier in entry.tiers):
        return
    # A window lags behind its adjustment, so index values give prices beyond their own year.
    year = max(prices.series.last_year, component.clauses[-1].from_.year) + 2
    for period in prices.periods(key, name, component.clauses[0].from_, date(min(year, LATEST_DAY.year), 12, 31)):
        if (lowest := min((tier.net for tier in period.price.tiers), default=0)) < 0:
            message = f"From {period.first_day} the clause gives the negative price {lowest}."
            remedy = "Check the formula and the index values; max(0, …) sets a floor."
            yield _problem("warning", key, f"components.{name}.clause.formula", message, remedy)
            return


def _listed(prices: list[Decimal]) -> str:
    return ", ".join(map(str, prices))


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
        yield _problem(
            "error", key, place, f"{error} It does so at its base values.", "Correct the formula or the bases."
        )
        return
    if "P0" in formula.names and result != rounded(p0, min(clause.decimals, places_of(p0))):
        message = f"With every index at its base, the clause turns P0 = {p0} into {result}."
        yield _problem("warning", key, place, message, "Check that its weights add up to 1.")


def _base_years(prices: PriceBook, key: str) -> Iterator[Problem]:
    for name, index in prices.tariffs[key].indices.items():
        windows = [window_on(index, day) for day in (prices.tariffs[key].valid_from, *(s.from_ for s in index.rebase))]
        window = windows[-1]
        found = prices.series.base_years(window.series)
        named = sorted(year for year in found if year)
        wanted = {each.base_year for each in windows} | {index.base_year}
        if not found:
            message, remedy = f"No index file has the series {window.series}.", "Add its values, or correct its name."
        elif window.base_year is None and len(named) > 1:
            message, remedy = f"The series {window.series} mixes the base years {named}.", "Set base_year."
        elif window.base_year and named and max(named) not in wanted and max(named) > window.base_year:
            message = f"The base is of {window.base_year}, but {window.series} has values of base year {max(named)}."
            remedy = "They are not used; add a rebase step with the chain factor."
        elif window.base_year and named and not wanted & found:
            message = (
                f"The base is of {window.base_year}, but the series {window.series} has only the base years {named}."
            )
            remedy = "Correct base_year, or add its values."
        elif window.needs_base_year and None in found:
            message = f"The index is rebased, and some values of the series {window.series} name no base year."
            remedy = "They are not used; fill in their base_year."
        else:
            continue
        yield _problem("warning", key, f"indices.{name}", message, remedy)
