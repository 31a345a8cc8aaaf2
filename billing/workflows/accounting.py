"""`accounts`, `write-off` and `pay-out`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import polars as pl

from billing.ledger.queries import allocation_sums
from billing.receivables import replay
from billing.receivables.account import Account
from billing.receivables.events import refundable
from billing.receivables.positions import AGES, ALLOCATIONS, positions
from billing.receivables.statement import allocations, statement_of
from billing.settlement.holds import bad_row_holds, first_holds
from billing.workflows.drafting import named_holds
from billing.workflows.files import ensure_writable, write_bytes
from billing.workflows.letters import customers
from billing.workflows.output import out_folder, safe_name, write_table
from billing.workflows.session import Day, Folder, Session, day_of, number_of, session
from schemas.account_tables import Allocation, Entry
from schemas.billed import History
from schemas.frames import euros
from schemas.letters import Letter, Statement
from schemas.numbers import from_cents, to_cents
from schemas.problems import HeatbillError, WrongCallError

_TEXT, _CENTS = pl.String(), pl.Int64()
_ENTRIES = {"contract_id": _TEXT, "kind": _TEXT, "amount": _CENTS, "claim": _TEXT, "note": _TEXT}


@dataclass(frozen=True)
class Accounts:
    """Each frame is also in `out`, as a CSV file of its name."""

    accounts: pl.DataFrame
    open_items: pl.DataFrame
    allocations: pl.DataFrame
    held: pl.DataFrame
    """Contracts whose new payments could not be booked, so that their balances may be out of date."""
    warnings: pl.DataFrame
    statements: dict[str, Statement]
    """For the contracts that were named."""
    out: Path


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
    folder = out_folder(Path(books), out, f"accounts-{day_of(date)}")
    with session(books, db, date, writes=not dry_run, contracts=contracts) as current:
        ensure_writable(folder)
        day, holders = current.day, account_holders(current)
        stand = positions(holders, current.facts, day)
        named = replay.accounts(holders if current.chosen else holders.clear(), current.facts, day)
        statements = {contract_id: statement_of(account, day) for contract_id, account in named}
        if not dry_run:
            post(current, current.facts, "accounts")
        held = named_holds(
            current,
            first_holds([bad_row_holds(current.books), current.booking.holds]).join(
                current.contracts, on="contract", how="semi"
            ),
        )
    payments = current.facts.payments.select(
        source=pl.col.id.cast(pl.String), received_on="date", received=euros("amount")
    )
    allocation_rows = stand.allocations.join(payments, on="source", how="left", maintain_order="left")
    result = Accounts(
        stand.balances.select("contract_id", *map(euros, ("balance", "overdue", "advances", "credit", *AGES))),
        stand.items.with_columns(euros("open")),
        allocation_rows.select("contract_id", "source", "received_on", "received", "target", euros("amount")),
        held,
        current.findings,
        statements,
        folder,
    )
    for name in ("open_items", "allocations", "held", "warnings", "accounts"):
        write_table(folder, name, getattr(result, name))
    if documents and statements:
        from invoices.letter_pdf import render_letter

        for contract_id, customer in customers(current, list(statements)).items():
            letter = Letter(current.books.sender, customer, day, statements[contract_id], dry_run)
            write_bytes(
                folder / "statements" / f"{safe_name(contract_id)}_{list(statements).index(contract_id) + 1}.pdf",
                render_letter(letter),
            )
    return result


def account_holders(current: Session) -> pl.DataFrame:
    """The session's contracts, and those that only the ledger still knows."""
    gone = current.among_chosen(current.history.contracts_with_facts().to_frame()).join(
        current.contracts, on="contract_id", how="anti"
    )
    return pl.concat([current.contracts, gone], how="diagonal").sort("contract_id")


def post(current: Session, history: History, command: str) -> None:
    """Book the new payments, and put on record where all money now stands and what is taken back."""
    if current.chosen is not None:
        # The payments of the other contracts at their supply points are booked too.
        everyone = current.narrowed([*current.chosen, *current.books.contracts["contract_id"]])
    else:
        everyone = current
    recorded = (
        current.history.entries.filter(kind="taken_back").group_by("contract_id", "claim").agg(pl.col.amount.sum())
    )
    taken: dict[str, dict[str, int]] = defaultdict(dict)
    for contract_id, key, amount in recorded.sort("claim").iter_rows():
        taken[contract_id][key] = amount
    rows, entries = [], []
    holders = account_holders(everyone).filter(pl.col.contract_id.is_in(history.contracts_with_facts().implode()))
    for contract_id, account in replay.accounts(holders, history):
        rows += [(contract_id, *key, amount) for key, amount in allocations(account).items()]
        entries += [
            (contract_id, "taken_back", more, key, "It follows from a payment, move-out or cancellation.")
            for key in taken[contract_id] | account.taken_back
            if (more := account.taken_back.get(key, 0) - taken[contract_id].get(key, 0))
        ]
    before = everyone.among_chosen(allocation_sums(current.ledger, current.scope)).with_columns(-pl.col.amount)
    moves = (
        pl.concat([before, pl.DataFrame(rows, schema=ALLOCATIONS, orient="row")])
        .group_by("contract_id", "source", "target", maintain_order=True)
        .sum()
        .filter(pl.col.amount != 0)
    )
    current.book_payments()
    current.ledger.add(Allocation, current.stamped(Allocation, moves))
    current.ledger.add(
        Entry, current.stamped(Entry, pl.DataFrame(entries, schema=_ENTRIES, orient="row"), after=history.entries)
    )
    current.record(command)


def write_off(
    books: Folder,
    contract: str,
    reason: str,
    *,
    claim: str | None = None,
    amount: Decimal | int | str | None = None,
    date: Day = None,
    dry_run: bool = False,
    db: str | None = None,
) -> pl.DataFrame:
    """Give up open invoices, fees and interest: all, one `claim`, or up to an `amount`. Returns the entries."""
    if not reason.strip():
        raise WrongCallError("A write-off needs its reason. Give one with --reason.")
    with session(books, db, date, writes=not dry_run, contracts=[contract]) as current:
        account = _account(current)
        # An instalment is no revenue, so there is nothing in it to write off.
        claims = [each for each in account.open_claims() if each.kind != "instalment"]
        chosen = [each for each in claims if claim in (None, each.key)]
        if not chosen:
            listed = ", ".join(f"'{each.key}'" for each in claims) or "none"
            raise HeatbillError(f"{contract} has no such open claim on {current.day}. Its open claims: {listed}.")
        left, entries = _cents(amount, sum(each.open for each in chosen), "open"), []
        for each in chosen:
            if part := min(left, each.open):
                entries.append((contract, "write_off", -part, each.key, reason.strip()))
                left -= part
        return _enter(current, entries, dry_run)


def pay_out(
    books: Folder,
    contract: str,
    *,
    amount: Decimal | int | str | None = None,
    date: Day = None,
    dry_run: bool = False,
    db: str | None = None,
) -> pl.DataFrame:
    """Record that a contract's credit, or a part of it, was refunded. Returns the entry."""
    with session(books, db, date, writes=not dry_run, contracts=[contract]) as current:
        credit = sum(share.amount for share in refundable(_account(current), current.day))
        if not credit:
            raise HeatbillError(
                f"{contract} has no credit to pay out on {current.day}. `heatbill accounts` shows its balance."
            )
        return _enter(current, [(contract, "refund", _cents(amount, credit, "in credit"), None, "")], dry_run)


def _account(current: Session) -> Account:
    held = named_holds(current, first_holds([bad_row_holds(current.books), current.booking.holds]))
    if (held := current.among_chosen(held)).height:
        raise HeatbillError(f"The account may be out of date. {held['message'][0]}")
    entries = current.among_chosen(current.history.entries)
    if (later := entries.filter(pl.col.date > current.day, pl.col.kind != "taken_back")).height:
        raise HeatbillError(f"The account has an entry dated {later['date'].max()!s}. Use that --date or a later one.")
    return next(replay.accounts(current.contracts, current.facts, current.day))[1]


def _cents(amount: Decimal | int | str | None, at_most: int, what: str) -> int:
    if amount is None:
        return at_most
    euros_given = number_of(amount, "amount", "12.50")
    if from_cents(cents := to_cents(euros_given)) != euros_given or not 0 < cents <= at_most:
        raise HeatbillError(
            f"The amount must be whole cents, above 0 and at most the {from_cents(at_most)} that is {what}."
        )
    return cents


def _enter(current: Session, entries: Sequence[tuple[object, ...]], dry_run: bool) -> pl.DataFrame:
    rows = current.stamped(Entry, pl.DataFrame(entries, schema=_ENTRIES, orient="row"), after=current.history.entries)
    if not dry_run:
        current.ledger.add(Entry, rows)
        post(current, current.facts.plus(entries=rows), rows["kind"][0])
    return rows.select("contract_id", "date", "kind", "claim", euros("amount"))
