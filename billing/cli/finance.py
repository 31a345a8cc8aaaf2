"""Commands for the bank and the general ledger."""

from pathlib import Path
from typing import Annotated

import typer

import billing
from billing.cli.app import Books, Contracts, Date, Db, DryRun, Out, Period, app
from billing.cli.screen import (
    PARTLY_DONE,
    SHOWN,
    euros,
    grouped,
    label,
    say,
    say_held,
    say_outcome,
    say_rest,
    say_table,
    say_warnings,
    status,
)
from billing.wording.message import Message, one_after_another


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
    say_warnings(read.warnings)
    waiting = read.unmatched.select("id", "date", "amount", "currency", "counterparty", "reference", "suggestions")
    if waiting.height:
        rows = ([*row[:4], row[4][:24], row[5][:40], row[6]] for row in waiting.head(SHOWN).iter_rows())
        header = (*map(label, ("id", "date", "amount")), "", *map(label, ("counterparty", "remittance", "suggestions")))
        say_table(header, rows, right=[0, 2])
        say(Message("terminal.unmatched", count=waiting.height))
    parts = {s: read.transactions.filter(status=s) for s in ("matched", "unmatched", "duplicate", "ignored")}
    sums = [
        (label(s), grouped(p.height), f"{euros(p.filter(currency='EUR')['amount'].sum())} €") for s, p in parts.items()
    ]
    say_table((), sums, right=[1, 2])
    unbooked = Message("terminal.nothing_booked") if dry_run else None
    say(one_after_another(unbooked, Message("terminal.files_in", out=read.out)))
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
    say(Message("terminal.would_record" if dry_run else "terminal.recorded"))
    say_table((), ((status(name), *rest) for name, *rest in decided.drop("id").iter_rows()), right=[2])


def _say_orders(made: "billing.Orders", noun: str, dry_run: bool) -> None:
    for contract_id, claim, _, message in made.left_out.head(SHOWN).iter_rows():
        say(Message("terminal.left_out", what=[contract_id, claim or None], why=message), "warning")
    for file in made.orders["file"].drop_nulls().unique(maintain_order=True):
        say(Message("terminal.hand_to_bank", file=made.out / file))
    if dry_run:
        say(Message("terminal.no_sepa_file"))
    rows = [(noun, grouped(made.orders.height), ""), (label("sum"), euros(made.orders["amount"].sum()), "€")]
    say_outcome(made.warnings, made.held, [*rows, (label("left_out"), grouped(made.left_out.height), "")], made.out)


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
    _say_orders(made, label("debits"), dry_run)


@app.command()
def refund(
    books: Books,
    contracts: Contracts = None,
    date: Date = None,
    out: Out = None,
    dry_run: DryRun = False,
    db: Db = None,
    announced: Annotated[bool, typer.Option("--announced", help="Only what invoices and plans have promised.")] = False,
) -> None:
    """Write a SEPA transfer file that pays out credits."""
    made = billing.refund(books, announced=announced, contracts=contracts, date=date, out=out, dry_run=dry_run, db=db)
    _say_orders(made, label("refunds"), dry_run)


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
    amount = f"{orders['amount'].sum():.2f}"
    say(Message("terminal.would_withdraw" if dry_run else "terminal.withdrew", count=orders.height, amount=amount))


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
    say_warnings(done.warnings)
    say_held(done.held)
    rows = (
        (section * first, term, grouped(f"{value:.2f}".removesuffix(".00" * (unit == "kWh"))), unit.replace("EUR", "€"))
        for (section, term, value, unit), first in zip(
            done.summary.iter_rows(), done.summary["section"].is_first_distinct(), strict=True
        )
    )
    say_table((), rows, right=[2])
    for equation, contract_id, difference, unit, message in done.differences.head(SHOWN).iter_rows():
        amount = None if difference is None else f"{grouped(difference)} {unit.replace('EUR', '€')}"
        say(f"{', '.join(filter(None, (contract_id, status(equation), amount)))}: {message}", "difference")
    say_rest(done.differences, "differences.csv")
    if done.differences.height:
        say(Message("terminal.differences", count=done.differences.height, file=done.workbook))
        raise typer.Exit(PARTLY_DONE)
    say(Message("terminal.no_differences", file=done.workbook))


@app.command()
def datev(
    books: Books,
    period: Period,
    date: Date = None,
    out: Out = None,
    dry_run: DryRun = False,
    supplement: Annotated[bool, typer.Option("--supplement", help="Only what no export has taken yet.")] = False,
    db: Db = None,
) -> None:
    """Write the period's bookings as a DATEV Buchungsstapel."""
    made = billing.datev(books, period, date=date, out=out, dry_run=dry_run, supplement=supplement, db=db)
    rows = (
        (label(f"journal_{kind}"), rate, grouped(bookings), euros(vat), euros(amount))
        for kind, rate, bookings, vat, amount in made.sums.iter_rows()
    )
    if made.sums.height:
        say_table(("", *map(label, ("vat_rate", "bookings", "vat_euros", "gross_euros"))), rows, right=[1, 2, 3, 4])
    else:
        say(Message("terminal.no_batch"))
    if dry_run:
        say(Message("terminal.draft_batch"))
    say_outcome(made.warnings, made.held, [(label("files"), str(len(made.files)), "")], made.out)
