"""Writes the tables and documents of drafts, or of issued invoices from the ledger alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from billing.ledger.address import LedgerAddress
from billing.ledger.queries import stored
from billing.wording.message import Message
from billing.workflows.output.delivery import Delivery
from billing.workflows.output.dispatch import Dispatch
from billing.workflows.output.documents import BATCH, Progress, draw_all
from billing.workflows.output.invoice_records import draw_invoices
from billing.workflows.output.run import Notes, Run, with_files, write_run
from billing.workflows.output.workers import Workers
from schemas.billed import Drafts
from schemas.problems import OutputError

_READ_AT_ONCE = 2000


@dataclass(frozen=True)
class InvoiceFiles:
    """Where a command's invoices are written, and whether as documents too or only as tables."""

    out: Path
    documents: bool
    progress: Progress
    workers: Workers = field(default_factory=Workers)

    def of_drafts(self, drafts: Drafts, notes: Notes) -> Run:
        invoices = self._with_files(drafts.invoices.with_columns(number=pl.lit(None, pl.String), new=True))
        drafts = replace(drafts, invoices=invoices)
        for stale in self.out.glob("drafts/draft-*.pdf"):
            stale.unlink(missing_ok=True)
        if self.documents:
            self._draw(drafts.batches(BATCH), invoices.height)
        return write_run(drafts, notes, self.out)

    def of_issued(self, delivery: Delivery, ids: list[int], notes: Notes, dispatch: Dispatch) -> Run:
        """List the invoices with these ids, and draw those that the delivery owes or whose file is missing."""
        with delivery.address.reading() as ledger:
            issued = stored(ledger, ids, ["lines"])
        invoices = self._with_files(issued.invoices.with_columns(new=pl.col.run == delivery.run))
        try:
            with delivery.writing():
                if self.documents:
                    missing = [not (self.out / file).exists() for file in invoices["file"]]
                    owed = pl.col.run.is_in(delivery.runs)
                    to_draw = invoices.filter(owed | pl.Series(missing, dtype=pl.Boolean))
                    self.draw_issued(delivery.address, to_draw["id"].to_list())
                    dispatch.write(invoices.filter(owed).with_columns(date="issued_on"), self.out, self.progress)
                return write_run(replace(issued, invoices=invoices), notes, self.out)
        except OutputError as error:
            raise OutputError(Message("issuing.files_not_written", why=error.message)) from None

    def draw_issued(self, address: LedgerAddress, ids: Sequence[int]) -> None:
        def batches() -> Iterator[Drafts]:
            for at in range(0, len(ids), _READ_AT_ONCE):
                with address.reading() as ledger:
                    read = stored(ledger, ids[at : at + _READ_AT_ONCE])
                yield from replace(read, invoices=with_files(read.invoices)).batches(BATCH)

        self._draw(batches(), len(ids))

    def _with_files(self, invoices: pl.DataFrame) -> pl.DataFrame:
        return with_files(invoices) if self.documents else invoices.with_columns(file=pl.lit(None, pl.String))

    def _draw(self, batches: Iterator[Drafts], total: int) -> None:
        draw_all(self.workers, draw_invoices, batches, total, self.out, self.progress)
