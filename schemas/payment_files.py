"""The files that hold nothing but payments, which need not be read again once all their rows are booked."""

from dataclasses import dataclass, field
from datetime import date

import polars as pl

from schemas.id_ranges import IdRanges


@dataclass(frozen=True)
class FileVersion:
    """What tells whether a file would still give the same rows."""

    name: str
    settings: str
    """A digest of all else that decides how its cells are read."""
    digest: str
    stamp: str | None
    """Its size and times. None if it was so new that another change could have left them as they were."""


@dataclass(frozen=True)
class BookedFile:
    """A file whose rows are all booked, and which gave no finding."""

    version: FileVersion
    payments: IdRanges
    """The booked payments that its rows stand for."""
    first_day: date
    last_day: date


@dataclass(frozen=True)
class PaymentFiles:
    """Where the rows of `Books.payments` come from, and which rows it lacks."""

    skipped: tuple[BookedFile, ...] = ()
    read: dict[FileVersion, list[str]] = field(default_factory=dict)
    """Each file that was read, with the names that its rows have as their `file`."""
    left_out: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The rows that repeat another file's, each with its `occurrence` among the equal rows of its own file; and
    without one, the rows of contracts that cannot be placed in time."""
