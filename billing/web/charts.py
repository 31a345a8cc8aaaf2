"""Places the marks of a chart. The templates draw them as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.web.formats import trimmed

WIDTH, HEIGHT = 760, 240
LEFT, TOP, BOTTOM = 70, 22, 210
_NAMES_WIDTH, _LINE = 90, 11


@dataclass(frozen=True)
class Mark:
    x: int
    y: int
    width: int
    first_day: date
    last_day: date
    value: Decimal


@dataclass(frozen=True)
class Chart:
    marks: list[Mark]
    levels: list[tuple[int, Decimal]]
    """The height and the value of each grid line."""
    days: list[tuple[int, date]]
    zero: int
    right: int
    names: list[tuple[int, str]]
    """The height and the name of each line, if there are several."""


def chart(periods: Sequence[tuple[date, date, Decimal]], lines: Sequence[str] = ()) -> Chart:
    """A chart in which each period is as wide as it is long.

    The scale includes 0, so no change looks larger than it is. `lines` names each period's line, if there are
    several."""
    right = WIDTH - (_NAMES_WIDTH if lines else 10)
    first, last = min(each[0] for each in periods), max(each[1] for each in periods)
    values = [Decimal(0), *(each[2] for each in periods)]
    low, high = min(values), max(values)
    step = _round_step(high - low or Decimal(1))
    steps = range(-_steps_to(-low, step), max(_steps_to(high, step), 1) + 1)

    def x(day: int) -> int:
        return LEFT + (day - first.toordinal()) * (right - LEFT) // (last.toordinal() - first.toordinal() + 1)

    def y(value: Decimal | int) -> int:
        return BOTTOM - int((value / step - steps[0]) * (BOTTOM - TOP) / (len(steps) - 1))

    marks = [
        Mark(x(start.toordinal()), y(value), max(x(end.toordinal() + 1) - x(start.toordinal()), 1), start, end, value)
        for start, end, value in periods
    ]
    days: list[tuple[int, date]] = []
    for mark in sorted(marks, key=lambda mark: mark.x):
        if (not days or mark.x - days[-1][0] >= 80) and mark.x < right - 55:
            days.append((mark.x, mark.first_day))
    return Chart(marks, [(y(at * step), trimmed(at * step)) for at in steps], days, y(0), right, _names(marks, lines))


def _names(marks: list[Mark], lines: Sequence[str]) -> list[tuple[int, str]]:
    """The lines' names at the height of their ends, moved apart where two end close together."""
    ends = {name: mark.y for mark, name in sorted(zip(marks, lines, strict=False), key=lambda each: each[0].x)}
    placed: list[tuple[int, str]] = []
    for name in sorted(ends, key=ends.__getitem__):
        placed.append((max(ends[name], placed[-1][0] + _LINE) if placed else ends[name], name))
    return placed


def _steps_to(value: Decimal | int, step: Decimal) -> int:
    return int(value // step) + bool(value % step)


def _round_step(span: Decimal) -> Decimal:
    power = Decimal(1).scaleb(span.adjusted() - 1)
    return next(power * times for times in (2, 5, 10, 20) if span <= power * times * 5)
