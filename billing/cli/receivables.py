"""Commands about money."""

from typing import Annotated

import typer

import billing
from billing.cli.app import Books, Contract, Contracts, Date, Db, DryRun, NoDocuments, Out, app
from billing.cli.screen import SHOWN, progress_bar, say, say_outcome, say_run, say_table

Reason = Annotated[str, typer.Option(metavar="TEXT", help="Kept on record.")]
Amount = Annotated[str | None, typer.Option(metavar="EUR", help="Only this much. Default: all.")]


@app.command()
def reverse_payment(
    books: Books, contract: Contract, date: Date = None, dry_run: DryRun = False, db: Db = None
) -> None:
    """Confirm that booked payments whose rows have vanished from the files are taken back."""
    taken = billing.reverse_payment(books, contract, date=date, dry_run=dry_run, db=db)
    say("Would take back:" if dry_run else "Taken back:")
    say_table((), taken.select("date", "amount", "source").iter_rows(), right=[1])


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
    counts = (("Plans", table), ("Would be new or changed" if dry_run else "New or changed", table.filter("new")))
    rows = [(name, f"{each['contract_id'].n_unique():,}", "") for name, each in counts]
    say_outcome(plans.warnings, plans.held, [*rows, ("Instalments", f"{table['amount'].sum():,.2f}", "€")], plans.out)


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
        movements = ((day, kind.replace("_", " "), *rest) for day, kind, *rest in own.iter_rows())
        say_table(("Date", "What", "Reference", "Amount", "Balance"), movements, right=[3, 4])
    table = result.accounts
    sums = {
        "Balance": "balance",
        "Instalments received": "advances",
        "Credits": "credit",
        "Overdue": "overdue",
        "  1 to 30 days": "days_1_30",
        "  31 to 60 days": "days_31_60",
        "  61 to 90 days": "days_61_90",
        "  over 90 days": "days_over_90",
    }
    rows = [
        ("Accounts", f"{table.height:,}", ""),
        *((name, f"{table[column].sum():,.2f}", "€") for name, column in sums.items()),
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
    for contract_id, status, principal, message in result.not_dunned.head(SHOWN).iter_rows():
        say(f"{contract_id}, {principal} € overdue: {message}", status)
    table = result.dunning
    rows = [
        ("Drafts" if dry_run else "Reminders", f"{table.height:,}", ""),
        *((name.title(), f"{table[name].sum():,.2f}", "€") for name in ("principal", "fee", "interest", "total")),
        ("Not dunned", f"{result.not_dunned.height:,}", ""),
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
    how_long = f"until {until}" if until else "until further notice"
    say(f"{claim or contract} {'would be' if dry_run else 'is'} blocked {how_long}.")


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
) -> None:
    """Give up open invoices, fees and interest."""
    entries = billing.write_off(books, contract, reason, claim=claim, amount=amount, date=date, dry_run=dry_run, db=db)
    say("Would write off:" if dry_run else "Written off:")
    say_table((), ((key, -euros) for key, euros in entries.select("claim", "amount").iter_rows()), right=[1])


@app.command()
def pay_out(
    books: Books, contract: Contract, amount: Amount = None, date: Date = None, dry_run: DryRun = False, db: Db = None
) -> None:
    """Record that a credit was refunded. heatbill moves no money."""
    entries = billing.pay_out(books, contract, amount=amount, date=date, dry_run=dry_run, db=db)
    say(f"{'Would record' if dry_run else 'Recorded'} a refund of {entries['amount'][0]} € to {contract}.")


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
    say_run(run, "Drafts" if dry_run else "Invoices")
