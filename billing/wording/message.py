"""A message is a code with values. It becomes a sentence only where it is shown."""

import json
from datetime import date
from decimal import Decimal
from os import PathLike
from typing import Any

from billing.wording.catalogue import Place, entry, parts
from billing.wording.language import language
from billing.wording.values import NUMBERS, WRITERS

STORED_PREFIX = '{"code":"'


class Message:
    """`str()` words it in the current language. Frames and the ledger hold it as its `stored` text."""

    def __init__(self, code: str, /, **values: object) -> None:
        self.code = code
        self.values: dict[str, Any] = {name: _plain(value) for name, value in values.items()}

    @property
    def stored(self) -> str:
        return json.dumps({"code": self.code} | self.values, ensure_ascii=False, separators=(",", ":"))

    def __str__(self) -> str:
        return self.worded(language())

    def __repr__(self) -> str:
        return f"Message({self.stored})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and (self.code, self.values) == (other.code, other.values)

    def __hash__(self) -> int:
        return hash(self.code)

    def worded(self, language: str) -> str:
        text = entry(language, self.code)
        if text is None:
            raise KeyError(f"The catalogue '{language}' has no code {self.code}.")
        if isinstance(text, dict):
            text = text["one" if self.values["count"] == 1 else "other"]
        return "".join(part if isinstance(part, str) else self._written(part, language) for part in parts(text))

    def _written(self, place: Place, language: str) -> str:
        value, write = self.values[place.name], worded if place.type == "message" else WRITERS[place.type]
        if not isinstance(value, list):
            return "" if value is None else write(value, language)
        # Beside decimal commas, a comma cannot part the figures.
        usual = " " if place.type == "message" else "; " if place.type in NUMBERS and language == "de" else ", "
        written = (write(each, language) for each in value if each is not None)
        return (usual if place.separator is None else place.separator).join(filter(None, written))


Text = Message | str
"""A message, its stored form, or words that are shown as they are: a library's, or those of an older ledger."""


def _plain(value: object) -> object:
    if isinstance(value, Message):
        return value.stored
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date | PathLike | BaseException):
        return str(value)
    return value


def stored(text: Text) -> str:
    """The form in which a frame or the ledger holds a message."""
    return text.stored if isinstance(text, Message) else text


def restored(text: Text) -> Text:
    """The message that a stored text stands for. Any other text stays as it is."""
    if isinstance(text, Message) or not text.startswith(STORED_PREFIX):
        return text
    try:
        values = json.loads(text)
    except ValueError:
        return text
    code = values.pop("code")
    return text if entry("en", code) is None else Message(code, **values)


def worded(text: Text, in_language: str | None = None) -> str:
    """A message as a sentence, in the current language unless one is given."""
    found = restored(text)
    return found if isinstance(found, str) else found.worded(in_language or language())


def code_of(text: Text) -> str | None:
    found = restored(text)
    return found.code if isinstance(found, Message) else None


def one_after_another(*texts: Text | None) -> Message:
    """Several sentences as one message."""
    return Message("common.sentences", sentences=[text for text in texts if text])
