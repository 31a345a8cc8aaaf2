"""Checks a tariff against itself."""

import difflib
from collections.abc import Iterator

from billing.pricing.formula import FormulaError, parse
from schemas.problems import Problem
from schemas.tariff import Tariff


def formula_problems(key: str, tariff: Tariff) -> Iterator[Problem]:
    """What makes a clause unusable, whatever the index values."""
    known = ["P0", "P_last", *tariff.constants, *(name + end for name in tariff.indices for end in ("", "0", "_last"))]
    for name, component in tariff.components.items():
        for clause in component.clauses:
            place = {"file": f"tariffs/{key}.toml", "column": f"components.{name}.clause.formula"}
            try:
                names = parse(clause.formula).names
            except FormulaError as error:
                remedy = "Use numbers with a decimal point, names, + - * /, brackets, min and max."
                yield Problem("fatal", str(error), remedy, **place, value=clause.formula[:200])  # type: ignore[arg-type]
                continue
            for unknown in (each for each in names if each not in known):
                near = difflib.get_close_matches(unknown, known, 1)
                remedy = f"Did you mean '{near[0]}'?" if near else "Add it to indices or constants."
                yield Problem("fatal", f"The name '{unknown}' is unknown.", remedy, **place, value=unknown)  # type: ignore[arg-type]
