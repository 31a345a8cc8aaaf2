"""Any text, made fit for XML."""

import re

_BREAKS = re.compile("[\t-\r\x1c-\x1f\x85\u2028\u2029]+")
_FORBIDDEN = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def xml_text(text: str) -> str:
    """The text on one line, with plain spaces, and without the characters that XML 1.0 forbids or discourages."""
    text = text.replace("\u00a0", " ")
    if not text.isprintable():
        text = _FORBIDDEN.sub("", _BREAKS.sub(" ", text))
    return text.strip()
