"""Commands that lead to invoices."""

import shlex
from typing import Annotated

import typer

import billing
from billing.cli.app import Books, Contracts, Date, Db, Estimate, NoDocuments, Out, Period, Scheduler, app
from billing.cli.screen import PARTLY_DONE, grouped, label, progress_bar, say, say_outcome, say_problems, say_run
from billing.wording.message import Message

_PROBLEMS_SHOWN = 1000
Plan = Annotated[bool, typer.Option("--plan", help="An annual invoice also makes and prints the next plan.")]


@app.command()
def init(
    books: Books,
    sample: Annotated[
        str, typer.Option(metavar="NAME", help="schaafheim, emmendingen, fhw, quierschied or muster.")
    ] = "schaafheim",
    excel: Annotated[bool, typer.Option("--excel", help="The tables as one workbook with German headers.")] = False,
) -> None:
    """Start a books folder from a sample."""
    started = billing.init(books, sample=sample, excel=excel)
    say(Message("terminal.sample_written", name=started.name, books=books))
    say(f"  heatbill bill {shlex.quote(str(books))} --period {started.period}")


@app.command()
def check(books: Books, db: Db = None) -> None:
    """List every problem in the files."""
    from schemas.findings import as_problems

    found = billing.check(books, db=db)
    say_problems(as_problems(found.head(_PROBLEMS_SHOWN)))
    if found.height > _PROBLEMS_SHOWN:
        say(Message("terminal.more_problems", count=found.height - _PROBLEMS_SHOWN))
    fatal, errors, warnings = (int((found["severity"] == each).sum()) for each in ("fatal", "error", "warning"))
    counted = Message("terminal.problems_counted", fatal=fatal, errors=errors, warnings=warnings)
    say(counted if found.height else Message("terminal.no_problems"))
    raise typer.Exit(1 if fatal else PARTLY_DONE if errors else 0)


@app.command()
def preview(
    books: Books,
    period: Period,
    date: Date = None,
    out: Out = None,
    contracts: Contracts = None,
    estimate: Estimate = False,
    plan: Plan = False,
    no_documents: NoDocuments = False,
    db: Db = None,
    scheduler: Scheduler = None,
) -> None:
    """Draft the invoices of a period. Nothing is booked."""
    with progress_bar() as progress:
        run = billing.preview(
            books,
            period,
            date=date,
            out=out,
            contracts=contracts,
            estimate=estimate,
            plan=plan,
            scheduler=scheduler,
            documents=not no_documents,
            db=db,
            progress=progress,
        )
    say_run(run, drafts=True)


@app.command()
def bill(
    books: Books,
    period: Period,
    date: Date = None,
    out: Out = None,
    contracts: Contracts = None,
    estimate: Estimate = False,
    plan: Plan = False,
    no_documents: NoDocuments = False,
    db: Db = None,
    scheduler: Scheduler = None,
) -> None:
    """Issue the invoices of a period. Running it again issues nothing twice."""
    with progress_bar() as progress:
        run = billing.bill(
            books,
            period,
            date=date,
            out=out,
            contracts=contracts,
            estimate=estimate,
            plan=plan,
            scheduler=scheduler,
            documents=not no_documents,
            db=db,
            progress=progress,
        )
    say_run(run, drafts=False)


@app.command()
def consumption(
    books: Books,
    period: Annotated[str, typer.Option(metavar="MONTH", help="Like 2023-03.")],
    date: Date = None,
    out: Out = None,
    contracts: Contracts = None,
    no_documents: NoDocuments = False,
    db: Db = None,
) -> None:
    """Write the monthly consumption information for remotely read meters."""
    with progress_bar() as progress:
        result = billing.consumption(
            books, period, date=date, out=out, contracts=contracts, documents=not no_documents, db=db, progress=progress
        )
    if result.consumption.is_empty() and result.held.is_empty():
        say(Message("terminal.none_remote"))
    say_outcome(
        result.warnings, result.held, [(label("customers"), grouped(result.consumption.height), "")], result.out
    )
