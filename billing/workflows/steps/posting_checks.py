"""A period's postings against the documents that they come from, and against the exports that should have them."""

import polars as pl

from billing.ledger.database import table_of
from billing.ledger.postings import postings_of
from billing.receivables import equations
from billing.receivables.export_batches import before_all, counted_from, in_gaps, waiting, within
from billing.receivables.postings import stated_postings
from billing.wording.frames import message_of
from billing.wording.message import Message
from billing.workflows.steps.export_warnings import cut_off
from billing.workflows.steps.period_books import PeriodBooks
from billing.workflows.steps.session import Session
from schemas.account_tables import Entry
from schemas.accounts import History
from schemas.findings import as_findings
from schemas.problems import Problem


def unlike_documents(current: Session, in_period: PeriodBooks) -> pl.DataFrame:
    """A difference for each invoice, payment or entry of the period that states another amount than is posted."""
    law, invoiced, days = current.books.law, in_period.invoiced, (in_period.first_day, in_period.last_day)
    numbers = invoiced.heads.select("invoice", "contract_id", "number")
    facts = History.of_rows(
        invoices=invoiced.heads,
        vat_totals=invoiced.vat.join(numbers, on="invoice"),
        deductions=invoiced.deductions.join(numbers, on="invoice"),
        payments=in_period.payments,
        entries=pl.concat([current.booked(Entry, table_of(Entry).c.date.between(*days)), *current.work.added(Entry)]),
    )
    found = equations.unlike_postings(stated_postings(facts, law), in_period.journal, *days)
    if (ids := found["contract_id"].unique()).len():
        # A row outside the period can undo a document or move its date, so these accounts are read whole.
        unbooked = in_period.general.unbooked
        posted = pl.concat([postings_of(current.ledger, ids).select(unbooked.columns), unbooked])
        posted = posted.filter(pl.col.contract_id.is_in(ids.implode()))
        found = equations.unlike_postings(stated_postings(current.accounts.history(ids), law), posted, *days)
    message = message_of("reconcile.unlike_postings", document="document", day="date", stated="stated", posted="posted")
    return equations.differences(found, "postings", message)


def in_no_export(in_period: PeriodBooks) -> pl.DataFrame:
    """A difference for each posting of the period that lies in a gap between two exports."""
    general = in_period.general
    lost = in_period.journal.filter(within(in_gaps(general.exports, general.newest, general.old)))
    message = message_of("reconcile.in_no_export", document="document", day="date")
    return equations.differences(lost.with_columns(difference="amount"), "exports", message)


def export_warnings(in_period: PeriodBooks) -> pl.DataFrame:
    """Warnings of the period's postings that are late or precede all exports, and of exports that were cut off."""
    general, journal = in_period.general, in_period.journal
    record, problems = (general.exports, general.newest, general.old), list(cut_off(general.exports))
    if (late := journal.filter(within(waiting(*record)))).height:
        message = Message("reconcile.late_postings", count=late.height, day=late["date"][0])
        problems.append(Problem("warning", message, Message("reconcile.next_export_takes_them")))
    if (early := journal.filter(within(before_all(*record)))).height:
        day = counted_from(general.exports, general.old)
        message = Message("reconcile.before_first_export", count=early.height, day=day)
        problems.append(Problem("warning", message, Message("reconcile.export_unless_booked")))
    return as_findings(problems)
