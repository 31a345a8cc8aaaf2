"""Numbers drafts and writes them."""

from collections.abc import Mapping
from datetime import UTC, date, datetime

import polars as pl
import sqlalchemy as sa

from billing.ledger.address import LedgerAddress
from billing.ledger.chain import chained, contents
from billing.ledger.database import Ledger, shaped, table_of
from billing.ledger.queries import INVOICE, newest_invoice, snapshots_by_key
from schemas.billed import Drafts
from schemas.frames import starts_run
from schemas.ledger import DETAIL_TABLES, DeliveryRow, IssuedInvoice, RunRow, Snapshot
from schemas.threads import one_ahead

_AT_ONCE = 5000


def next_run(ledger: Ledger) -> int:
    return ledger.highest(table_of(RunRow).c.id) + 1


def record_run(ledger: Ledger, run: int, command: str, dated: date) -> None:
    recorded_at = datetime.now(UTC).isoformat(timespec="seconds")
    row = {"id": run, "command": command, "dated": dated, "recorded_at": recorded_at}
    ledger.add(RunRow, pl.DataFrame([row | {"invoices": ledger.highest(INVOICE.c.id)}]))


def record_delivery(address: LedgerAddress, runs: list[int]) -> None:
    """Record, in a transaction of its own, that the files of these runs are written."""
    with address.writing() as ledger:
        delivered = ledger.read(sa.select(table_of(DeliveryRow)))["run"]
        ledger.add(DeliveryRow, pl.DataFrame({"run": sorted(set(runs) - set(delivered))}))


def with_numbers(invoices: pl.DataFrame, ledger: Ledger, issued_on: date, run: int) -> pl.DataFrame:
    """Add `id` and `number` in the order of the rows. They are taken only by `issue`, in the same transaction."""
    year, turn = issued_on.year, pl.int_range(1, pl.len() + 1, dtype=pl.Int64)
    count = turn + ledger.highest(INVOICE.c["count"], INVOICE.c.year == year)
    return invoices.with_columns(
        id=turn + ledger.highest(INVOICE.c.id),
        run=run,
        year=year,
        count=count,
        number=pl.lit(f"{year}-") + count.cast(pl.String).str.zfill(6),
    )


def add_snapshots(ledger: Ledger, snapshots: Mapping[str, str]) -> None:
    known = snapshots_by_key(ledger, list(snapshots))
    rows = [(key, content) for key, content in snapshots.items() if key not in known]
    ledger.add(Snapshot, pl.DataFrame(rows, schema=["key", "content"], orient="row"))


def issue(ledger: Ledger, drafts: Drafts) -> None:
    _, before = newest_invoice(ledger)
    # Polars readies the next batch on another core while the database takes this one.
    for batch, invoices, details, texts in one_ahead(_as_rows, drafts.batches(_AT_ONCE)):
        hashes = list(chained(before, texts))
        add_snapshots(ledger, batch.snapshots)
        ledger.add(IssuedInvoice, invoices.with_columns(hash=pl.Series(hashes)))
        for name, model in DETAIL_TABLES.items():
            ledger.add(model, details[name])
        before = hashes[-1]


def _as_rows(drafts: Drafts) -> tuple[Drafts, pl.DataFrame, dict[str, pl.DataFrame], pl.Series]:
    ids = drafts.invoices.select("piece", invoice="id")
    at = pl.int_range(pl.len())
    position = at - pl.when(starts_run("invoice")).then(at).forward_fill() + 1
    details = {
        name: shaped(
            getattr(drafts, name)
            .collect()
            .join(ids, on="piece", maintain_order="left")
            .with_columns(position=position),
            model,
        )
        for name, model in DETAIL_TABLES.items()
    }
    invoices = shaped(drafts.invoices.with_columns(hash=pl.lit("")), IssuedInvoice)
    return drafts, invoices, details, contents(invoices, details)
