"""`move-out`: ends a contract and issues its final invoice."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from billing.books.entering import Entries, entered, with_entries
from billing.law.figures import DAY
from billing.ledger.queries import ids_of_runs, undelivered_runs
from billing.settlement.charges import charge_pieces
from billing.settlement.pieces import skipped_stretches, unbilled_pieces
from billing.settlement.reports.vacancy import vacancies
from billing.settlement.settle import as_pieces
from billing.wording.message import Message
from billing.workflows.output.documents import quietly
from billing.workflows.output.invoice_files import InvoiceFiles
from billing.workflows.output.run import Run
from billing.workflows.output.tables import out_folder, safe_name
from billing.workflows.steps.arguments import Day, Folder, Number, day_of
from billing.workflows.steps.corrections import corrected
from billing.workflows.steps.drafts import Drafted
from billing.workflows.steps.issue import Issuing
from billing.workflows.steps.read_books import usable_books
from billing.workflows.steps.readings import reading_rows
from billing.workflows.steps.session import Session, session
from schemas.books import Books
from schemas.findings import joined
from schemas.frames import Row
from schemas.model import LATEST_DAY
from schemas.numbers import from_micro
from schemas.period import Period
from schemas.problems import HeatbillError
from schemas.tables import CHANGES, CONTRACTS, READINGS


@dataclass(frozen=True)
class Address:
    street: str
    postcode: str
    city: str


@dataclass(frozen=True)
class Successor:
    """The next customer, from the day after the move-out. The address is the supply point's unless given."""

    contract_id: str
    name: str
    address: Address | None = None


def move_out(
    books: Folder,
    contract: str,
    *,
    on: Day = None,
    reading: Number | Mapping[str, Number] | None = None,
    forward_to: Address | None = None,
    successor: Successor | None = None,
    estimate: bool = False,
    date: Day = None,
    out: Folder | None = None,
    dry_run: bool = False,
    documents: bool = True,
    db: str | None = None,
) -> Run:
    """Record a contract's last day and its handover reading (by meter id, if there are several), and issue the final
    invoice. Invoices that reach beyond that day are corrected. If any of it fails, none of it is done."""
    folder = Path(books)
    name = f"move-out-{safe_name(contract)}"
    issuing = Issuing(
        f"move-out {contract}", InvoiceFiles(out_folder(books, out, name, draft=dry_run), documents, quietly), dry_run
    )
    with session(books, db, date, writes=not dry_run, contracts=[contract]) as current:
        own = _contract_row(current)
        last_day = _last_day(own, on)
        entries: Entries = {
            CHANGES: _changes(current, own, last_day, forward_to),
            READINGS: reading_rows(current.books, own, last_day, reading),
            CONTRACTS: _successor(current.books, own, last_day, successor),
        }
        if files := with_entries(folder, entries):
            current = replace(
                current,
                books=_with_sound_successor(
                    usable_books(folder, files, current.books.payment_files.skipped), successor
                ),
            )
        result = _final_invoice(current, contract, last_day, estimate)
        standing = current.among_chosen(current.billed.invoices).filter(pl.col.last_day == last_day)
        unfinished = ids_of_runs(current.ledger, undelivered_runs(current.ledger, issuing.command))
        issuing.issue(current, result, unfinished or ([] if result.drafts.invoices.height else standing["id"]))
        if not dry_run:
            with entered(folder, files):
                current.ledger.commit()
    return issuing.deliver()


def _contract_row(current: Session) -> Row:
    if (bad := current.among_chosen(current.books.bad_rows)).height:
        raise HeatbillError(Message("common.nothing_entered", reason=bad["message"][0]))
    return current.contracts.row(0, named=True)


def _last_day(own: Row, on: Day) -> datetime.date:
    if on is None and own["end"] == LATEST_DAY:
        raise HeatbillError(Message("move_out.no_end", contract_id=own["contract_id"]))
    last_day: datetime.date = own["end"] if on is None else day_of(on)
    if last_day < own["start"]:
        raise HeatbillError(Message("move_out.before_start", contract_id=own["contract_id"], start=own["start"]))
    if own["billed_until"] and last_day < own["billed_until"]:
        raise HeatbillError(
            Message("move_out.before_takeover", contract_id=own["contract_id"], billed_until=own["billed_until"])
        )
    return last_day


def _terms_on(books: Books, own: Row, day: datetime.date) -> Row:
    return books.terms.filter(pl.col.contract == own["contract"], pl.col.last_day >= day).row(0, named=True)


def _changes(current: Session, own: Row, last_day: datetime.date, address: Address | None) -> list[Row]:
    """The rows for the end and the new address that the books lack, so that the command can be run again."""
    contract, after = {"contract_id": own["contract_id"]}, _terms_on(current.books, own, last_day + DAY)
    rows = [] if own["end"] == last_day else [contract | {"from": current.day, "field": "end", "value": last_day}]
    for field, value in vars(address).items() if address else ():
        if after[field] != value:
            rows.append(contract | {"from": last_day + DAY, "field": field, "value": value})
    return rows


def _successor(books: Books, own: Row, last_day: datetime.date, successor: Successor | None) -> list[Row]:
    """The successor's contract. It takes over what belongs to the connection, but nothing agreed with the customer."""
    if successor is None or books.contracts.filter(contract_id=successor.contract_id, start=last_day + DAY).height:
        return []
    terms, first = _terms_on(books, own, last_day), _terms_on(books, own, own["start"])
    at_home = terms["supply_address"] == f"{first['street']}, {first['postcode']} {first['city']}"
    if successor.address is None and not at_home:
        raise HeatbillError(Message("move_out.successor_without_address", supply_address=terms["supply_address"]))
    address = successor.address or Address(first["street"], first["postcode"], first["city"])
    tariff = books.tariffs.get(terms["tariff"])
    per = {component.per for component in tariff.components.values() if component.per} if tariff else set()
    sizes = {name: terms[name] for name in ("capacity_kw", "flow_m3h", *sorted(per - {"meters"}))}
    row = {
        "contract_id": successor.contract_id,
        "supply_point": own["supply_point"],
        "start": last_day + DAY,
        "name": successor.name,
    }
    row |= vars(address) | {name: terms[name] for name in ("tariff", "cycle", "metering", "meters", "supply_address")}
    return [row | {name: f"{from_micro(size):f}" for name, size in sizes.items() if size is not None}]


def _with_sound_successor(books: Books, successor: Successor | None) -> Books:
    if (
        successor
        and (bad := books.bad_rows.filter(pl.col.contract_id.fill_null("") == successor.contract_id.strip())).height
    ):
        raise HeatbillError(Message("move_out.successor_refused", why=bad["message"][0]))
    return books


def _final_invoice(current: Session, contract: str, last_day: datetime.date, estimate: bool) -> Drafted:
    books, billed = current.books, current.billed
    if _contract_row(current)["end"] != last_day:
        raise HeatbillError(Message("move_out.other_end", contract_id=contract))
    supplied = unbilled_pieces(books, current.contracts, billed, Period.parse(f"{last_day:%Y-%m}"))
    until_today = Period.parse(f"{last_day}..{max(last_day, current.day)}")
    pieces = as_pieces(supplied, charge_pieces(books, current.contracts, billed, supplied, until_today), estimate)
    result = corrected(current, None, pieces, estimate)
    if result.notes.held.height:
        held, reason, message = result.notes.held.row(0)
        raise HeatbillError(Message("move_out.held", contract_id=held, reason=reason, why=message))
    warnings = joined([result.notes.warnings, skipped_stretches(books, supplied, billed)])
    vacant = vacancies(books, billed, last_day + DAY, max(last_day, current.day))
    return replace(result, notes=replace(result.notes, warnings=warnings, vacant=vacant))
