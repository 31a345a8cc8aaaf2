"""Which postings an export to the general ledger takes, and which postings no export has taken."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from billing.law.figures import DAY
from schemas.exports import Export, OldPostings, PostingRange


@dataclass(frozen=True)
class Batch:
    """What an export gives, and how it stands to the earlier ones."""

    export: Export
    """The export as it is to be recorded, but for its files."""
    ranges: list[PostingRange]
    """All the postings that it gives. No two ranges share one."""
    replaces: list[Export]
    overlaps: list[Export]
    finishes: list[Export]
    """The exports whose files were cut off, and whose postings it gives."""
    carried_by: Sequence[Export] = ()
    """The exports of later days that took some of its postings as late ones."""


def batch_of(asked: Export, earlier: Sequence[Export], newest: int, old: OldPostings | None) -> Batch:
    """The batch of the export that is `asked` for, after the `earlier` ones. `newest` is the last posting's id.

    It takes the postings of its days and the late ones of earlier days, as far as no export has them. Unless it is a
    supplement, it also repeats its period's earlier exports, and gives all postings of its days if they run into
    another period's export. Any `supplement` above 0 asks for one, and it gets its number here."""
    same = [each for each in earlier if (each.first_day, each.last_day) == (asked.first_day, asked.last_day)]
    others = [each for each in earlier if each not in same]
    own_days = PostingRange(asked.first_day, asked.until, 1, newest)
    # A late posting is never moved to a day before its own, so it passes over an export of earlier days.
    late = _up_to(asked.first_day - DAY, _exported_days([*earlier, asked], newest, old))
    added = _without([own_days, *late], _taken(earlier))
    contained = [each for each in same if each.until <= asked.until]
    if asked.supplement:
        cut_off = [each for each in contained if each.supplement and not each.delivered]
        last = max((each.supplement for each in same if each.files), default=0)
        export = replace(asked, supplement=cut_off[0].supplement if cut_off else last + 1, ranges=tuple(added))
        return Batch(export, [*_taken(cut_off), *added], [], [], cut_off)

    repeated = _up_to(asked.until, _taken(same))
    first_new_day = max((each.until + DAY for each in same if not each.supplement), default=asked.first_day)
    again = _without([own_days], [*repeated, *added]) if _covering(others, first_new_day, asked.until) else []
    added += again
    later = (each for each in _in_force(others) if each.first_day > asked.until)
    return Batch(
        replace(asked, ranges=tuple(added)),
        [*repeated, *added],
        replaces=[each for each in _in_force(same) if each in contained],
        overlaps=_covering(_in_force(each for each in earlier if each not in contained), asked.first_day, asked.until),
        finishes=[each for each in contained if not each.delivered],
        carried_by=[each for each in later if _without(again, each.ranges) != again],
    )


def waiting(exports: Sequence[Export], newest: int, old: OldPostings | None) -> list[PostingRange]:
    """The late postings that the next export will take: dated on an exported day, and in no batch."""
    if not exports:
        return []
    last_day = max(each.until for each in exports)
    return _without(_up_to(last_day, _exported_days(exports, newest, old)), _taken(exports))


def in_gaps(exports: Sequence[Export], newest: int, old: OldPostings | None) -> list[PostingRange]:
    """The postings between two exports that none has taken or will take."""
    if not exports:
        return []
    span = PostingRange(counted_from(exports, old), max(each.until for each in exports), 1, newest)
    return _without([span], _exported_days(exports, newest, old))


def before_all(exports: Sequence[Export], newest: int, old: OldPostings | None) -> list[PostingRange]:
    """The postings dated before every export. In a ledger with `old` postings, those days count as exported."""
    if not exports or old or not newest:
        return []
    return [PostingRange(date.min, counted_from(exports, old) - DAY, 1, newest)]


def counted_from(exports: Sequence[Export], old: OldPostings | None) -> date:
    """The day from which the exports should be without a gap."""
    return exports[0].first_day if old else min(each.first_day for each in exports)


def within(ranges: Iterable[PostingRange]) -> pl.Expr:
    """Whether a posting lies in one of the ranges."""
    tests = (pl.col.date.is_between(*each[:2]) & pl.col.id.is_between(*each[2:]) for each in ranges)
    return pl.any_horizontal(pl.col.id.is_null(), *tests)


def _exported_days(exports: Sequence[Export], newest: int, old: OldPostings | None) -> list[PostingRange]:
    """The postings that are late unless a batch has them. A period counts whole, even if it was exported early."""
    periods: list[PostingRange] = []
    for first_day, last_day in sorted({(each.first_day, each.last_day) for each in exports}):
        if periods and first_day <= periods[-1].last_day + DAY:
            periods[-1] = periods[-1]._replace(last_day=max(last_day, periods[-1].last_day))
        else:
            periods.append(PostingRange(first_day, last_day, 1, newest))
    if old is None:
        return periods
    # Any of these days may have been exported in the old format, but not with what was booked since.
    last_day = max(old.last_day, counted_from(exports, old) - DAY)
    return periods + _without([PostingRange(date.min, last_day, old.last_posting + 1, newest)], periods)


def _in_force(exports: Iterable[Export]) -> list[Export]:
    """The delivered exports that no later one has replaced."""
    periods: dict[tuple[date, date], list[Export]] = {}
    for export in (each for each in exports if each.delivered):
        standing = periods.setdefault((export.first_day, export.last_day), [])
        standing[:] = [
            each for each in standing if each.until > export.until or export.supplement not in (0, each.supplement)
        ]
        standing.append(export)
    return [each for standing in periods.values() for each in standing]


def _covering(exports: Iterable[Export], first_day: date, last_day: date) -> list[Export]:
    return [each for each in exports if max(each.first_day, first_day) <= min(each.until, last_day)]


def _taken(exports: Sequence[Export]) -> list[PostingRange]:
    """Their ranges, the newest first. Taken away in that order, they leave few pieces on the way."""
    return [each for export in reversed(exports) for each in export.ranges]


def _up_to(day: date, ranges: Iterable[PostingRange]) -> list[PostingRange]:
    return [each._replace(last_day=min(each.last_day, day)) for each in ranges if each.first_day <= day]


def _without(ranges: Iterable[PostingRange], others: Iterable[PostingRange]) -> list[PostingRange]:
    """The parts of the ranges that lie in none of the others."""
    left = [each for each in ranges if each.first_posting <= each.last_posting]
    for other in others:
        left = [part for each in left for part in _outside(each, other)]
    return left


def _outside(whole: PostingRange, other: PostingRange) -> Iterator[PostingRange]:
    first_day, last_day = max(whole.first_day, other.first_day), min(whole.last_day, other.last_day)
    first, last = max(whole.first_posting, other.first_posting), min(whole.last_posting, other.last_posting)
    if first_day > last_day or first > last:
        yield whole
        return
    if whole.first_posting < first:
        yield whole._replace(last_posting=first - 1)
    if last < whole.last_posting:
        yield whole._replace(first_posting=last + 1)
    if whole.first_day < first_day:
        yield PostingRange(whole.first_day, first_day - DAY, first, last)
    if last_day < whole.last_day:
        yield PostingRange(last_day + DAY, whole.last_day, first, last)
