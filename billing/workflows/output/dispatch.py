"""Readies a run's new letters for sending: one PDF for the printer, and an e-mail for each who takes one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from operator import call
from pathlib import Path

import polars as pl

from billing.wording.message import Message
from billing.workflows.output.documents import BATCH, Progress
from billing.workflows.output.envelopes import write_mails, write_print_file
from billing.workflows.output.tables import write_table
from billing.workflows.output.workers import Workers
from schemas.identifiers import MAIL_ADDRESS
from schemas.supplier import Supplier

# A print file is put together in memory, so a large run has several.
LETTERS_A_FILE = 1000


@dataclass(frozen=True)
class Dispatch:
    supplier: Supplier
    by_post: pl.Series
    """The contracts that have asked for paper."""

    def write(self, letters: pl.DataFrame, out: Path, progress: Progress) -> None:
        """`letters` have `run`, `contract_id`, `kind`, `number`, `date`, `email` and their `file` under `out`.
        Each run's go to a folder that is named after the first, so that a later run overwrites none."""
        mailed = pl.col.email.str.contains(MAIL_ADDRESS) & ~pl.col.contract_id.is_in(self.by_post.implode())
        name = pl.col.file.str.extract(r"([^/]+)\.pdf$")
        for rows in letters.with_columns(mailed=mailed.fill_null(False)).partition_by("run"):
            folder = out / "dispatch" / rows.select(name.str.split("_").list.first())[0, 0]
            # A reminder can carry a threat whose receipt has to be shown, so it goes on paper too.
            printed = ~pl.col.mailed | (pl.col.kind == "reminder")
            volume = (printed.cum_sum() - 1) // LETTERS_A_FILE + 1
            print_file = pl.when(volume == 1).then(pl.lit("print.pdf")).otherwise(pl.format("print-{}.pdf", volume))
            rows = rows.with_columns(
                print=pl.when(printed).then(print_file), mail=pl.when("mailed").then(pl.format("mail/{}.eml", name))
            )
            total = rows["print"].count() + rows["mail"].count()
            # These jobs read and write files, so they stay on this machine.
            for done in accumulate(Workers().map(call, self._jobs(rows, out, folder), total)):
                progress(str(Message("progress.readying_the_post")), done, total)
            write_table(folder, "dispatch", rows.select("contract_id", "number", "file", "print", "mail"))

    def _jobs(self, rows: pl.DataFrame, out: Path, folder: Path) -> Iterator[Callable[[], int]]:
        from invoices.mail import Mail

        for volume in rows.drop_nulls("print").partition_by("print"):
            yield partial(write_print_file, folder / volume["print"][0], [out / file for file in volume["file"]])
        columns = ("mail", "file", "email", "kind", "number", "contract_id", "date")
        for batch in rows.drop_nulls("mail").select(columns).iter_slices(BATCH):
            mails = [(folder / mail, out / file, Mail(self.supplier, *rest)) for mail, file, *rest in batch.iter_rows()]
            yield partial(write_mails, mails)
