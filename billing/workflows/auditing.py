"""`explain`, `reprint`, `verify` and `move-ledger`. They read the ledger, and none of the user's files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from billing.ledger.database import Ledger
from billing.ledger.issue import next_run, record_run
from billing.ledger.moving import MOVED_TO, copy_rows, is_empty, refuse_if_moved, same_database, same_rows
from billing.ledger.queries import invoice_named, newest_invoice, stored
from billing.ledger.verify import faults_in
from billing.settlement.explanation import explanation
from billing.workflows.output import out_folder, with_files
from billing.workflows.records import draw_invoices, invoice_records
from billing.workflows.rendering import write_drawn
from billing.workflows.session import Folder, day_of, ledger_of
from schemas.problems import HeatbillError, WrongCallError


@dataclass(frozen=True)
class Audit:
    faults: pl.DataFrame
    """`number`, `check` and `message`; empty if the ledger is sound."""
    invoices: int
    seal: str
    """The newest invoice's hash. Whoever notes it down can later tell that nothing up to it was rewritten."""


@contextmanager
def _existing(books: Folder, db: str | None) -> Iterator[Ledger]:
    address = ledger_of(books, db)
    if not address.database.exists() and not (Path(books) / "supplier.toml").exists():
        raise HeatbillError(
            f"There is no ledger {address.database.name}, and {books} is no books folder. Check the path."
        )
    with address.reading() as ledger:
        yield ledger


def explain(books: Folder, number: str, *, db: str | None = None) -> str:
    """Every cent of an issued invoice, traced to its readings, weights, index values and rules."""
    with _existing(books, db) as ledger:
        found = invoice_named(ledger, number)
        [invoice] = invoice_records(stored(ledger, [found["id"]]))
    return "\n".join(explanation(invoice, found["cancelled_by"]))


def reprint(books: Folder, number: str, *, out: Folder | None = None, db: str | None = None) -> Path:
    """Write an issued invoice's document again, and return its path."""
    with _existing(books, db) as ledger:
        issued = stored(ledger, [invoice_named(ledger, number)["id"]])
    folder, drawn = (
        out_folder(Path(books), out, "reprints"),
        draw_invoices(replace(issued, invoices=with_files(issued.invoices))),
    )
    write_drawn(folder, drawn)
    return folder / drawn[0][0]


def verify(books: Folder, *, db: str | None = None) -> Audit:
    """Audit the ledger: numbers, sums, days, meter states and the hash chain."""
    with _existing(books, db) as ledger:
        return _audit(ledger)


def move_ledger(books: Folder, to: str, *, dry_run: bool = False, db: str | None = None) -> Audit:
    """Copy the ledger into an empty database, such as PostgreSQL, and close the old one. Returns the copy's audit."""
    if not to:
        raise WrongCallError("Name the new ledger with --to, like postgresql://user@host/name.")
    source, target = ledger_of(books, db), ledger_of(books, to)
    if same_database(source.database, target.database):
        raise HeatbillError(f"{target.database.name} is the same database as the ledger's. Name an empty one.")
    with source.reading() as old:
        if is_empty(old):
            raise HeatbillError(f"There is no ledger {source.database.name} to move elsewhere. Name it with --db.")
    with source.writing() as old:
        refuse_if_moved(old)
        with target.reading() if dry_run else target.writing() as new:
            empty = is_empty(new)
            if empty and not dry_run:
                _require_sound(old)
                copy_rows(old, new)
            # The same rows are there if an earlier try was cut off before it closed the old ledger.
            if not empty and not same_rows(old, new):
                raise HeatbillError(f"{target.database.name} holds another ledger. Name an empty database.")
            audit = _require_sound(old if dry_run else new)
        if not dry_run:
            record_run(old, next_run(old), MOVED_TO + target.database.name, day_of(None))
    return audit


def _require_sound(ledger: Ledger) -> Audit:
    if (audit := _audit(ledger)).faults.height:
        raise HeatbillError(f"Nothing was moved, since `verify` fails: {audit.faults['message'][0]}")
    return audit


def _audit(ledger: Ledger) -> Audit:
    return Audit(faults_in(ledger), *newest_invoice(ledger))
