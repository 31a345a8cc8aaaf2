"""Finds the message behind a sentence in a command's result, to word it in another language or step by step."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

from billing.wording.message import Message, Text, restored, worded

if TYPE_CHECKING:
    import polars as pl

Originals = list[tuple["pl.Series", "pl.Series"]]
"""For each column that was worded, its sentences and the stored messages that they came from."""

_kept: ContextVar[Originals | None] = ContextVar("originals", default=None)


@contextmanager
def keeping_originals(originals: Originals) -> Iterator[None]:
    """Within this, the columns that are worded are noted in `originals`, and sentences are looked up there."""
    token = _kept.set(originals)
    try:
        yield
    finally:
        _kept.reset(token)


def note_originals(sentences: "pl.Series", messages: "pl.Series") -> None:
    if (originals := _kept.get()) is not None:
        originals.append((sentences, messages))


def original_of(sentence: str) -> Text:
    """The message that a sentence came from, or the sentence itself if that is not known."""
    for sentences, messages in _kept.get() or ():
        if (at := sentences.index_of(sentence)) is not None:
            return restored(messages[at])
    return restored(sentence)


def reworded(sentence: str) -> str:
    """A result's sentence in the current language."""
    return worded(original_of(sentence))


def steps_of(sentence: str) -> list[str]:
    """The steps of a derivation or the causes of a correction. In German, a semicolon also parts a step's figures."""
    message = original_of(sentence)
    if isinstance(message, Message) and message.code == "common.steps":
        return [worded(step) for step in message.values["steps"] if step]
    return worded(message).split("; ")
