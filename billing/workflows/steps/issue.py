"""The two halves of every command that issues invoices: commit first, write the files afterwards."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial

import polars as pl

from billing.ledger.bank_queries import ORDER, order_columns
from billing.ledger.queries import ids_of_runs
from billing.settlement.disclosures import with_disclosures
from billing.wording.frames import message_of
from billing.wording.message import Message
from billing.workflows.output.invoice_files import InvoiceFiles
from billing.workflows.output.printability import document_warnings
from billing.workflows.output.run import Run
from billing.workflows.steps.debits import pending_of
from billing.workflows.steps.drafts import Drafted
from billing.workflows.steps.session import Session
from schemas.findings import findings, joined
from schemas.ledger import Payment
from schemas.model import LATEST_DAY
from schemas.problems import HeatbillError

# An annual invoice follows the last instalment by some weeks. `collect` warns of older debits that are not booked.
_PENDING_DAYS = 60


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
        warnings = joined([result.notes.warnings, _debits_on_their_way(current, result.drafts.invoices)])
        result = replace(result, notes=replace(result.notes, warnings=warnings))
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


def _debits_on_their_way(current: Session, invoices: pl.DataFrame) -> pl.DataFrame:
    """A warning for each pending debit that an invoice should have counted: of its days, or of the one it replaces."""
    young = ORDER.c.due.between(current.day - timedelta(_PENDING_DAYS), LATEST_DAY)
    ordered = order_columns(current.ledger, ("id", "contract_id"), young)["contract_id"]
    issued = invoices.filter(pl.col.contract_id.is_in(ordered.implode()), pl.col.kind.is_in(["periodic", "final"]))
    if issued.is_empty():
        return joined([])
    debits = pending_of(current.ledger, current.work.added(Payment), set(issued["contract_id"]))
    rows = debits.join(issued.select("contract_id", "last_day", "replaces", own="kind"), on="contract_id").filter(
        (pl.col.own == "final") | (pl.col.due <= pl.col.last_day) | (pl.col.claim == pl.col.replaces)
    )
    message = message_of("orders.debit_on_its_way", contract_id="contract_id", amount="amount", due="due")
    return findings(
        rows.unique("id").sort("id"), "warning", message=message, remedy=Message("orders.read_statement_first")
    )


def _refuse_earlier_date(current: Session, invoices: pl.DataFrame) -> None:
    if invoices["replaces"].null_count() == invoices.height:
        return
    later = current.invoices.filter(pl.col.number.is_in(invoices["replaces"].implode()), pl.col.issued_on > current.day)
    if later.height:
        number, dated = later.select("number", "issued_on").row(0)
        raise HeatbillError(Message("issuing.before_the_original", number=number, dated=dated, day=current.day))
