"""Which of our columns a user's header means."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from billing.books.units import is_unit
from billing.books.vocabulary import COLUMNS, PREFIXES, folded
from schemas.tables import Column, Table


@dataclass(frozen=True)
class Meaning:
    column: Column
    unit: str | None
    rank: int
    """Of two headers for one column the lower rank counts: the user's mapping, our own name, then a synonym."""


class Headers:
    def __init__(self, table: Table, mapping: Mapping[str, str]) -> None:
        self.table = table
        names = [column.name for column in (*table.columns, *table.parts, *table.prefixed)]
        self._known = (
            {folded(word): (name, 2) for name in names for word in COLUMNS.get(name, ())}
            | {folded(name): (name, 1) for name in names}
            | {folded(header): (name, 0) for header, name in mapping.items()}
        )

    def meaning(self, header: str) -> Meaning | None:
        header = header.strip().strip('"').strip()
        bracket = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]\s*", header, re.DOTALL)
        suffix = re.fullmatch(r"(.*?)(?:\s+in\s+|[\s_,]+|\s*/\s*)([^\s_]+)", header, re.DOTALL)
        readings: list[tuple[str, str | None]] = [(bracket[1], bracket[2].removeprefix("in "))] if bracket else []
        readings += [(suffix[1], suffix[2])] if suffix and is_unit(suffix[2]) else []
        # "Betrag €" folds to "betrag" too, so the unit is looked for first, unless the whole is a name of ours.
        exact = self._known.get(folded(header), ("", 2))[1] < 2 and folded(header) not in {
            folded(name) for name, _ in readings
        }
        for name, unit in [(header, None)] if exact else [*readings, (header, None)]:
            known, rank = self._known.get(folded(name)) or (self._prefixed(name), 1)
            if column := self.table.column(known):
                return Meaning(column, unit, rank)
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
