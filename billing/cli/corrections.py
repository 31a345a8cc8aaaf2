"""Commands for move-outs, corrections and the audit."""

import re
from typing import TYPE_CHECKING, Annotated

import typer

import billing
from billing.cli.app import Books, Contract, Contracts, Date, Db, DryRun, Estimate, NoDocuments, Out, Scheduler, app
from billing.cli.screen import SHOWN, progress_bar, say, say_run, status
from billing.wording.message import Message, one_after_another
from billing.wording.originals import steps_of
from schemas.problems import WrongCallError

if TYPE_CHECKING:
    from billing import Address, Run

Number = Annotated[str, typer.Argument(metavar="NUMBER", help="An invoice number, like 2023-000001.")]
_NEW_ADDRESS = 'The new address. Like "Musterweg 1, 12345 Musterhausen".'


def _address(text: str | None) -> "Address | None":
    if text is None:
        return None
    if not (match := re.fullmatch(r"\s*(.*\S)\s*,\s*([A-Z]{0,2}-?\d{4,5})\s+(.*\S)\s*", text)):
        raise WrongCallError(Message("terminal.no_address", given=text))
    return billing.Address(*match.groups())


def _say_issued(run: "Run", dry_run: bool) -> None:
    for number, contract_id, old_kwh, new_kwh, old, new, cause in run.changes.head(10 * SHOWN).iter_rows():
        say(
            Message(
                "terminal.corrected",
                number=number,
                contract_id=contract_id,
                old_kwh=old_kwh.normalize(),
                new_kwh=new_kwh.normalize(),
                old=old,
                new=new,
            )
        )
        say("\n".join(f"    {each}" for each in steps_of(cause)))
    if run.changes.height > 10 * SHOWN:
        say(Message("terminal.more_changes"))
    for row in run.invoices.filter(kind="cancellation").head(SHOWN).iter_rows(named=True):
        if row["number"]:
            say(Message("terminal.cancels", number=row["number"], cancelled=row["replaces"]))
    for row in run.invoices.filter(kind="final").head(SHOWN).iter_rows(named=True):
        number, contract_id, payable = row["number"] or Message("terminal.draft"), row["contract_id"], row["payable"]
        if payable < 0:
            say(Message("terminal.final_refund", number=number, contract_id=contract_id, amount=-payable))
        else:
            say(Message("terminal.final_due", number=number, contract_id=contract_id, amount=payable, due=row["due"]))
    say_run(run, drafts=dry_run)


@app.command()
def move_out(
    books: Books,
    contract: Contract,
    on: Annotated[str | None, typer.Option(metavar="DAY", help="The last day. Default: the contract's end.")] = None,
    reading: Annotated[
        list[str] | None, typer.Option(metavar="[METER=]VALUE", help="The handover reading; one for each meter.")
    ] = None,
    forward_to: Annotated[str | None, typer.Option(metavar="ADDRESS", help=_NEW_ADDRESS)] = None,
    successor: Annotated[str | None, typer.Option(metavar="ID", help="Start this contract on the next day.")] = None,
    successor_name: Annotated[str | None, typer.Option(metavar="NAME", help="Its customer.")] = None,
    successor_address: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Default: the supply point's.")
    ] = None,
    estimate: Estimate = False,
    date: Date = None,
    out: Out = None,
    dry_run: DryRun = False,
    no_documents: NoDocuments = False,
    db: Db = None,
) -> None:
    """Record a move-out, and issue the final invoice."""
    by_meter = {meter: value for meter, _, value in (each.rpartition("=") for each in reading or ())}
    if len(by_meter) != len(reading or ()) or ("" in by_meter and len(by_meter) > 1):
        raise WrongCallError(Message("terminal.readings_unnamed"))
    if bool(successor) != bool(successor_name) or (successor_address and not successor):
        raise WrongCallError(Message("terminal.successor_incomplete"))
    run = billing.move_out(
        books,
        contract,
        on=on,
        reading=by_meter.get("", by_meter or None),
        forward_to=_address(forward_to),
        successor=billing.Successor(successor, successor_name or "", _address(successor_address))
        if successor
        else None,
        estimate=estimate,
        date=date,
        out=out,
        dry_run=dry_run,
        documents=not no_documents,
        db=db,
    )
    _say_issued(run, dry_run)


@app.command()
def correct(
    books: Books,
    numbers: Annotated[list[str] | None, typer.Argument(metavar="[NUMBER]...", help="Only these, however old.")] = None,
    contracts: Contracts = None,
    estimate: Estimate = False,
    date: Date = None,
    out: Out = None,
    dry_run: DryRun = False,
    no_documents: NoDocuments = False,
    db: Db = None,
    scheduler: Scheduler = None,
) -> None:
    """Cancel and issue anew every invoice that today's files would change."""
    with progress_bar() as progress:
        run = billing.correct(
            books,
            numbers=numbers,
            scheduler=scheduler,
            contracts=contracts,
            date=date,
            out=out,
            estimate=estimate,
            dry_run=dry_run,
            documents=not no_documents,
            db=db,
            progress=progress,
        )
    if run.invoices.is_empty():
        say(Message("terminal.none_corrected"))
    _say_issued(run, dry_run)


@app.command()
def cancel(
    books: Books,
    number: Number,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Printed on the cancellation.")],
    date: Date = None,
    out: Out = None,
    dry_run: DryRun = False,
    no_documents: NoDocuments = False,
    db: Db = None,
) -> None:
    """Cancel an invoice. Its days can then be billed again."""
    run = billing.cancel(books, number, reason, date=date, out=out, dry_run=dry_run, documents=not no_documents, db=db)
    _say_issued(run, dry_run)


@app.command()
def explain(books: Books, number: Number, db: Db = None) -> None:
    """Trace every cent of an invoice, from the ledger alone."""
    say(billing.explain(books, number, db=db))


@app.command()
def reprint(books: Books, number: Number, out: Out = None, db: Db = None) -> None:
    """Write an invoice's document again, whatever has changed in the files."""
    say(str(billing.reprint(books, number, out=out, db=db)))


@app.command()
def verify(
    books: Books,
    db: Db = None,
    repair: Annotated[bool, typer.Option("--repair", help="First work out the stored open items afresh.")] = False,
) -> None:
    """Audit the ledger."""
    audit = billing.verify(books, db=db, repair=repair)
    for number, check, message in audit.faults.iter_rows():
        say(f"{number or Message('terminal.whole_ledger')} ({status(check)}): {message}", "error")
    if audit.faults.height:
        say(Message("terminal.audit_failed"))
        raise typer.Exit(1)
    seal = Message("terminal.seal", seal=audit.seal) if audit.seal else None
    say(one_after_another(Message("terminal.audit_passed", count=audit.invoices), seal))
    if audit.postings:
        say(Message("terminal.postings_seal", count=audit.postings, seal=audit.postings_seal))


@app.command()
def move_ledger(
    books: Books,
    to: Annotated[str, typer.Option(metavar="URL", help="An empty database, like postgresql://user@host/name.")],
    dry_run: DryRun = False,
    db: Db = None,
) -> None:
    """Move the ledger to another database, and close the old one."""
    audit = billing.move_ledger(books, to, dry_run=dry_run, db=db)
    say(Message("terminal.would_move" if dry_run else "terminal.moved", count=audit.invoices, seal=audit.seal))
    if not dry_run:
        say(Message("terminal.name_new_ledger"))
