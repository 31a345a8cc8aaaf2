"""Records the exports to the general ledger, and reads them and their postings."""

from bisect import bisect_right
from collections import defaultdict

import polars as pl
import sqlalchemy as sa

from billing.ledger.accounts import StoredAccounts
from billing.ledger.database import Ledger, frame_of, table_of
from billing.ledger.postings import POSTING, postings_dated, postings_of
from schemas.export_tables import ExportRange, ExportRow
from schemas.exports import Export, OldPostings, PostingRange
from schemas.ledger import DeliveryRow, RunRow
from schemas.posting_tables import Milestone

_EXPORT, _RANGE = table_of(ExportRow), table_of(ExportRange)


def recorded_exports(ledger: Ledger) -> list[Export]:
    """All exports, the oldest first."""
    ranges = defaultdict(list)
    for run, _, *bounds in ledger.read(sa.select(_RANGE)).sort("run", "position").iter_rows():
        ranges[run].append(PostingRange(*bounds))
    delivered = sa.exists().where(table_of(DeliveryRow).c.run == _EXPORT.c.run).label("delivered")
    rows = ledger.read(sa.select(_EXPORT, delivered)).sort("run")
    return [
        Export(run, day, first_day, last_day, supplement, tuple(files.split()), tuple(ranges[run]), is_delivered)
        for run, day, first_day, last_day, supplement, files, is_delivered in rows.iter_rows()
    ]


def record_export(ledger: Ledger, export: Export) -> None:
    ledger.add(
        ExportRow, frame_of([vars(export) | {"date": export.made_on, "files": " ".join(export.files)}], ExportRow)
    )
    ranges = [each._asdict() | {"run": export.run, "position": at} for at, each in enumerate(export.ranges, 1)]
    ledger.add(ExportRange, frame_of(ranges, ExportRange))


def old_postings(ledger: Ledger) -> OldPostings | None:
    """What the ledger had booked in format 0004 or earlier, if it is that old. Unposted facts have no postings."""
    if not (last_old_run := StoredAccounts(ledger).old_rules_until):
        return None
    run, milestone = table_of(RunRow), table_of(Milestone)
    last_day = ledger.read(sa.select(run.c.dated).where(run.c.id <= last_old_run).order_by(run.c.dated.desc()).limit(1))
    posted = ledger.highest(milestone.c.run, milestone.c.name == "posted")
    # Runs rise with the ids, and have no index.
    ids = range(1, ledger.highest(POSTING.c.id) + 1)
    last = bisect_right(ids, posted, key=lambda id: ledger.highest(POSTING.c.run, POSTING.c.id == id))
    return OldPostings(last, last_day.item())


def postings_in(ledger: Ledger, among: PostingRange) -> pl.DataFrame:
    """The booked postings of a range."""
    if among.first_posting == 1:
        # Given both bounds, SQLite goes by the ids, and would read the whole table.
        return postings_dated(ledger, among.first_day, among.last_day).filter(pl.col.id <= among.last_posting)
    return postings_of(ledger, None, POSTING.c.date.between(*among[:2]), POSTING.c.id.between(*among[2:]))
