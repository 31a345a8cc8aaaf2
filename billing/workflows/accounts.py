"""`accounts`: balances, open items and statements of account."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from billing.receivables.account_statement import allocations, statement_of
from billing.receivables.positions import AGES, positions
from billing.workflows.output.files import ensure_writable, write_bytes
from billing.workflows.output.tables import Codes, out_folder, publish, safe_name
from billing.workflows.steps.arguments import Day, Folder, day_of
from billing.workflows.steps.booking import account_holders, held_accounts
from billing.workflows.steps.letters import customers
from billing.workflows.steps.session import Session, session
from schemas.frames import euros
from schemas.ledger import Payment
from schemas.letters import AccountStatement, Letter

_MOVEMENTS = {"contract_id": pl.String(), "date": pl.Date(), "kind": pl.String(), "reference": pl.String()}
_ALLOCATIONS = dict.fromkeys(("contract_id", "source", "target"), pl.String()) | {"amount": pl.Int64()}
_EUROS = dict.fromkeys(("amount", "balance"), pl.Decimal(38, 2))


@dataclass(frozen=True)
class Accounts:
    """Each frame is also in `out`, as a CSV file of its name."""

    accounts: pl.DataFrame
    open_items: pl.DataFrame
    allocations: pl.DataFrame
    movements: pl.DataFrame
    """The lines of the statements, for the contracts that were named."""
    held: pl.DataFrame
    """Contracts whose new payments could not be booked, so that their balances may be out of date."""
    warnings: pl.DataFrame
    out: Path
    codes: Codes = field(default_factory=dict)


def accounts(
    books: Folder,
    *,
    date: Day = None,
    contracts: Iterable[str] | None = None,
    out: Folder | None = None,
    dry_run: bool = False,
    documents: bool = True,
    db: str | None = None,
) -> Accounts:
    """Book the payments up to a day, and give balances and open items at its end. Named contracts get a statement."""
    folder = out_folder(books, out, f"accounts-{day_of(date)}")
    with session(books, db, date, writes=not dry_run, contracts=contracts) as current:
        ensure_writable(folder)
        day, holders = current.day, account_holders(current)
        stand = positions(holders, current.accounts.at(day), day)
        statements, allocated = {}, []
        for contract_id, account in current.accounts.in_full(holders["contract_id"], day):
            allocated += [(contract_id, *pair, amount) for pair, amount in allocations(account).items()]
            if current.chosen:
                statements[contract_id] = statement_of(account, day)
        payments = current.rows(Payment).select(
            source=pl.col.id.cast(pl.String), received_on="date", received=euros("amount")
        )
        held = held_accounts(current)
        if not dry_run:
            current.work.book("accounts")
    allocation_rows = pl.DataFrame(allocated, schema=_ALLOCATIONS, orient="row").join(
        payments, on="source", how="left", maintain_order="left"
    )
    result = Accounts(
        stand.balances.select("contract_id", *map(euros, ("balance", "overdue", "advances", "credit", *AGES))),
        stand.items.with_columns(euros("open")),
        allocation_rows.select("contract_id", "source", "received_on", "received", "target", euros("amount")),
        _movements(statements),
        held,
        current.findings,
        folder,
    )
    result = publish(result)
    if documents and statements:
        _draw(current, statements, folder, dry_run)
    return result


def _movements(statements: dict[str, AccountStatement]) -> pl.DataFrame:
    rows = [
        (contract_id, each.day, each.kind, each.reference, each.amount, each.balance)
        for contract_id, statement in statements.items()
        for each in statement.movements
    ]
    return pl.DataFrame(rows, schema=_MOVEMENTS | _EUROS, orient="row")


def _draw(current: Session, statements: dict[str, AccountStatement], out: Path, draft: bool) -> None:
    from invoices.letter_pdf import render_letter

    addressees = customers(current, list(statements))
    for count, (contract_id, statement) in enumerate(statements.items(), 1):
        if contract_id in addressees:
            letter = Letter(current.books.sender, addressees[contract_id], current.day, statement, draft)
            write_bytes(out / "statements" / f"{safe_name(contract_id)}_{count}.pdf", render_letter(letter))
