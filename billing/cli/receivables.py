"""Commands about money."""

from typing import Annotated

import typer

import billing
from billing.cli.app import Books, Contract, Contracts, Date, Db, DryRun, NoDocuments, Out, app
from billing.cli.screen import (
    SHOWN,
    euros,
    grouped,
    label,
    progress_bar,
    say,
    say_outcome,
    say_run,
    say_table,
    status,
    written,
)
from billing.wording.message import Message

Reason = Annotated[str, typer.Option(metavar="TEXT", help="Kept on record.")]
Amount = Annotated[str | None, typer.Option(metavar="EUR", help="Only this much. Default: all.")]


@app.command()
def reverse_payment(
    books: Books, contract: Contract, date: Date = None, dry_run: DryRun = False, db: Db = None
) -> None:
    """Confirm that booked payments whose rows have vanished from the files are taken back."""
    taken = billing.reverse_payment(books, contract, date=date, dry_run=dry_run, db=db)
    say(Message("terminal.would_take_back" if dry_run else "terminal.taken_back"))
    rows = taken.select("date", "amount", "source").iter_rows()
    say_table((), ((day, amount, written(source, "source")) for day, amount, source in rows), right=[1])


@app.command()
def instalments(
    books: Books,
    period: Annotated[str, typer.Option(metavar="YEAR", help="The billing year.")],
    percent: Annotated[str | None, typer.Option(metavar="N", help="Follow a price change of this percentage.")] = None,
    since: Annotated[str | None, typer.Option("--from", metavar="DAY", help="The day of that price change.")] = None,
    tariff: Annotated[
        str | None, typer.Option(metavar="ID", help="The tariff whose prices changed. Default: all.")
    ] = None,
    contracts: Contracts = None,
    date: Date = None,
    out: Out = None,
    dry_run: DryRun = False,
    no_documents: NoDocuments = False,
    db: Db = None,
) -> None:
    """Make the instalment plans of a year, or change them."""
    with progress_bar() as progress:
        plans = billing.instalments(
            books,
            period,
            percent=percent,
            since=since,
            tariff=tariff,
            contracts=contracts,
            date=date,
            out=out,
            dry_run=dry_run,
            documents=not no_documents,
            db=db,
            progress=progress,
        )
    table = plans.instalments
    counts = (("plans", table), ("new_plans_dry_run" if dry_run else "new_plans", table.filter("new")))
    rows = [(label(key), grouped(each["contract_id"].n_unique()), "") for key, each in counts]
    rows.append((label("instalments"), euros(table["amount"].sum()), "€"))
    say_outcome(plans.warnings, plans.held, rows, plans.out)


@app.command()
def accounts(
    books: Books,
    contracts: Annotated[
        list[str] | None, typer.Option("--contract", metavar="ID", help="Only this one, with a statement.")
    ] = None,
    date: Date = None,
    out: Out = None,
    dry_run: DryRun = False,
    no_documents: NoDocuments = False,
    db: Db = None,
) -> None:
    """Book the payments up to a day, and give balances and open items."""
    result = billing.accounts(
        books, date=date, contracts=contracts, out=out, dry_run=dry_run, documents=not no_documents, db=db
    )
    for contract_id in result.accounts["contract_id"] if contracts else ():
        say(contract_id)
        own = result.movements.filter(contract_id=contract_id).drop("contract_id")
        movements = ((day, status(kind).replace("_", " "), *rest) for day, kind, *rest in own.iter_rows())
        say_table([*map(label, ("date", "kind", "reference", "amount", "balance"))], movements, right=[3, 4])
    table = result.accounts
    sums = ("balance", "advances", "credit", "overdue", "days_1_30", "days_31_60", "days_61_90", "days_over_90")
    rows = [
        (label("accounts"), grouped(table.height), ""),
        *((label(column), euros(table[column].sum()), "€") for column in sums),
    ]
    say_outcome(result.warnings, result.held, rows, result.out)


@app.command()
def dun(
    books: Books,
    threaten: Annotated[
        bool, typer.Option("--threaten", help="The third letter threatens disconnection, while supply lasts.")
    ] = False,
    contracts: Contracts = None,
    date: Date = None,
    out: Out = None,
    dry_run: DryRun = False,
    no_documents: NoDocuments = False,
    db: Db = None,
) -> None:
    """Issue reminders for what is overdue."""
    with progress_bar() as progress:
        result = billing.dun(
            books,
            date=date,
            contracts=contracts,
            threaten=threaten,
            out=out,
            dry_run=dry_run,
            documents=not no_documents,
            db=db,
            progress=progress,
        )
    for contract_id, kind, principal, message in result.not_dunned.head(SHOWN).iter_rows():
        say(Message("terminal.not_dunned", contract_id=contract_id, amount=principal, why=message), kind)
    table = result.dunning
    rows = [
        (label("drafts" if dry_run else "reminders"), grouped(table.height), ""),
        *((label(name), euros(table[name].sum()), "€") for name in ("principal", "fee", "interest", "total")),
        (label("not_dunned"), grouped(result.not_dunned.height), ""),
    ]
    say_outcome(result.warnings, result.held, rows, result.out)


@app.command()
def block(
    books: Books,
    contract: Contract,
    reason: Reason,
    until: Annotated[str | None, typer.Option(metavar="DAY", help="Its last day. A past day lifts a block.")] = None,
    claim: Annotated[
        str | None, typer.Option(metavar="KEY", help="An invoice number or an instalment's due date.")
    ] = None,
    dry_run: DryRun = False,
    db: Db = None,
) -> None:
    """Keep a contract or one claim from being dunned."""
    billing.block(books, contract, reason, until=until, claim=claim, dry_run=dry_run, db=db)
    how_long = Message("terminal.until", day=until) if until else Message("terminal.until_further_notice")
    say(Message("terminal.would_block" if dry_run else "terminal.blocked", what=claim or contract, how_long=how_long))


@app.command()
def write_off(
    books: Books,
    contract: Contract,
    reason: Reason,
    claim: Annotated[str | None, typer.Option(metavar="KEY", help="Only this claim of open_items.csv.")] = None,
    amount: Amount = None,
    date: Date = None,
    dry_run: DryRun = False,
    db: Db = None,
    waive: Annotated[bool, typer.Option("--waive", help="For good, as goodwill: no payment revives it.")] = False,
    revive: Annotated[bool, typer.Option("--revive", help="Claim again what was written off.")] = False,
) -> None:
    """Give up open invoices, fees and interest."""
    entries = billing.write_off(
        books,
        contract,
        reason,
        waive=waive,
        revive=revive,
        claim=claim,
        amount=amount,
        date=date,
        dry_run=dry_run,
        db=db,
    )
    if revive:
        say(Message("terminal.would_revive" if dry_run else "terminal.revived"))
    else:
        say(Message("terminal.would_write_off" if dry_run else "terminal.written_off"))
    say_table((), ((key, abs(booked)) for key, booked in entries.select("claim", "amount").iter_rows()), right=[1])


@app.command()
def pay_out(
    books: Books, contract: Contract, amount: Amount = None, date: Date = None, dry_run: DryRun = False, db: Db = None
) -> None:
    """Record that a credit was refunded. heatbill moves no money."""
    entries = billing.pay_out(books, contract, amount=amount, date=date, dry_run=dry_run, db=db)
    refund = entries["amount"][0]
    say(Message("terminal.would_pay_out" if dry_run else "terminal.paid_out", amount=refund, contract_id=contract))


@app.command()
def charge(
    books: Books,
    contract: Contract,
    fee: Annotated[str, typer.Argument(metavar="FEE", help="A key of the tariff's fees.")],
    amount: Annotated[str | None, typer.Option(metavar="EUR", help="For a fee that is charged at cost.")] = None,
    on: Annotated[str | None, typer.Option(metavar="DAY", help="The day of the service. Default: --date.")] = None,
    date: Date = None,
    out: Out = None,
    dry_run: DryRun = False,
    no_documents: NoDocuments = False,
    db: Db = None,
) -> None:
    """Invoice a fee at once, on its own."""
    run = billing.charge(
        books,
        contract,
        fee,
        amount=amount,
        on=on,
        date=date,
        out=out,
        dry_run=dry_run,
        documents=not no_documents,
        db=db,
    )
    say_run(run, drafts=dry_run)
