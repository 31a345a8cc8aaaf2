"""Commands about money."""

import billing
from billing.cli.app import Books, Contract, Date, Db, DryRun, app
from billing.cli.screen import say, say_table


@app.command()
def reverse_payment(
    books: Books, contract: Contract, date: Date = None, dry_run: DryRun = False, db: Db = None
) -> None:
    """Confirm that booked payments whose rows have vanished from the files are taken back."""
    taken = billing.reverse_payment(books, contract, date=date, dry_run=dry_run, db=db)
    say("Would take back:" if dry_run else "Taken back:")
    say_table((), taken.select("date", "amount", "source").iter_rows(), right=[1])
