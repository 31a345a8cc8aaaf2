"""`charge`: invoices a one-off fee."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from billing.books.entering import entered, with_entries
from billing.ledger.queries import undelivered_runs
from billing.settlement.charges import with_invoice_numbers
from billing.settlement.settle import as_pieces
from billing.wording.message import Message
from billing.workflows.output.documents import quietly
from billing.workflows.output.invoice_files import InvoiceFiles
from billing.workflows.output.run import Run
from billing.workflows.output.tables import out_folder, safe_name
from billing.workflows.steps.arguments import Day, Folder, Number, day_of, number_of
from billing.workflows.steps.drafts import drafted
from billing.workflows.steps.issue import Issuing
from billing.workflows.steps.read_books import usable_books
from billing.workflows.steps.session import session
from schemas.numbers import to_cents
from schemas.problems import HeatbillError
from schemas.tables import CHARGES


def charge(
    books: Folder,
    contract: str,
    fee: str,
    *,
    amount: Number | None = None,
    on: Day = None,
    date: Day = None,
    out: Folder | None = None,
    dry_run: bool = False,
    documents: bool = True,
    db: str | None = None,
) -> Run:
    """Record a fee of the tariff for a day, and invoice it at once, with any other open charge of that day."""
    folder, day = Path(books), day_of(on or date)
    euros = None if amount is None else number_of(amount, "amount", "4180.50")
    name = f"charge-{safe_name(contract)}-{day}"
    issuing = Issuing(
        f"charge {contract} {fee} {day} {euros}",
        InvoiceFiles(out_folder(books, out, name, draft=dry_run), documents, quietly),
        dry_run,
    )
    with session(books, db, date, writes=not dry_run, contracts=[contract]) as current:
        same = with_invoice_numbers(current.books.charges, current.billed).filter(
            pl.lit(True) if euros is None else pl.col.amount == to_cents(euros), contract_id=contract, date=day, fee=fee
        )
        unbilled = same["number"].has_nulls()
        if same.height and not unbilled and not undelivered_runs(current.ledger, issuing.command):
            raise HeatbillError(Message("entering.charge_billed", number=same["number"][0]))
        row = {"contract_id": contract, "date": day, "fee": fee, "amount": None if euros is None else f"{euros:f}"}
        if files := with_entries(folder, {CHARGES: [] if same.height else [row]}):
            current = replace(current, books=usable_books(folder, files, current.books.payment_files.skipped))
        piece = current.contracts.select("contract", first_day=pl.lit(day), last_day=pl.lit(day))
        result = drafted(
            current, as_pieces(piece.clear(), piece if files or unbilled else piece.clear(), estimate=False)
        )
        if result.notes.held.height or (piece.height and not result.drafts.lines.collect().height and files):
            reason = result.notes.held["message"].first() or Message("entering.unknown_tariff")
            raise HeatbillError(Message("common.nothing_entered", reason=reason))
        issuing.issue(current, result)
        if not dry_run:
            with entered(folder, files):
                current.ledger.commit()
    return issuing.deliver()
