"""`move-ledger`: copies the ledger into another database."""

from billing.ledger.database import Ledger
from billing.ledger.issue import next_run, record_run
from billing.ledger.moving import MOVED_TO, copy_rows, is_empty, refuse_if_moved, same_database, same_rows
from billing.wording.message import Message
from billing.workflows.steps.arguments import Folder, day_of
from billing.workflows.steps.audit import Audit, audit_of
from billing.workflows.steps.session import ledger_of
from schemas.problems import HeatbillError, WrongCallError


def move_ledger(books: Folder, to: str, *, dry_run: bool = False, db: str | None = None) -> Audit:
    """Copy the ledger into an empty database, such as PostgreSQL, and close the old one. Returns the copy's audit."""
    if not to:
        raise WrongCallError(Message("ledger_commands.no_target"))
    source, target = ledger_of(books, db), ledger_of(books, to)
    if same_database(source.database, target.database):
        raise HeatbillError(Message("ledger_commands.same_database", name=target.database.name))
    with source.reading() as old:
        if is_empty(old):
            raise HeatbillError(Message("ledger_commands.nothing_to_move", name=source.database.name))
    with source.writing() as old:
        refuse_if_moved(old)
        with target.reading() if dry_run else target.writing() as new:
            empty = is_empty(new)
            if empty and not dry_run:
                _require_sound(old)
                copy_rows(old, new)
            # The same rows are there if an earlier try was cut off before it closed the old ledger.
            if not empty and not same_rows(old, new):
                raise HeatbillError(Message("ledger_commands.target_in_use", name=target.database.name))
            audit = _require_sound(old if dry_run else new)
        if not dry_run:
            record_run(old, next_run(old), MOVED_TO + target.database.name, day_of(None))
    return audit


def _require_sound(ledger: Ledger) -> Audit:
    if (audit := audit_of(ledger)).faults.height:
        raise HeatbillError(Message("ledger_commands.unsound", fault=audit.faults["message"][0]))
    return audit
