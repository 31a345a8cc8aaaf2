"""What the body of a letter is made of. All text is plain text: nothing in it is read as markup."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

Facts = Sequence[tuple[str, str]]
"""Labels with their values."""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["body", "strong", "note", "lead", "fine"] = "body"
    """A "lead" opens a small part under a heading, and "fine" print follows it closely."""


class Column(NamedTuple):
    title: str
    weight: float
    """Its width, relative to the other columns."""
    right: bool = False


class Cell(NamedTuple):
    text: str
    below: str = ""
    """A second line in fine print."""


class Row(NamedTuple):
    cells: Sequence[str | Cell]
    """With fewer cells than columns, the first cell spans the difference."""
    style: Literal["plain", "sum", "total"] = "plain"
    """A "total" is bold under a rule. Neither it nor a "sum" is parted from the row above."""
    note: str = ""
    """Fine print under the row, across the table."""


@dataclass(frozen=True)
class Table:
    """A table whose header is repeated on each page, and left out if no column has a title."""

    columns: Sequence[Column]
    rows: Sequence[Row]
    large: bool = False


@dataclass(frozen=True)
class PaymentBox:
    title: str
    amount: str
    text: str = ""
    facts: Facts = ()
    girocode: str | None = None
    """The payload of a GiroCode."""


class Entry(NamedTuple):
    label: str
    lines: tuple[str, ...]


@dataclass(frozen=True)
class Entries:
    """Labels, each with lines of text beside it."""

    entries: Sequence[Entry]


class Bar(NamedTuple):
    label: str
    value: Decimal | None
    """Sets its length. Without one, only the figure is printed."""
    figure: str
    fill: Literal["dark", "light", "hollow"] = "dark"
    """The three differ in black and white too."""
    below: str = ""
    """A second line of the label, in a column chart."""


@dataclass(frozen=True)
class BarChart:
    """Bars that lie one under another and start at zero."""

    bars: Sequence[Bar]


@dataclass(frozen=True)
class ColumnChart:
    """Bars that stand side by side and start at zero."""

    bars: Sequence[Bar]


@dataclass(frozen=True)
class KeepTogether:
    """Blocks that stay on one page, unless they are longer than a page."""

    blocks: Sequence["Block"]


@dataclass(frozen=True)
class PageBreak:
    first_page_only: bool = False
    """Break only if still on page 1, so that a cover page that runs over leaves no page nearly empty."""


Block = Heading | Paragraph | Table | PaymentBox | Entries | BarChart | ColumnChart | KeepTogether | PageBreak
