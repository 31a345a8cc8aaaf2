"""The look of a letter: its type area, text styles and colours."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from invoices.layout.fonts import BOLD, REGULAR

MM = 72 / 25.4
PAGE_WIDTH, PAGE_HEIGHT = 210 * MM, 297 * MM
LEFT, RIGHT = 25 * MM, 190 * MM
WIDTH = RIGHT - LEFT
LABEL_WIDTH = 40 * MM

Colour = tuple[float, float, float]
BLACK: Colour = (0, 0, 0)
WHITE: Colour = (1, 1, 1)
INK: Colour = (0.1, 0.11, 0.13)
GREY: Colour = (0.36, 0.38, 0.41)
HAIRLINE: Colour = (0.82, 0.83, 0.85)
SILVER: Colour = (0.7, 0.72, 0.74)
WARNING: Colour = (0.7, 0.13, 0.1)


class Style(NamedTuple):
    font: str
    size: float
    leading: float
    colour: Colour = INK


BODY = Style(REGULAR, 10, 14)
STRONG = Style(BOLD, 10, 14)
SMALL = Style(REGULAR, 8.5, 11.5)
SMALL_STRONG = Style(BOLD, 8.5, 11.5)
NOTE = Style(REGULAR, 8.5, 11.5, GREY)
FINE = Style(REGULAR, 7.5, 9.6, GREY)


@dataclass(frozen=True)
class Palette:
    brand: Colour
    """The supplier's colour as given, for bars."""
    text: Colour
    """Darkened until it can be read on `tint`."""
    tint: Colour


@lru_cache(maxsize=8)
def palette(colour: str) -> Palette:
    red, green, blue = (part / 255 for part in bytes.fromhex(colour[1:]))
    brand = text = (red, green, blue)
    tint = _mixed(WHITE, brand, 0.08 if _luminance(brand) < 0.5 else 0.22)
    # 4.5 : 1 is the contrast that WCAG asks of small text.
    while (_luminance(tint) + 0.05) / (_luminance(text) + 0.05) < 4.5:
        text = _mixed(text, BLACK, 0.05)
    return Palette(brand, text, tint)


def _mixed(base: Colour, other: Colour, part: float) -> Colour:
    red, green, blue = (a + (b - a) * part for a, b in zip(base, other, strict=True))
    return red, green, blue


def _luminance(colour: Colour) -> float:
    red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in colour)
    return float(0.2126 * red + 0.7152 * green + 0.0722 * blue)
