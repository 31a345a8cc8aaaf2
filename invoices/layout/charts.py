"""Bar charts from boxes and text. Each bar carries its figure, so none needs an axis or a legend."""

from collections.abc import Sequence

from invoices.layout.blocks import Bar, BarChart, ColumnChart
from invoices.layout.fonts import width
from invoices.layout.marks import Box, Strip
from invoices.layout.theme import (
    FINE,
    GREY,
    INK,
    LEFT,
    NOTE,
    RIGHT,
    SILVER,
    SMALL,
    SMALL_STRONG,
    WHITE,
    WIDTH,
    Palette,
    Style,
)

_LABELS, _GAP, _THICKNESS, _OUTLINE = 170, 5, 11.5, 1
_TALLEST = 62


def bar_chart(chart: BarChart, colours: Palette) -> Strip:
    strip, x, y = Strip(space_before=9), LEFT + _LABELS, 0.0
    figures = max(width(bar.figure, SMALL_STRONG.font, SMALL_STRONG.size) for bar in chart.bars)
    for bar, length in zip(chart.bars, _lengths(chart.bars, RIGHT - x - figures - _GAP), strict=True):
        style = SMALL_STRONG if bar.fill == "dark" else SMALL
        top = y + 2
        y = max(strip.write(bar.label, style, LEFT, top, _LABELS - _GAP), top + _THICKNESS) + 2
        strip.shapes += _filled(Box(x, top, length, _THICKNESS, colours.text), bar)
        strip.write(bar.figure, NOTE if bar.value is None else style, x + length + _GAP, top, WIDTH)
    strip.shapes.append(Box(x - 0.5, 0, 0.5, y, GREY))
    strip.height = y
    return strip


def column_chart(chart: ColumnChart, colours: Palette) -> Strip:
    strip, step = Strip(space_before=9), WIDTH / len(chart.bars)
    base = _TALLEST + SMALL.leading
    widest = max(width(bar.figure, SMALL_STRONG.font, 1) for bar in chart.bars)
    size = min(SMALL.size, round((step - 3) / widest, 1))
    for index, (bar, height) in enumerate(zip(chart.bars, _lengths(chart.bars, _TALLEST), strict=True)):
        style, middle = SMALL_STRONG if bar.fill == "dark" else SMALL, LEFT + (index + 0.5) * step
        strip.shapes += _filled(Box(middle - 0.32 * step, base - height, 0.64 * step, height, colours.text), bar)
        _centre(strip, bar.figure, style._replace(size=size), middle, base - height - style.leading)
        _centre(strip, bar.label, style, middle, base + 2)
        _centre(strip, bar.below, FINE, middle, base + 1 + style.leading)
    strip.shapes.append(Box(LEFT, base, WIDTH, 0.5, GREY))
    strip.height = base + 1 + SMALL.leading + FINE.leading
    return strip


def _lengths(bars: Sequence[Bar], longest: float) -> list[float]:
    values = [max(float(bar.value or 0), 0) for bar in bars]
    scale = longest / (max(values) or 1)
    return [value * scale for value in values]


def _filled(box: Box, bar: Bar) -> list[Box]:
    thinnest = min(box.width, box.height)
    if not thinnest:
        return []
    if bar.fill == "dark":
        return [box]
    if bar.fill == "light":
        return [box._replace(colour=SILVER)]
    edge = _OUTLINE
    inside = Box(box.x + edge, box.y + edge, box.width - 2 * edge, box.height - 2 * edge, WHITE)
    return [box._replace(colour=INK), *([inside] if thinnest > 2 * edge else [])]


def _centre(strip: Strip, text: str, style: Style, middle: float, y: float) -> None:
    strip.write(text, style, middle - width(text, style.font, style.size) / 2, y, WIDTH)
