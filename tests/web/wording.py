"""The English in the source and in the catalogue, both as templates with {} for each value."""

import ast
import re
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from billing.web.messages import in_german

ROOT = Path(__file__).parents[2]
_NEXT_SENTENCE = re.compile(r"(?<=[.?]) (?=[A-Z`{])")


def _texts(node: ast.AST) -> Iterator[str]:
    match node:
        case ast.Expr(value=ast.Constant()):
            return
        case ast.Constant(value=str(text)):
            yield text
        case ast.JoinedStr(values=parts):
            yield "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in parts)
            for part in parts:
                if isinstance(part, ast.FormattedValue):
                    yield from _texts(part.value)
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _texts(child)


@cache
def source() -> list[tuple[str, str]]:
    """File and text of each sentence or shorter string, docstrings aside."""
    paths = (path.relative_to(ROOT) for package in ("billing", "schemas") for path in (ROOT / package).rglob("*.py"))
    found = [
        (path.as_posix(), sentence.strip())
        for path in sorted(paths)
        if not {"cli", "web", "migrations"} & set(path.parts)
        for text in _texts(ast.parse((ROOT / path).read_text(encoding="utf-8")))
        for sentence in _NEXT_SENTENCE.split(text)
    ]
    law = tomllib.loads((ROOT / "billing/law/figures.toml").read_text(encoding="utf-8"))
    return found + [("billing/law/figures.toml", each["name"]) for each in law.values() if "name" in each]


@cache
def catalogue() -> list[tuple[str, str, str, str]]:
    """Area, table, English and German of each entry."""
    return [
        (path.stem, table, english, each)
        for path in sorted((ROOT / "billing/web/german").glob("*.toml"))
        for table, entries in tomllib.loads(path.read_text(encoding="utf-8")).items()
        for english, german in entries.items()
        for each in ([german] if isinstance(german, str) else german)
    ]


def is_sentence(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Z`'{].* .*[.?]", text))


def has_entry(text: str) -> bool:
    """A sentence is an entry, or is one once its places are filled. A shorter piece is part of some entry."""
    entries = [english for _, _, english, _ in catalogue()]
    dated = text.replace("{}", "2021-01-01")
    if text in entries or (is_sentence(text) and in_german(dated) != dated):
        return True
    pieces = text.split("{}")
    if is_sentence(text) and not text.startswith("{}"):
        return any(map(re.compile(".*".join(map(re.escape, pieces))).fullmatch, entries))
    pieces = [piece.strip(" .") for piece in pieces]
    longest = max(pieces, key=len)
    return any(all(piece in entry for piece in pieces) for entry in entries if longest in entry)


@cache
def _pieces() -> set[tuple[str, ...]]:
    return {_words(piece) for _, text in source() for piece in text.split("{}")}


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", text.lower()))


def has_source(english: str) -> bool:
    """Whether its words can be put together from whole strings of the source."""
    words, ends = _words(english), {0}
    for end in range(1, len(words) + 1):
        if any(words[start:end] in _pieces() for start in ends):
            ends.add(end)
    return len(words) in ends
