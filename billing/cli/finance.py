"""Commands for the bank and the general ledger."""

from pathlib import Path
from typing import Annotated

import typer

import billing
from billing.cli.app import Books, Contracts, Date, Db, DryRun, Out, Period, app
from billing.cli.screen import PARTLY_DONE, SHOWN, say, say_findings, say_held, say_outcome, say_table

_BOOKINGS = {
    "opening": "Opening balances",
    "invoice": "Invoices",
    "fee": "Dunning fees",
    "interest": "Interest",
    "bank_fee": "Bank fees",
    "payment": "Payments",
    "refund": "Refunds",
    "write_off": "Write-offs",
    "advance": "Instalments received",
    "release": "Instalments deducted",
}


@app.command()
def bank(
    books: Books,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE…", help="camt, MT940 or CSV. None: list what is unmatched.")
    ] = None,
    date: Date = None,
    out: Out = None,
    dry_run: DryRun = False,
    db: Db = None,
) -> None:
    """Read bank statements, and book the payments that are certain."""
    read = billing.bank(books, files or (), date=date, out=out, dry_run=dry_run, db=db)
    say_findings(read.warnings)
    waiting = read.unmatched.select("id", "date", "amount", "currency", "counterparty", "reference", "suggestions")
    if waiting.height:
        rows = ([*row[:4], row[4][:24], row[5][:40], row[6]] for row in waiting.head(SHOWN).iter_rows())
        say_table(("Id", "Date", "Amount", "", "From or to", "Reference", "Perhaps"), rows, right=[0, 2])
        say(f"{waiting.height:,} unmatched: `heatbill assign DIR ID CONTRACT`, or `heatbill assign DIR ID --ignore`.")
    parts = {s: read.transactions.filter(status=s) for s in ("matched", "unmatched", "duplicate", "ignored")}
    sums = [
        (s.title(), f"{p.height:,}", f"{p.filter(currency='EUR')['amount'].sum():,.2f} €") for s, p in parts.items()
    ]
    say_table((), sums, right=[1, 2])
    say(f"{'Nothing was booked. ' * dry_run}The files are in {read.out}")
    if not read.adds_up:
        raise typer.Exit(PARTLY_DONE)


@app.command()
def assign(
    books: Books,
    transaction: Annotated[int, typer.Argument(metavar="ID", help="The transaction's id, as `bank` lists it.")],
    contract: Annotated[str | None, typer.Argument(metavar="CONTRACT", help="The contract that it is for.")] = None,
    amount: Annotated[str | None, typer.Option(metavar="EUR", help="Only this part. Default: all.")] = None,
    purpose: Annotated[str | None, typer.Option(metavar="TEXT", help="instalment, or an invoice number.")] = None,
    ignore: Annotated[bool, typer.Option("--ignore", help="It is no customer's.")] = False,
    undo: Annotated[bool, typer.Option("--undo", help="Make it unmatched again.")] = False,
    date: Date = None,
    dry_run: DryRun = False,
    db: Db = None,
) -> None:
    """Give a bank transaction to a contract, or ignore it."""
    decided = billing.assign(
        books,
        transaction,
        contract,
        amount=amount,
        purpose=purpose,
        ignore=ignore,
        undo=undo,
        date=date,
        dry_run=dry_run,
        db=db,
    )
    say("Would record:" if dry_run else "Recorded:")
    say_table((), decided.drop("id").iter_rows(), right=[2])


def _say_orders(made: "billing.Orders", noun: str, dry_run: bool) -> None:
    for contract_id, claim, _, message in made.left_out.head(SHOWN).iter_rows():
        say(f"{contract_id}{f', {claim}' if claim else ''} is left out. {message}", "warning")
    for file in made.orders["file"].drop_nulls().unique(maintain_order=True):
        say(f"Hand {made.out / file} to the bank, once.")
    if dry_run:
        say("Nothing was booked, and no SEPA file was written.")
    rows = [(noun, f"{made.orders.height:,}", ""), ("Sum", f"{made.orders['amount'].sum():,.2f}", "€")]
    say_outcome(made.warnings, made.held, [*rows, ("Left out", f"{made.left_out.height:,}", "")], made.out)


@app.command()
def collect(
    books: Books,
    until: Annotated[
        str | None, typer.Option(metavar="DAY", help="What is due by then. Default: in lead_days, 5.")
    ] = None,
    retry: Annotated[bool, typer.Option("--retry", help="Also what was returned or dunned.")] = False,
    contracts: Contracts = None,
    date: Date = None,
    out: Out = None,
    dry_run: DryRun = False,
    db: Db = None,
) -> None:
    """Write a SEPA direct debit file for what is due under a mandate."""
    made = billing.collect(
        books, until=until, retry=retry, contracts=contracts, date=date, out=out, dry_run=dry_run, db=db
    )
    _say_orders(made, "Debits", dry_run)


@app.command()
def refund(
    books: Books,
    contracts: Contracts = None,
    date: Date = None,
    out: Out = None,
    dry_run: DryRun = False,
    db: Db = None,
) -> None:
    """Write a SEPA transfer file that pays out credits."""
    made = billing.refund(books, contracts=contracts, date=date, out=out, dry_run=dry_run, db=db)
    _say_orders(made, "Refunds", dry_run)


@app.command()
def withdraw(
    books: Books,
    file: Annotated[str, typer.Argument(metavar="FILE", help="The SEPA file's name.")],
    date: Date = None,
    dry_run: DryRun = False,
    db: Db = None,
) -> None:
    """Take back a SEPA file that the bank never got, or refused."""
    orders = billing.withdraw(books, file, date=date, dry_run=dry_run, db=db)
    say(f"{'Would withdraw' if dry_run else 'Withdrew'} {orders.height:,} orders of {orders['amount'].sum():,.2f} €.")


@app.command()
def reconcile(
    books: Books,
    period: Period,
    against: Annotated[Path | None, typer.Option(metavar="FILE", help="Another system's invoice list.")] = None,
    feed_in: Annotated[str | None, typer.Option(metavar="MWH", help="The heat fed in during the period.")] = None,
    date: Date = None,
    out: Out = None,
    db: Db = None,
) -> None:
    """Show that meters, invoices, payments and accounts agree."""
    done = billing.reconcile(books, period, against=against, feed_in=feed_in, date=date, out=out, db=db)
    say_findings(done.warnings)
    say_held(done.held)
    rows = (
        (section * first, term, f"{value:,.2f}".removesuffix(".00" * (unit == "kWh")), unit.replace("EUR", "€"))
        for (section, term, value, unit), first in zip(
            done.summary.iter_rows(), done.summary["section"].is_first_distinct(), strict=True
        )
    )
    say_table((), rows, right=[2])
    for equation, contract_id, difference, unit, message in done.differences.head(SHOWN).iter_rows():
        amount = None if difference is None else f"{difference:,} {unit.replace('EUR', '€')}"
        say(f"{', '.join(filter(None, (contract_id, equation, amount)))}: {message}", "difference")
    if (count := done.differences.height) > SHOWN:
        say(f"… and {count - SHOWN:,} more: see differences.csv.")
    verdict = f"{count:,} difference{'s' * (count > 1)}" if count else "No differences"
    say(f"{verdict}. The workbook is {done.workbook}")
    if count:
        raise typer.Exit(PARTLY_DONE)


@app.command()
def datev(
    books: Books, period: Period, date: Date = None, out: Out = None, dry_run: DryRun = False, db: Db = None
) -> None:
    """Write the period's bookings as a DATEV Buchungsstapel."""
    made = billing.datev(books, period, date=date, out=out, dry_run=dry_run, db=db)
    rows = (
        (_BOOKINGS[kind], rate, f"{count:,}", f"{vat:,.2f}", f"{amount:,.2f}")
        for kind, rate, count, vat, amount in made.sums.iter_rows()
    )
    if made.sums.height:
        say_table(("", "VAT %", "Bookings", "VAT €", "Gross €"), rows, right=[1, 2, 3, 4])
    else:
        say("The period has no bookings, so there is no batch.")
    if dry_run:
        say("Nothing was booked, so new debtors may yet get other numbers. Do not import this draft.")
    say_outcome(made.warnings, made.held, [("Files", str(len(made.files)), "")], made.out)
