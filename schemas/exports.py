"""Exports to the general ledger, and the ranges of postings that they took."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple


class PostingRange(NamedTuple):
    """The postings whose date and id both lie within these bounds.

    Ids only rise, so a range that ends at the newest posting stands for the same postings for ever."""

    first_day: date
    last_day: date
    first_posting: int
    last_posting: int


@dataclass(frozen=True)
class Export:
    """A run of `datev` on the day `made_on`, for the period from `first_day` to `last_day`."""

    run: int
    made_on: date
    first_day: date
    last_day: date
    supplement: int = 0
    """Its number among the period's supplements; 0 for a whole batch."""
    files: tuple[str, ...] = ()
    ranges: tuple[PostingRange, ...] = ()
    """What it added to the earlier exports of its period."""
    delivered: bool = True
    """Whether all its files were written."""

    @property
    def until(self) -> date:
        """The last day that it covers."""
        return min(self.last_day, self.made_on)


class OldPostings(NamedTuple):
    """What a ledger of format 0004 or earlier had booked. Which of it was exported is not on record."""

    last_posting: int
    last_day: date
    """The latest date of a run in that format. No export of that time covered a later day."""
