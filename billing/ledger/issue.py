"""Numbers drafts and writes them."""

from collections.abc import Mapping
from datetime import UTC, date, datetime

import polars as pl
import sqlalchemy as sa

from billing.ledger.chain import chained, contents
from billing.ledger.database import Ledger, shaped, table_of
from billing.ledger.queries import INVOICE, snapshots_by_key
from schemas.billed import Drafts, snapshot_keys
from schemas.ledger import DETAIL_TABLES, Delivery, IssuedInvoice, Run, Snapshot


def next_run(ledger: Ledger) -> int:
    return ledger.highest(table_of(Run).c.id) + 1


def record_run(ledger: Ledger, run: int, command: str, dated: date) -> None:
    recorded_at = datetime.now(UTC).isoformat(timespec="seconds")
    row = {"id": run, "command": command, "dated": dated, "recorded_at": recorded_at}
    ledger.add(Run, pl.DataFrame([row | {"invoices": ledger.highest(INVOICE.c.id)}]))


def record_delivery(ledger: Ledger, runs: list[int]) -> None:
    delivered = ledger.read(sa.select(table_of(Delivery)))["run"]
    ledger.add(Delivery, pl.DataFrame({"run": sorted(set(runs) - set(delivered))}))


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
    if drafts.invoices.is_empty():
        return
    ids = drafts.invoices.select("piece", invoice="id")
    details = {
        name: shaped(
            getattr(drafts, name)
            .collect()
            .join(ids, on="piece", maintain_order="left")
            .with_columns(position=pl.int_range(1, pl.len() + 1).over("invoice")),
            model,
        )
        for name, model in DETAIL_TABLES.items()
    }
    invoices = shaped(drafts.invoices.with_columns(hash=pl.lit("")), IssuedInvoice)
    before = ledger.read(sa.select(INVOICE.c.hash).order_by(INVOICE.c.id.desc()).limit(1))["hash"]
    hashes = pl.Series(list(chained(before[0] if before.len() else "", contents(invoices, details))))
    add_snapshots(ledger, {key: drafts.snapshots[key] for key in snapshot_keys(invoices, details["lines"])})
    ledger.add(IssuedInvoice, invoices.with_columns(hash=hashes))
    for name, model in DETAIL_TABLES.items():
        ledger.add(model, details[name])
