"""Strips, dealt out to pages."""

from collections.abc import Iterable, Iterator

from invoices.layout.blocks import PageBreak
from invoices.layout.marks import Page, Strip


def paginate(parts: Iterable[Strip | PageBreak], *, first_top: float, top: float, bottom: float) -> list[Page]:
    pages: list[Page] = [[]]
    y, break_wanted = first_top, False
    for run in _runs(parts, bottom - top):
        if isinstance(run, PageBreak):
            break_wanted = break_wanted or len(pages) == 1 or not run.first_page_only
            continue
        if break_wanted or y + _height(run) > bottom:
            header = run[0].header
            pages.append([(top, header)] if header else [])
            y = top + (header.height if header else 0) - run[0].space_before
            break_wanted = False
        for strip in run:
            y += strip.space_before
            pages[-1].append((y, strip))
            y += strip.height
    return pages


def _runs(parts: Iterable[Strip | PageBreak], room: float) -> Iterator[list[Strip] | PageBreak]:
    """The strips that stay on one page."""
    run: list[Strip] = []
    for part in parts:
        if isinstance(part, Strip):
            run.append(part)
            if part.keep_with_next:
                continue
        yield from _fitting(run, room)
        run = []
        if isinstance(part, PageBreak):
            yield part
    yield from _fitting(run, room)


def _fitting(run: list[Strip], room: float) -> list[list[Strip]]:
    if not run:
        return []
    header = run[0].header
    if _height(run) + (header.height if header else 0) <= room:
        return [run]
    # Too long to keep whole, but a heading and a table's header still need something under them.
    return [run[:3], *([strip] for strip in run[3:])]


def _height(run: list[Strip]) -> float:
    return sum(strip.space_before + strip.height for strip in run)
