"""What stands on a page. Positions are in points from the top left."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from invoices.layout.fonts import width, wrap
from invoices.layout.theme import Colour, Style
from invoices.logo import Logo


class Text(NamedTuple):
    x: float
    baseline: float
    text: str
    style: Style


class Box(NamedTuple):
    """A filled rectangle. A rule is a thin one."""

    x: float
    y: float
    width: float
    height: float
    colour: Colour


class QrCode(NamedTuple):
    x: float
    y: float
    size: float
    modules: Sequence[bytearray]


class Picture(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    logo: Logo


@dataclass(slots=True)
class Strip:
    """A slice of a page that is never split, such as a line or a table row. Its marks count from its own top."""

    height: float = 0
    texts: list[Text] = field(default_factory=list)
    shapes: list[Box | QrCode | Picture] = field(default_factory=list)
    space_before: float = 0
    """Dropped at the top of a page."""
    keep_with_next: bool = False
    header: "Strip | None" = None
    """Repeated above this strip if it opens a page."""

    def write(self, text: str, style: Style, x: float, y: float, room: float, *, right: bool = False) -> float:
        """Wrap the text into the column that starts at `x`, from `y` down. Returns where it ends."""
        for line in wrap(text, style.font, style.size, room):
            indent = room - width(line, style.font, style.size) if right else 0
            self.texts.append(Text(x + indent, y + style.leading / 2 + 0.3 * style.size, line, style))
            y += style.leading
        return y


Page = list[tuple[float, Strip]]
"""Strips, each with the position of its top."""
