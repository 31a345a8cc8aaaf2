"""A clause's formula and its indices in words."""

import re

from invoices.german import NBSP, as_given
from schemas.prices import Derivation, IndexUse

_SIGNS = str.maketrans({"*": " × ", "/": " ÷ ", "+": " + ", "-": "−", ",": "; ", ".": ","})


def formula(text: str) -> str:
    """A formula with German decimals, and so with semicolons between the arguments of min and max."""
    spaced = re.sub(r"(?<=[\w)])\s*-", " - ", text)
    return " ".join(spaced.translate(_SIGNS).split()).replace(" ÷ ", f"{NBSP}÷{NBSP}")


def window(use: IndexUse) -> str:
    """An index's reference months: 07/2021, 07–09/2021 or 10/2020–09/2021."""
    (first_year, first), (last_year, last) = use.first_month.split("-"), use.last_month.split("-")
    if use.first_month == use.last_month:
        return f"{last}/{last_year}"
    return f"{first if first_year == last_year else f'{first}/{first_year}'}–{last}/{last_year}"


def is_provisional(use: IndexUse) -> bool:
    return any(value.provisional for value in use.values)


def index_traits(use: IndexUse) -> str:
    traits = f"{use.base_year}{NBSP}={NBSP}100" if use.base_year else "", "Brennstoff" if use.fuel else ""
    return ", ".join(filter(None, traits))


def named_values(values: dict[str, str]) -> str:
    return "; ".join(f"{name}{NBSP}={NBSP}{value}" for name, value in values.items())


def ratio(use: IndexUse) -> str:
    return as_given(use.value) if use.base is None else f"{as_given(use.value)} ÷{NBSP}{as_given(use.base)}"


def rounding(derivation: Derivation, places: int) -> str:
    last = f"Der Preis wird kaufmännisch auf {_places(places)} gerundet."
    if derivation.step_decimals is None:
        return last
    steps = _places(derivation.step_decimals)
    how = f"auf {steps} abgeschnitten" if derivation.step_rounding == "down" else f"kaufmännisch auf {steps} gerundet"
    return f"Jedes Zwischenergebnis wird {how}. {last}"


def _places(count: int) -> str:
    return {0: "ganze Zahlen", 1: "eine Nachkommastelle"}.get(count, f"{count}{NBSP}Nachkommastellen")
