"""The two halves of every command that issues invoices: commit first, write the files afterwards."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from billing.ledger.queries import ids_of_runs
from billing.settlement.disclosures import with_disclosures
from billing.wording.message import Message
from billing.workflows.output.invoice_files import InvoiceFiles
from billing.workflows.output.printability import document_warnings
from billing.workflows.output.run import Run
from billing.workflows.steps.drafts import Drafted
from billing.workflows.steps.session import Session
from schemas.findings import joined
from schemas.problems import HeatbillError


@dataclass
class Issuing:
    command: str
    """A later run with the same command writes the files that this one could not."""
    files: InvoiceFiles
    dry_run: bool

    def issue(self, current: Session, result: Drafted, also_listed: Iterable[int] | None = None) -> None:
        """Book the drafts in the session. The tables will add the ids `also_listed`, or those of unfinished runs."""
        if self.files.documents or not self.dry_run:
            result = _for_documents(current, result, self.files.documents)
        _refuse_earlier_date(current, result.drafts.invoices)
        if self.dry_run:
            self._deliver = partial(self.files.of_drafts, result.drafts, result.notes)
            return
        delivery = current.delivery(self.command, self.files.out, dry_run=False)
        earlier = ids_of_runs(current.ledger, delivery.unfinished) if also_listed is None else also_listed
        ids = sorted({*earlier, *result.drafts.invoices["id"]})
        current.work.add_invoices(result.drafts)
        current.work.book(self.command)
        self._deliver = partial(self.files.of_issued, delivery, ids, result.notes, current.dispatch)

    def deliver(self) -> Run:
        """Write the tables and documents, after the session has committed."""
        return self._deliver()


def _for_documents(current: Session, result: Drafted, drawn: bool) -> Drafted:
    notes = result.notes
    if drawn:
        addressed = current.readable.join(result.drafts.invoices, on="contract_id", how="semi")
        notes = replace(notes, warnings=joined([notes.warnings, document_warnings(current.books, addressed)]))
    return Drafted(with_disclosures(result.drafts, current.books), notes)


def _refuse_earlier_date(current: Session, invoices: pl.DataFrame) -> None:
    if invoices["replaces"].null_count() == invoices.height:
        return
    later = current.invoices.filter(pl.col.number.is_in(invoices["replaces"].implode()), pl.col.issued_on > current.day)
    if later.height:
        number, dated = later.select("number", "issued_on").row(0)
        raise HeatbillError(Message("issuing.before_the_original", number=number, dated=dated, day=current.day))
