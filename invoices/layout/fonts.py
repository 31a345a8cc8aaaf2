"""The two embedded fonts, and measuring text in them. Sizes and widths are in points."""

import unicodedata
from functools import cache, lru_cache

import font_source_sans_pro
from reportlab.pdfbase.ttfonts import TTFont

REGULAR = "SourceSansPro"
BOLD = "SourceSansProSemibold"


@cache
def font(name: str) -> TTFont:
    return TTFont(name, font_source_sans_pro.font_files_ttf[name])


@lru_cache(maxsize=8192)
def printable(text: str) -> str:
    """The text on one line, in letters that the fonts have."""
    if letters().issuperset(text):
        return text
    return "".join(map(_substitute, unicodedata.normalize("NFC", text)))


def width(text: str, name: str, size: float) -> float:
    return _thousandths(text, name) * size / 1000


@lru_cache(maxsize=8192)
def wrap(text: str, name: str, size: float, room: float) -> tuple[str, ...]:
    """The lines of the text. They break at ordinary spaces, and inside a word only if it is wider than a line."""
    text = printable(text)
    if width(text, name, size) <= room:
        return (text,) if text else ()
    lines: list[str] = []
    line, used, space = "", 0.0, width(" ", name, size)
    for word in filter(None, text.split(" ")):
        needed = width(word, name, size)
        if line and used + space + needed <= room:
            line, used = f"{line} {word}", used + space + needed
            continue
        if line:
            lines.append(line)
        while needed > room and len(word) > 1:
            cut = _cut(word, name, size, room)
            lines.append(word[:cut])
            word = word[cut:]
            needed = width(word, name, size)
        line, used = word, needed
    return (*lines, line)


def shortened(text: str, name: str, size: float, room: float) -> str:
    text = printable(text)
    if width(text, name, size) <= room:
        return text
    return text[: _fitting(text, name, size, room - width("…", name, size))].rstrip() + "…"


def _cut(word: str, name: str, size: float, room: float) -> int:
    fitting = _fitting(word, name, size, room)
    return max(word.rfind(joint, 1, fitting) for joint in "-–/@\u00a0") + 1 or fitting


def _fitting(text: str, name: str, size: float, room: float) -> int:
    """How many letters fit; at least one."""
    for count, letter in enumerate(text):
        room -= width(letter, name, size)
        if room < 0:
            return max(count, 1)
    return len(text)


@lru_cache(maxsize=16384)
def _thousandths(text: str, name: str) -> float:
    return sum(map(_widths(name).__getitem__, printable(text)))


@cache
def _widths(name: str) -> dict[str, float]:
    return {chr(code): advance for code, advance in font(name).face.charWidths.items()}


@cache
def letters() -> frozenset[str]:
    """The characters that print as themselves."""
    shared = _widths(REGULAR).keys() & _widths(BOLD).keys()
    return frozenset(letter for letter in shared if letter.isprintable() or letter == "\u00a0")


def _substitute(letter: str) -> str:
    if letter in letters():
        return letter
    if letter.isspace():
        return " "
    if unicodedata.category(letter) in ("Cc", "Cf", "Mn"):
        return ""
    return "".join(part for part in unicodedata.normalize("NFKD", letter) if part in letters()) or "?"
