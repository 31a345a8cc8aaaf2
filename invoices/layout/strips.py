"""Blocks, measured and cut into the strips between which a page may end."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate

from invoices.girocode import girocode_modules
from invoices.layout.blocks import (
    BarChart,
    Block,
    Cell,
    ColumnChart,
    Entries,
    Entry,
    Facts,
    Heading,
    KeepTogether,
    PageBreak,
    Paragraph,
    PaymentBox,
    Row,
    Table,
)
from invoices.layout.charts import bar_chart, column_chart
from invoices.layout.fonts import BOLD, width, wrap
from invoices.layout.marks import Box, QrCode, Strip
from invoices.layout.theme import (
    BODY,
    FINE,
    GREY,
    HAIRLINE,
    LABEL_WIDTH,
    LEFT,
    MM,
    NOTE,
    RIGHT,
    SMALL,
    SMALL_STRONG,
    STRONG,
    WHITE,
    WIDTH,
    Palette,
    Style,
)

GUTTER = 7
_PARAGRAPHS = {"body": BODY, "strong": STRONG, "note": NOTE, "lead": Style(BOLD, 9, 12), "fine": FINE}
_SPACE_BEFORE = {"lead": 11, "fine": 1}


def strips_of(blocks: Sequence[Block], colours: Palette) -> Iterator[Strip | PageBreak]:
    for block in blocks:
        match block:
            case Heading():
                yield _heading(block, colours)
            case Paragraph():
                yield from _paragraph(block)
            case Table():
                yield from _table(block, colours)
            case PaymentBox():
                yield _payment_box(block, colours)
            case Entries():
                # Copies, since keeping blocks together marks their strips.
                yield from (replace(_entry(entry, first=not n)) for n, entry in enumerate(block.entries))
            case BarChart():
                yield bar_chart(block, colours)
            case ColumnChart():
                yield column_chart(block, colours)
            case KeepTogether():
                yield from _kept_together(list(strips_of(block.blocks, colours)))
            case PageBreak():
                yield block


def write_facts(strip: Strip, facts: Facts, styles: tuple[Style, Style], x: float, y: float, room: float) -> float:
    """Labels with their values beside them. Returns where they end."""
    label_style, value_style = styles
    widest = max((width(label, label_style.font, label_style.size) for label, _ in facts), default=0)
    indent = min(widest + 10, room / 2)
    for label, value in facts:
        y = max(
            strip.write(label, label_style, x, y, indent), strip.write(value, value_style, x + indent, y, room - indent)
        )
    return y


def _kept_together(parts: list[Strip | PageBreak]) -> list[Strip | PageBreak]:
    for part in parts[:-1]:
        if isinstance(part, Strip):
            part.keep_with_next = True
    return parts


def _heading(heading: Heading, colours: Palette) -> Strip:
    strip = Strip(space_before=16, keep_with_next=True)
    strip.height = strip.write(heading.text, Style(BOLD, 12, 14, colours.text), LEFT, 0, WIDTH) - 2
    return strip


def _paragraph(paragraph: Paragraph) -> Iterator[Strip]:
    style = _PARAGRAPHS[paragraph.style]
    lines = wrap(paragraph.text, style.font, style.size, WIDTH)
    space = _SPACE_BEFORE.get(paragraph.style, 6)
    for index, line in enumerate(lines):
        # Neither the first nor the last line stands alone on a page.
        kept = len(lines) > 1 and index in (0, len(lines) - 2)
        strip = Strip(style.leading, space_before=0 if index else space, keep_with_next=kept)
        strip.write(line, style, LEFT, 0, WIDTH + 1)
        yield strip


@lru_cache(maxsize=256)
def _entry(entry: Entry, *, first: bool) -> Strip:
    padding = 1.5
    strip = Strip(space_before=6) if first else Strip(shapes=[Box(LEFT, 0, WIDTH, 0.3, HAIRLINE)])
    label_end, y = strip.write(entry.label, SMALL_STRONG, LEFT, padding, LABEL_WIDTH - GUTTER), padding
    for line in entry.lines:
        y = strip.write(line, SMALL, LEFT + LABEL_WIDTH, y, WIDTH - LABEL_WIDTH)
    strip.height = max(label_end, y) + padding
    return strip


def _table(table: Table, colours: Palette) -> list[Strip]:
    scale = (WIDTH + GUTTER) / sum(column.weight for column in table.columns)
    edges = list(accumulate((column.weight * scale for column in table.columns), initial=LEFT))
    strips: list[Strip] = []
    header = None
    if any(column.title for column in table.columns):
        header = Strip(keep_with_next=True)
        titles = [column.title for column in table.columns]
        header.height = _write_cells(header, titles, Style(BOLD, 8, 11, colours.text), table, edges, 1) + 2.5
        header.shapes.append(Box(LEFT, header.height - 0.8, WIDTH, 0.8, colours.text))
        strips.append(header)
    for index, row in enumerate(table.rows):
        if strips and row.style != "plain":
            strips[-1].keep_with_next = True
        strip = _row(row, table, edges)
        strip.header = header
        if row.style == "total":
            strip.shapes.append(Box(LEFT, 0, WIDTH, 0.6, GREY))
        elif index:
            strip.shapes.append(Box(LEFT, 0, WIDTH, 0.3, HAIRLINE))
        strips.append(strip)
    if strips:
        strips[0].space_before = 12 if table.large else 8
    return strips


def _row(row: Row, table: Table, edges: Sequence[float]) -> Strip:
    plain, bold, padding = (BODY, STRONG, 2.6) if table.large else (SMALL, SMALL_STRONG, 1.5)
    strip = Strip()
    end = _write_cells(strip, row.cells, bold if row.style == "total" else plain, table, edges, padding)
    if row.note:
        end = strip.write(row.note, FINE, LEFT, end + 1, WIDTH) + 1
    strip.height = end + padding
    return strip


def _write_cells(
    strip: Strip, cells: Sequence[str | Cell], style: Style, table: Table, edges: Sequence[float], top: float
) -> float:
    spanned = len(table.columns) - len(cells)
    bottom = top + style.leading
    for index, cell in enumerate(cells):
        column = index + spanned if index else 0
        x, right = edges[column], table.columns[column].right
        room = edges[index + spanned + 1] - x - GUTTER
        text = cell if isinstance(cell, str) else cell.text
        fitted = _style_to_fit(text, style, room) if right else style
        end = strip.write(text, fitted, x, top, room, right=right)
        if isinstance(cell, Cell):
            end = strip.write(cell.below, FINE, x, end, room, right=right)
        bottom = max(bottom, end)
    return bottom


def _style_to_fit(figure: str, style: Style, room: float) -> Style:
    """The style in which a figure fits on one line, since it would be misread on two."""
    needed = width(figure, style.font, style.size)
    if needed <= room or " " in figure:
        return style
    return style._replace(size=max(5, int(style.size * room / needed * 10 - 1) / 10))


def _payment_box(box: PaymentBox, colours: Palette) -> Strip:
    padding, tile = 12, 33 * MM
    strip = Strip(space_before=12)
    x = LEFT + 3 + padding
    room = RIGHT - padding - x - (tile + padding if box.girocode else 0)
    y = strip.write(box.title, STRONG, x, padding - 2, room)
    y = strip.write(box.amount, Style(BOLD, 21, 27, colours.text), x, y, room)
    if box.text:
        y = strip.write(box.text, BODY._replace(size=9.5, leading=13), x, y + 2, room)
    if box.facts:
        value = BODY._replace(size=9.5, leading=13)
        y = write_facts(strip, box.facts, (value._replace(colour=GREY), value), x, y + 5, room)
    strip.height = max(y + padding - 2, tile + 2 * padding + 7 if box.girocode else 0)
    strip.shapes += [Box(LEFT, 0, WIDTH, strip.height, colours.tint), Box(LEFT, 0, 3, strip.height, colours.brand)]
    if box.girocode:
        _add_girocode(strip, box.girocode, RIGHT - padding - tile, padding, tile)
    return strip


def _add_girocode(strip: Strip, payload: str, x: float, y: float, tile: float) -> None:
    modules = girocode_modules(payload)
    # A scanner needs four white modules around the code.
    quiet = 4 * tile / (len(modules) + 8)
    strip.shapes += [Box(x, y, tile, tile, WHITE), QrCode(x + quiet, y + quiet, tile - 2 * quiet, modules)]
    caption = "GiroCode für die Banking-App"
    strip.write(caption, FINE, x + (tile - width(caption, FINE.font, FINE.size)) / 2, y + tile + 2, WIDTH)
