"""The workflows' English messages in German, by the catalogue in german/.

An entry maps one English sentence or line, with {} for each value, to German with numbered places, or to a list of
such. A letter after the number says what the place holds:

    {1}    anything within the sentence, kept    {1:t}  a user's or a library's text, kept
    {1:k}  keys or codes, kept                   {1:f}  a formula, kept
    {1:i}  a row or a count, kept                {1:m}  another message
    {1:d}  a date                                {1:n}  a number, {1:c} with its currency
    {1:w}  an entry of [words]                   {1:p}  the same, or else kept; {1:u} if it is a unit
    {1:a}  such words, joined by "and"           {1:l}  a list or product of figures
    {1:s}  a source like "a.csv, row 2", by [places]
"""

import re
import tomllib
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from importlib.resources import files

# Longer lines and deeper nesting are no messages of ours. The limits bound the time that odd input can take.
_LONGEST_LINE = 4000
_DEEPEST = 6

PLACE = re.compile(r"\{(\d+)(?::(\w))?\}")
_NUMBER = r"(-?\d{1,40}+(?:,\d{3}){0,12}+(?:\.\d{1,40}+)?+(?:E[+-]?\d{1,3})?+)"
_SHAPES = {
    "d": r"(\d{4}-\d\d-\d\d)",
    "n": _NUMBER,
    "c": _NUMBER[:-1] + r"(?: [A-Z]{3})?)",
    "i": r"(\d{1,20})",
    "k": r"([\w./-]{1,80}(?:, [\w./-]{1,80}){0,80})",
    "u": r"([^\d\s]\S{0,40})",
    "f": r"(?=[^;]{0,200}[*/+])((?:(?!(?<=\w) \w)[\w .,()*/+-])+?)",
}
_FIGURE = re.compile(_NUMBER)
_BETWEEN_FIGURES = re.compile(r"( × | → |, (?=-?\d))(?![^\[]*\])")
_UNKNOWN = re.compile(r"(.*?(?:, (?:column|key|sheet) .{0,200}?(?=: ))?)(: |[.;] |$)")
# A full stop within brackets, as in "(no. 2a)", ends no sentence.
_SENTENCE_END = r"(?= |$)(?![^()]{0,200}\))"
_GAP = re.compile(r";? *")


@dataclass(frozen=True)
class _Entry:
    english: str
    german: str
    whole: bool

    @cached_property
    def anchor(self) -> str:
        return max(self.english.split("{}"), key=len)

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        """An open place ends where what follows it first fits. Atomic groups keep that from being tried again."""
        kinds = {int(number): kind for number, kind in PLACE.findall(self.german)}
        literals = self.english.split("{}")
        groups = [re.escape(literals[0])]
        for number, literal in enumerate(literals[1:], 1):
            kind, before = kinds[number], literals[number - 1]
            if kind in _SHAPES:
                groups[-1] += _SHAPES[kind]
            elif kind in ("t", "m") and not literal and number == len(kinds):
                groups.append("(.*)")
            elif kind in ("t", "m", "l") or before.endswith("'") or self.whole:
                groups.append("(.+?)")
            else:
                groups.append(r"((?:(?!: ).)+?)" if before else r'(".{0,41}"|(?:(?![:.;] ).)+?)')
            groups[-1] += re.escape(literal)
        groups[-1] += "$" if self.whole else _SENTENCE_END if self.english.endswith((".", "?")) else "(?=; |$)"
        return re.compile("".join(f"(?>{group})" for group in groups))

    def at(self, text: str, start: int, depth: int) -> tuple[str, int] | None:
        """The German, and where the English ends."""
        if not (match := self.pattern.match(text, start)):
            return None
        values = {found[0]: _value(match[int(found[1])], found[2], depth + 1) for found in PLACE.finditer(self.german)}
        if None in values.values():
            return None
        return PLACE.sub(lambda found: values[found[0]] or "", self.german), match.end()


@cache
def _entries(table: str) -> list[_Entry]:
    """Those with the most words of their own first, so that a general entry never hides a special one."""
    entries = [
        _Entry(english, each, whole=table != "messages")
        for file in sorted((files(__package__) / "german").iterdir(), key=str)
        if file.name.endswith(".toml")
        for english, german in tomllib.loads(file.read_text(encoding="utf-8")).get(table, {}).items()
        for each in ([german] if isinstance(german, str) else german)
    ]
    return sorted(entries, key=lambda entry: -len(entry.english.replace("{}", "")))


def _number(text: str) -> str:
    whole, point, rest = text.replace(",", "").partition(".")
    return re.sub(r"(?<=\d)(?=(?:\d{3})+(?!\d))", ".", whole) + "," * len(point) + rest


def _figures(text: str, depth: int) -> str:
    parts = _BETWEEN_FIGURES.split(text)
    parts[::2] = (
        _number(part) if _FIGURE.fullmatch(part) else _phrase("words", part, depth) or part for part in parts[::2]
    )
    # Beside decimal commas, a comma cannot part the figures.
    return "".join("; " if part == ", " else part for part in parts)


def _value(text: str, kind: str | None, depth: int) -> str | None:
    match kind:
        case "d":
            return ".".join(reversed(text.split("-")))
        case "n" | "c":
            return _number(text)
        case "m":
            return _line(text, depth)
        case "w":
            return _phrase("words", text, depth)
        case "p" | "u" | "s":
            return _phrase("places" if kind == "s" else "words", text, depth) or text
        case "a":
            return " und ".join(_phrase("words", part, depth) or part for part in text.split(" and "))
        case "l":
            return _figures(text, depth)
    return text


@lru_cache(maxsize=4096)
def _phrase(table: str, text: str, depth: int) -> str | None:
    for entry in _entries(table) if depth <= _DEEPEST else ():
        if entry.anchor in text and (found := entry.at(text, 0, depth)):
            return found[0]
    return None


def _line(text: str, depth: int) -> str:
    if len(text) > _LONGEST_LINE or depth > _DEEPEST:
        return text
    entries = [entry for entry in _entries("messages") if entry.anchor in text]
    parts, at = [], 0
    while (gap := _GAP.match(text, at)) and (at := gap.end()) < len(text):
        found = next(filter(None, (entry.at(text, at, depth) for entry in entries)), None)
        german, at = found or _unknown(text, at, depth)
        parts += [gap[0], german]
    return "".join(parts) + (gap[0] if gap else "")


def _unknown(text: str, start: int, depth: int) -> tuple[str, int]:
    """Up to the next colon or sentence. It stays as it is, unless it says where something stands."""
    match = _UNKNOWN.match(text, start)
    assert match
    if match[2] == ": " or (match[1] == text and not text.endswith(".")):
        return (_phrase("places", match[1], depth) or match[1]) + match[2], match.end()
    return match[0], match.end()


def in_german(text: str) -> str:
    """What the catalogue does not know stays English."""
    return "\n".join(_line(line, 0) for line in text.split("\n"))
