"""The language in which messages are worded."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

LANGUAGES = ("en", "de")
_chosen: ContextVar[str | None] = ContextVar("language", default=None)


def language() -> str:
    """The language of the enclosing `speaking`, else that of `HEATBILL_LANG`, else English."""
    asked = _chosen.get() or os.environ.get("HEATBILL_LANG", "")[:2].lower()
    return asked if asked in LANGUAGES else "en"


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """Word this thread's messages in one of `LANGUAGES`."""
    token = _chosen.set(code)
    try:
        yield
    finally:
        _chosen.reset(token)
