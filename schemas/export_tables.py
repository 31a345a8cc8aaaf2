"""The ledger's tables for the exports to the general ledger."""

import datetime

from sqlmodel import Field

from schemas.ledger import LedgerRow, big, given_id


class ExportRow(LedgerRow, table=True):
    """One run of `datev`, for the period from `first_day` to `last_day`."""

    __tablename__ = "export"

    run: int = given_id()
    date: datetime.date
    first_day: datetime.date
    last_day: datetime.date
    supplement: int
    """Its number among the period's supplements; 0 for a whole batch."""
    files: str
    """The names of its batches, with spaces between."""


class ExportRange(LedgerRow, table=True):
    """An export took each posting whose date and id both lie in this range.

    A repeated export has only the ranges that it adds to the earlier ones of its period."""

    __tablename__ = "export_range"

    run: int = given_id()
    position: int = Field(primary_key=True)
    first_day: datetime.date
    last_day: datetime.date
    first_posting: int = big()
    last_posting: int = big()
