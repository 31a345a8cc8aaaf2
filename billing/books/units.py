"""A unit beside a number is converted or refused, never ignored."""

import re
import unicodedata
from fractions import Fraction

# Units that convert into each other, each with its size.
_FAMILIES: tuple[dict[str, Fraction | int], ...] = (
    {"W": 1, "kW": 1000, "MW": 10**6},
    {"kWh": 1, "MWh": 1000, "GWh": 10**6},
    {"l/h": 1, "m3/h": 1000},
    {"ct": 1, "EUR": 100},
    {"EUR/MWh": 1, "ct/kWh": 10, "EUR/kWh": 1000},
    {"EUR/year": 1, "EUR/month": 12},
    {"EUR/kW/year": 1, "EUR/kW/month": 12},
)
_PARTS = {
    **{
        unit.lower(): unit
        for unit in ("W", "kW", "MW", "Wh", "kWh", "MWh", "GWh", "GJ", "MJ", "t", "kg", "l", "h", "m3", "m2")
    },
    **dict.fromkeys(("€", "eur", "euro"), "EUR"),
    **dict.fromkeys(("ct", "cent"), "ct"),
    **dict.fromkeys(("a", "jahr", "year", "pa"), "year"),
    **dict.fromkeys(("monat", "mon", "mt", "month"), "month"),
    "cbm": "m3",
    "qm": "m2",
}


def unit_named(text: str) -> str:
    """In our spelling, as far as it is known: "€/kW und Jahr" is "EUR/kW/year"."""
    plain = unicodedata.normalize("NFKC", text).replace(".", "")
    parts = re.split(r"\s*[/*·()]\s*|\s+(?:pro|je|und|per)\s+|\s+", plain.strip())
    return "/".join(_PARTS.get(part.lower(), part) for part in parts if part)


def is_unit(text: str) -> bool:
    named = unit_named(text)
    return bool(named) and all(part in (*_PARTS.values(), "%", "CHF", "USD", "$") for part in named.split("/"))


def conversion(given: str, wanted: str | None) -> Fraction | None:
    """What a number in the given unit is multiplied by; None if it cannot be converted."""
    if wanted is None:
        return None
    given, wanted = unit_named(given), unit_named(wanted)
    # A yearly figure, and a price that names only its currency, are what the column holds anyway.
    if wanted.lower() in (given.lower(), given.lower().removesuffix("/year")) or (
        given == "EUR" and wanted.startswith("EUR/")
    ):
        return Fraction(1)
    for family in _FAMILIES:
        for spelling in (given, given.removesuffix("/year")):
            if spelling in family and wanted in family:
                return Fraction(family[spelling]) / family[wanted]
    return None
