"""Which of our columns a user's header means."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from billing.books.units import unit_within, without_remarks
from billing.books.vocabulary import COLUMNS, PREFIXES, folded
from billing.wording.message import Message, Text
from schemas.tables import OPENING_BALANCES, PRICE, Column, Table


@dataclass(frozen=True)
class Meaning:
    column: Column
    unit: str | None
    rank: int
    """Of two headers for one column the lower rank counts: the user's mapping, our own name, then a synonym."""


def _unit_for(column: Column, stated: str | None) -> str | None:
    if stated is None or column.kind not in ("number", "money"):
        return None
    unit = without_remarks(stated, True if column.kind == "money" else False if column.name.startswith(PRICE) else None)
    # A factor gives the kWh for each unit of the meter.
    if unit and column.name == "factor" and re.fullmatch(r"(?i)kWh\s*(/|je|pro)\s*\w+", unit):
        return None
    # An index names its base year, and degree days their temperatures.
    remark = unit and column.unit is None and re.fullmatch(r"\d{4}\s*=\s*100|Kd|(?:GTZ?|G)? ?20/15", unit)
    return None if remark else unit


def quoted_header(header: Sequence[str]) -> Text:
    """A header row as a message quotes it."""
    return ", ".join(filter(None, header))[:300] or Message("headers.nothing")


class Headers:
    def __init__(self, table: Table, mapping: Mapping[str, str]) -> None:
        self.table = table
        names = [column.name for column in (*table.columns, *table.parts, *table.prefixed)]
        self._known = (
            {folded(word): (name, 2) for name in names for word in COLUMNS.get(name, ())}
            | {folded(name): (name, 1) for name in names}
            | {
                folded(word + name.removeprefix(prefix)): (name, 1)
                for prefix, words in PREFIXES.items()
                for name in names
                for word in words
                if name.startswith(prefix)
            }
            | {folded(header): (name, 0) for header, name in mapping.items()}
        )
        # On a bank statement, the balance is not what was paid.
        if table is not OPENING_BALANCES and self._known.get("saldo") == ("amount", 2):
            del self._known["saldo"]

    def meaning(self, header: str) -> Meaning | None:
        header = header.strip().strip('"').strip()
        known, rank = self._known.get(folded(header), ("", 2))
        if rank == 0 and (column := self.table.column(known)):
            # A mapping says which column it is. The unit still counts.
            return Meaning(column, _unit_for(column, unit_within(header)), rank)
        bracket = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]][\s*:]*", header, re.DOTALL)
        suffix = re.fullmatch(r"(.*?)(?:\s+in\s+|[\s_,]+|\s*/\s*)([^\s_]+)", header, re.DOTALL)
        readings: list[tuple[str, str | None]] = [(bracket[1], bracket[2].removeprefix("in "))] if bracket else []
        readings += [(suffix[1], suffix[2])] if suffix and unit_within(f"({suffix[2]}") else []
        # "Betrag €" folds to "betrag" too, so the unit is looked for first, unless the whole is a name of ours.
        exact = self._known.get(folded(header), ("", 2))[1] < 2 and folded(header) not in {
            folded(name) for name, _ in readings
        }
        for name, unit in [(header, None)] if exact else [*readings, (header, None)]:
            known, rank = self._known.get(folded(name)) or (self._prefixed(name), 1)
            if column := self.table.column(known):
                unit = _unit_for(column, unit)
                # Of "Betrag netto" and "Betrag brutto", the one that can be used counts.
                return Meaning(column, unit, 3 if unit and folded(unit) in ("netto", "brutto") else rank)
        return None

    def _prefixed(self, name: str) -> str:
        word, dot, rest = name.partition(".")
        prefix = next((ours for ours, words in PREFIXES.items() if word.strip().lower() in words), None)
        if not (dot and prefix and rest.strip()):
            return ""
        return self._known.get(folded(prefix + rest), (prefix + rest.strip(), 1))[0]

    def fit(self, cells: Sequence[str]) -> tuple[bool, int]:
        """Whether a row names all required columns, and how many it names."""
        named = {meaning.column for cell in cells if 0 < len(cell) < 200 and (meaning := self.meaning(cell))}
        return all(column in named for column in self.table.columns if column.required), len(named)
