"""The postings as a command sees them, those that it would book included, and their exports so far."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import polars as pl

from billing.ledger.accounts import StoredAccounts
from billing.ledger.database import Ledger
from billing.ledger.exports import old_postings, postings_in, recorded_exports
from billing.ledger.postings import newest_posting
from billing.receivables.export_batches import within
from billing.receivables.postings import to_post
from billing.workflows.steps.session import Session
from billing.workflows.steps.unit_of_work import UnitOfWork
from schemas.exports import Export, OldPostings, PostingRange
from schemas.journal import JOURNAL, KINDS

_COLUMNS = ("id", *JOURNAL, "invoice")


@dataclass(frozen=True)
class GeneralLedger:
    """The booked postings and the `unbooked` ones of the session, which have the ids that they would get."""

    ledger: Ledger
    unbooked: pl.DataFrame
    newest: int
    """The last posting's id."""
    exports: list[Export]
    old: OldPostings | None

    @classmethod
    def of(cls, current: Session) -> Self:
        ledger, old = current.ledger, old_postings(current.ledger)
        unbooked = replace(current.work, subledger=current.accounts).postings()
        if old and StoredAccounts(ledger).unposted:
            # A command that books would post the old facts first, in a run of their own.
            history = UnitOfWork(ledger, current.books, current.run, current.day, current.stored_accounts).postings()
            parts = [history.select(_COLUMNS[1:]), to_post(unbooked, history).select(_COLUMNS[1:])]
            unbooked, old = pl.concat(parts).with_row_index("id", 1), old._replace(last_posting=history.height)
        unbooked = unbooked.select(_COLUMNS).cast({"id": pl.Int64})
        return cls(ledger, unbooked, newest_posting(ledger)[0] + unbooked.height, recorded_exports(ledger), old)

    def postings(self, ranges: Sequence[PostingRange]) -> pl.DataFrame:
        """The postings of ranges that share none: the journal's columns, `id` and `invoice`."""
        booked = (postings_in(self.ledger, each).select(_COLUMNS) for each in ranges)
        return pl.concat([*booked, self.unbooked.filter(within(ranges))])

    def dated(self, first_day: date, last_day: date) -> pl.DataFrame:
        """The postings of these days."""
        return self.postings([PostingRange(first_day, last_day, 1, self.newest)])


def by_date(postings: pl.DataFrame) -> pl.DataFrame:
    """The postings in the order of a journal."""
    return postings.sort(
        "date", "contract_id", pl.col.kind.cast(pl.Enum(KINDS)), "document", "vat_rate", "amount", "id"
    )
