"""The wording of each code, from `en/` and `de/`. The code `bank.left_to_assign` is that key of `bank.toml`.

An entry is a text with places for values, or a table of two such texts: `one`, if the value `count` is 1, and `other`.
A place is `{name}`, `{name:type}` with one of the types in `values.py`, or `{name:type|separator}` for a list.
"""

import tomllib
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import NamedTuple

Entry = str | dict[str, str]


class Place(NamedTuple):
    name: str
    type: str
    separator: str | None


def areas(language: str) -> list[str]:
    """The names of a catalogue's files, with which its codes begin."""
    return sorted(file.name.removesuffix(".toml") for file in (files(__package__) / language).iterdir())


@cache
def entries(language: str, area: str) -> dict[str, Entry]:
    file = files(__package__) / language / f"{area}.toml"
    return tomllib.loads(file.read_text("utf-8")) if area.isidentifier() and file.is_file() else {}


def entry(language: str, code: str) -> Entry | None:
    area, _, key = code.partition(".")
    return entries(language, area).get(key)


@cache
def parts(text: str) -> tuple[str | Place, ...]:
    """An entry's text, cut into its words and its places."""
    found: list[str | Place] = []
    for words, name, spec, _ in Formatter().parse(text):
        found.append(words)
        if name is not None:
            type, bar, separator = (spec or "").partition("|")
            found.append(Place(name, type or "text", separator if bar else None))
    return tuple(found)
