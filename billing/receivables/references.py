"""Finds invoices, contracts and mandates in a remittance text that a person typed and a bank has wrapped."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from billing.receivables.overlap import squeezed

_LONGEST_RUN = 8
_LABEL = re.compile("(vertrags?(konto)?|kunden?|kd|vk|mandat(sreferenz)?|rechnungs?|re|rg)(nr|nummer)?")
_GLUED = re.compile(
    r"(?i)(vertrag(?:s?(?:nummer|nr\.?|konto))?|kundennummer|rechnung(?:s?(?:nummer|nr\.?))?|abschlag)-?"
)
_DAY = re.compile(r"\b\d\d?\.\d\d?\.\d\d(\d\d)?\b")


@dataclass(frozen=True)
class Found:
    values: frozenset[str]
    sure: bool
    """A short number without a label before it may be a month, a year or a house number."""
    first: int
    last: int
    """The words that it takes up."""


class Names:
    """Ids by their squeezed form."""

    def __init__(self, pairs: Iterable[tuple[str | None, str]]) -> None:
        self._values: dict[str, set[str]] = defaultdict(set)
        for name, value in pairs:
            if name:
                self._values[squeezed(name)].add(value)

    def of(self, name: str) -> set[str]:
        return self._values.get(squeezed(name), set()) if name else set()

    def within(self, runs: list[tuple[str, bool, int, int]]) -> list[Found]:
        return [
            Found(frozenset(self._values[text]), labelled or _distinctive(text), first, last)
            for text, labelled, first, last in runs
            if text in self._values
        ]


def _distinctive(text: str) -> bool:
    return len(text) >= 6 if text.isdigit() else any(letter.isdigit() for letter in text)


def word_runs(reference: str) -> list[tuple[str, bool, int, int]]:
    """Each run of words, squeezed, with whether a label precedes it, and its first and last word."""
    text = _GLUED.sub(r" \1 ", _DAY.sub(" ", reference))
    words = [word for word in map(squeezed, re.split(r"[\s,;:()/+.#]+", text)) if word]
    return list(_runs(words))


def _runs(words: list[str]) -> Iterator[tuple[str, bool, int, int]]:
    for first in range(len(words)):
        before = ("".join(words[max(0, first - count) : first]) for count in (1, 2, 3))
        labelled, text = any(_LABEL.fullmatch(each) for each in before), ""
        for last in range(first, min(first + _LONGEST_RUN, len(words))):
            text += words[last]
            yield text, labelled, first, last
            # RE2023-000001
            if (glued := _LABEL.match(text)) and glued.end() < len(words[first]):
                yield text[glued.end() :], True, first, last
