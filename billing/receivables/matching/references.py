"""Finds invoices, contracts and mandates in a remittance text that a person typed and a bank has wrapped."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from billing.receivables.matching.duplicates import squeezed

Kind = Literal["contract", "invoice", "mandate"]

_LONGEST_PHRASE = 8
_LABEL = re.compile(
    "(?:(?P<contract>vertraege|vertrags?(?:konto)?|kunden?|kd|vk)|(?P<mandate>mandat(?:sreferenz|sref)?)"
    "|(?P<invoice>rechnung(?:en|s)?|re|rg))(?:nummer|nr)?"
)
_GLUED = re.compile(
    r"(?i)((?<!miet)vertrag(?:s?(?:nummer|nr\.?|konto))?|kundennummer|rechnung(?:en|s?(?:nummer|nr\.?))?|abschlag)-?"
)
# Between a word and a number, and between two invoice numbers.
_SEAM = re.compile(r"(?<=\d)(?=[^\W\d]{3})|(?<=[^\W\d]{3})(?=\d)|(?<=\d{4}-\d{6})(?=\d{4}-\d{6})")
_DAY_OR_AMOUNT = re.compile(
    r"(?<![\w.-])(?:[0-3]?\d\.[01]?\d\.(?:20)?\d\d|20\d\d-[01]\d-[0-3]\d|\d[\d.]*,\d\d)(?![\d,])"
)
_LISTING = re.compile(r"(?<=\d)\s*[,+&]\s*(?=\d)")
_GAP = re.compile(r"[\s,;:()/+.#]+")
_PERIOD = re.compile(r"(?:q[1-4]|h[12])(?:20\d\d)?|(?:[0-3]\d)?[01]\d20\d\d|20\d\d[01]\d(?:[0-3]\d)?")


class Phrase(NamedTuple):
    """Words that follow each other."""

    text: str
    """The words in their `squeezed` form."""
    written: str
    """The words with their hyphens."""
    label: str | None
    """The kind of id that the words before it announce."""
    first: int
    last: int


@dataclass(frozen=True)
class Found:
    """A phrase that is an id, with the `values` that the id stands for."""

    values: set[str]
    sure: bool
    """A short number without a label before it may be a month, a year or a house number."""
    first: int
    last: int
    """The words that it takes up."""


class Names:
    """Ids by their squeezed form."""

    def __init__(self, pairs: Iterable[tuple[str | None, str]], kind: Kind | None = None) -> None:
        self._kind = kind
        self._values: dict[str, set[str]] = defaultdict(set)
        self._short: set[str] = set()
        for name, value in pairs:
            if name and (text := squeezed(name)):
                self._values[text].add(value)
                if len(text) < 4:
                    self._short.add(_GAP.sub("", name.casefold()))

    def of(self, name: str) -> set[str]:
        return self._values.get(squeezed(name), set()) if name else set()

    def within(self, phrases: list[Phrase]) -> list[Found]:
        return [
            Found(self._values[phrase.text], self._sure(phrase), phrase.first, phrase.last)
            for phrase in phrases
            if phrase.text in self._values
        ]

    def _sure(self, phrase: Phrase) -> bool:
        if phrase.label == self._kind:
            return True
        if _PERIOD.fullmatch(phrase.text if phrase.text.isdigit() else phrase.written):
            return False
        if phrase.text.isdigit():
            return phrase.label is None and len(phrase.text) >= (6 if phrase.first == phrase.last else 9)
        # "Haus A 1" is not the contract A-1.
        return any(map(str.isdigit, phrase.text)) and (len(phrase.text) >= 4 or phrase.written in self._short)


def phrases_in(reference: str) -> list[Phrase]:
    """All the phrases of a remittance text that could be an id."""
    text = _SEAM.sub(" ", _GLUED.sub(r" \1 ", reference))
    # A word in their place keeps the numbers on both sides apart.
    text = _LISTING.sub(" und ", _DAY_OR_AMOUNT.sub(" am ", text))
    written = _GAP.split(text.casefold())
    return list(_phrases([(word, each) for each in written if (word := squeezed(each))]))


def _phrases(words: list[tuple[str, str]]) -> Iterator[Phrase]:
    plain = [word for word, _ in words]
    labels: list[str | None] = []
    for first, word in enumerate(plain):
        before = (_LABEL.fullmatch("".join(plain[max(0, first - count) : first])) for count in (3, 2, 1))
        label = next((each.lastgroup for each in before if each), None)
        if first >= 2 and plain[first - 1] in ("und", "u"):
            label = next(filter(None, reversed(labels[-4:-1])), None)
        labels.append(label)
        # RE2023-000001
        glued = _LABEL.match(word)
        text = written = ""
        for last in range(first, min(first + _LONGEST_PHRASE, len(words))):
            text, written = text + plain[last], written + words[last][1]
            yield Phrase(text, written, label, first, last)
            if glued and glued.end() < len(word):
                yield Phrase(text[glued.end() :], written, glued.lastgroup, first, last)
