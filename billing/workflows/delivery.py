"""Writes the tables and documents of drafts, or of issued invoices from the ledger alone."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from billing.ledger.database import LedgerAddress
from billing.ledger.issue import record_delivery
from billing.ledger.queries import stored
from billing.workflows.dispatch import Dispatch
from billing.workflows.files import sweep
from billing.workflows.output import Notes, Run, with_files, write_run
from billing.workflows.records import invoice_records
from billing.workflows.rendering import BATCH, Progress, draw_all
from schemas.billed import DETAILS, Drafts
from schemas.invoice import Invoice
from schemas.problems import OutputError


@dataclass(frozen=True)
class Delivery:
    out: Path
    documents: bool
    progress: Progress

    def of_drafts(self, drafts: Drafts, notes: Notes) -> Run:
        invoices = self._with_files(drafts.invoices.with_columns(number=pl.lit(None, pl.String), new=True))
        drafts = replace(drafts, invoices=invoices)
        for stale in self.out.glob("drafts/draft-*.pdf"):
            stale.unlink(missing_ok=True)
        if self.documents:
            whole = replace(drafts, **{name: getattr(drafts, name).collect().lazy() for name in DETAILS})
            self._draw(invoices, whole.only)
        return write_run(drafts, notes, self.out)

    def of_issued(
        self,
        address: LedgerAddress,
        ids: list[int],
        run: int,
        unfinished: list[int],
        notes: Notes,
        dispatch: Dispatch,
    ) -> Run:
        """`run` has just committed. `unfinished` are earlier runs whose files are written with its own."""

        def load(batch: pl.DataFrame) -> Drafts:
            with address.reading() as ledger:
                return stored(ledger, batch["id"].to_list())

        with address.reading() as ledger:
            issued = stored(ledger, ids, ["lines"])
        invoices = self._with_files(issued.invoices.with_columns(new=pl.col.run == run))
        try:
            if self.documents:
                absent = pl.Series([not (self.out / file).exists() for file in invoices["file"]], dtype=pl.Boolean)
                new = pl.col.run.is_in([run, *unfinished])
                self._draw(invoices.filter(new | absent), load)
                dispatch.write(invoices.filter(new).with_columns(date="issued_on"), self.out, self.progress)
            result = write_run(replace(issued, invoices=invoices), notes, self.out)
        except OutputError as error:
            raise OutputError(f"The invoices are issued and safe in the ledger, but {error}") from None
        sweep(self.out)
        with address.writing() as ledger:
            record_delivery(ledger, [run, *unfinished])
        return result

    def _with_files(self, invoices: pl.DataFrame) -> pl.DataFrame:
        return with_files(invoices) if self.documents else invoices.with_columns(file=pl.lit(None, pl.String))

    def _draw(self, invoices: pl.DataFrame, load: Callable[[pl.DataFrame], Drafts]) -> None:
        from invoices.invoice_files import invoice_files

        def batches() -> Iterator[list[tuple[Path, Invoice]]]:
            for batch in invoices.iter_slices(BATCH):
                yield list(zip((self.out / file for file in batch["file"]), invoice_records(load(batch)), strict=True))

        draw_all(invoice_files, batches(), invoices.height, self.progress)
