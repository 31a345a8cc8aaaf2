"""Bookmarks: how far a table has been worked through, and which of the rows before that place are still open.

They are a cache. Without them, every row counts as new."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import polars as pl
import sqlalchemy as sa

from billing.ledger.database import Ledger, table_of
from billing.ledger.queries import KEYS_AT_ONCE
from schemas.bank_tables import Bookmark, OpenRow, PayerAccount

_BOOKMARK, _OPEN = table_of(Bookmark), table_of(OpenRow)


@dataclass(frozen=True)
class Place:
    last_id: int = 0
    day: date | None = None
    """The day of the run that set the bookmark."""
    open_ids: Sequence[int] = field(default_factory=list)


def place_of(ledger: Ledger, name: str) -> Place:
    found = ledger.read(sa.select(_BOOKMARK.c.last_id, _BOOKMARK.c.day).where(_BOOKMARK.c.name == name))
    if found.is_empty():
        return Place()
    still_open = ledger.read(sa.select(_OPEN.c.id).where(_OPEN.c.bookmark == name))
    return Place(found["last_id"][0], found["day"][0], still_open["id"].to_list())


def set_place(ledger: Ledger, name: str, place: Place) -> None:
    before, now = set(place_of(ledger, name).open_ids), set(place.open_ids)
    closed = sorted(before - now)
    for at in range(0, len(closed), KEYS_AT_ONCE):
        ledger.remove(_OPEN, _OPEN.c.bookmark == name, _OPEN.c.id.in_(closed[at : at + KEYS_AT_ONCE]))
    opened = pl.DataFrame({"id": sorted(now - before)}, schema={"id": pl.Int64})
    ledger.add(OpenRow, opened.with_columns(bookmark=pl.lit(name)))
    ledger.remove(_BOOKMARK, _BOOKMARK.c.name == name)
    ledger.add(Bookmark, pl.DataFrame({"name": [name], "last_id": [place.last_id], "day": [place.day]}))


def has_bookmarks(ledger: Ledger) -> bool:
    return any(ledger.read(sa.select(table_of(model)).limit(1)).height for model in (Bookmark, PayerAccount))


def drop_bookmarks(ledger: Ledger) -> None:
    """Drop all bookmarks and what was kept with them, so that the next commands read every row."""
    for model in (Bookmark, OpenRow, PayerAccount):
        ledger.remove(table_of(model))
