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
    **{
        word + ending: unit
        for word, unit in {
            "wattstunde": "Wh",
            "kilowattstunde": "kWh",
            "megawattstunde": "MWh",
            "gigawattstunde": "GWh",
            "tonne": "t",
        }.items()
        for ending in ("", "n")
    },
    **{"watt": "W", "kilowatt": "kW", "megawatt": "MW", "gigajoule": "GJ", "megajoule": "MJ"},
    **{"cbm": "m3", "kubikmeter": "m3", "liter": "l", "qm": "m2", "quadratmeter": "m2"},
}
# Words that leave a number as it is. Any other in a header's brackets may be a unit or a scale, as "Tsd." is.
_REMARKS = re.compile(
    r"(?i)\b(?:in|neu|new|aktuell|abgelesen|gesamt|optional|pflicht(?:feld)?|required|laut|lt|vertrag|vertraglich|"
    r"vereinbart|geschätzt|ca|th|therm|thermisch|zahl|am|zum|\d\d?\.\d\d?\.\d*|20\d\d(?!\s*=))(?:\.|\b)"
)
_GROSS = re.compile(r"(?i)\b(?:brutto|gross|(?:inkl\.?|mit)\s*(?:mwst|ust))\b\.?")
_NET = re.compile(r"(?i)\b(?:netto|net|(?:zzgl\.?|exkl\.?|ohne)\s*(?:mwst|ust))\b\.?")


def unit_named(text: str) -> str:
    """A unit in our spelling, as far as it is known: "€/kW und Jahr" is "EUR/kW/year"."""
    plain = unicodedata.normalize("NFKC", text).replace(".", "")
    parts = re.split(r"\s*[/*·()]\s*|\s+(?:pro|je|und|per)\s+|\s+", plain.strip())
    return "/".join(_PARTS.get(part.lower(), part) for part in parts if part)


def is_unit(text: str) -> bool:
    named = unit_named(text)
    return bool(named) and all(part in (*_PARTS.values(), "%", "CHF", "USD", "$") for part in named.split("/"))


def without_remarks(text: str, gross: bool | None) -> str | None:
    """What a header says of its numbers. "brutto" is a remark over a `gross` amount; over a net price it stays."""
    for remark in {True: [_GROSS], False: [_NET], None: [_GROSS, _NET]}[gross]:
        text = remark.sub("", text)
    return _REMARKS.sub("", text).strip(" ,;:-*") or None


def unit_within(text: str) -> str | None:
    """A text from its first unit or scale to its last, as in "Energie_MWh" or "Wert (Tsd. kWh) alt"."""
    words = [
        word
        for word in re.finditer(r"[^\s_,;()\[\]]+", text)
        if (
            is_unit(word[0])
            and (len(word[0]) > 1 or word[0] == "€" or (word.start() and text[word.start() - 1] in "(["))
        )
        or re.fullmatch(r"(?i)tsd\.?|tausend|mio\.?|x?1\.?000|t€|teur|netto|brutto", word[0])
    ]
    return text[words[0].start() : words[-1].end()] if words else None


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
