"""Writes the signs that a console's encoding lacks in a readable form, such as `->` for an arrow."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "heatbill_transliterate"
_SPELLED = str.maketrans(
    {"→": "->", "×": "x", "·": "*", "÷": "/", "⁄": "/", "≤": "<=", "≥": ">=", "≈": "~", "€": "EUR", "§": "Par."}
    | {"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue", "ß": "ss", "Ø": "avg.", "°": "deg "}
    | dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("„“”«»", '"')
    | dict.fromkeys("‚‘’", "'")
)


def _in_ascii(sign: str) -> str:
    # The decomposition gives ₂ as 2, … as three dots, and é as e with an accent that can be dropped.
    plain = unicodedata.normalize("NFKD", sign.translate(_SPELLED)).translate(_SPELLED)
    return plain.encode("ascii", "ignore").decode() or ("" if unicodedata.combining(sign) else "?")


def _transliterate(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


codecs.register_error(_HANDLER, _transliterate)


def transliterate_output() -> None:
    """Keep standard output and standard error from failing on a sign that they cannot encode."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def as_printed(text: str) -> str:
    """The text as standard output will show it, so that a table can measure its cells."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _HANDLER).decode(encoding)
