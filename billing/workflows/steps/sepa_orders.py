"""Records and writes the SEPA orders of `collect` and `refund`."""

import datetime
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from billing.ledger import bank_queries
from billing.ledger.database import frame_of
from billing.receivables import pending_debits, replay
from billing.receivables.account import Account
from billing.wording.frames import message_of
from billing.wording.message import Message
from billing.workflows.output.files import write_bytes
from billing.workflows.output.tables import Codes, out_folder, publish
from billing.workflows.steps.arguments import Day, Folder, day_of
from billing.workflows.steps.booking import account_holds, held_accounts, post
from billing.workflows.steps.session import Session, session
from schemas.account_tables import Entry
from schemas.bank import Order, OrderKind
from schemas.bank_tables import SepaOrder
from schemas.billed import History
from schemas.findings import findings, joined
from schemas.frames import Row, days_between, euros
from schemas.problems import BrokenBooksError, HeatbillError, Problem

_COMMANDS = {"debit": "collect", "refund": "refund"}
_LEFT_OUT = {"contract_id": pl.String(), "claim": pl.String(), "amount": pl.Int64(), "message": pl.String()}


@dataclass(frozen=True)
class Orders:
    """Each frame is also in `out`, as a CSV file of its name."""

    orders: pl.DataFrame
    """Each with the `file` to hand to the bank; a dry run writes none."""
    left_out: pl.DataFrame
    held: pl.DataFrame
    warnings: pl.DataFrame
    out: Path
    codes: Codes = field(default_factory=dict)


def bank_accounts(current: Session, facts: History, chosen: pl.Expr) -> Iterator[tuple[Row, Account]]:
    """The `chosen` contracts that are not held, each with today's bank details and its account."""
    holders = current.contracts.filter(pl.col.contract_id.is_in(facts.contracts_with_facts().implode()))
    holders = current.books.with_terms(holders, pl.lit(current.day), "name", "iban", "mandate_id", "mandate_date")
    holders = holders.filter(chosen).join(account_holds(current), on="contract", how="anti", maintain_order="left")
    holders = holders.with_columns(pl.col.iban.str.replace_all(r"\s", "").str.to_uppercase())
    for row, (_, account) in zip(holders.iter_rows(named=True), replay.accounts(holders, facts), strict=True):
        yield row, account


def place_orders(
    kind: OrderKind,
    wanted: Callable[[Session, History, pl.DataFrame], Iterator[Row]],
    books: Folder,
    contracts: Iterable[str] | None,
    date: Day,
    out: Folder | None,
    dry_run: bool,
    db: str | None,
) -> Orders:
    """Book and write the orders that `wanted` gives from the session, its facts with the pending debits as paid, and
    all earlier orders. Rows with a `message` are left out."""
    command = _COMMANDS[kind]
    folder = out_folder(books, out, f"{command}-{day_of(date)}", draft=dry_run)
    with session(books, db, date, writes=not dry_run, contracts=contracts) as current:
        _require_keys(current, ("bic", "creditor_id") if kind == "debit" else ("bic",))
        delivery = current.delivery(command, folder, dry_run)
        ordered = bank_queries.orders(current.ledger)
        if (later := ordered.filter(pl.col.date > current.day)).height:
            raise HeatbillError(Message("orders.later_file", day=later["date"][-1]))
        pending = pending_debits.pending(
            current.among_chosen(ordered), current.facts, bank_queries.assignments(current.ledger)
        )
        rows = list(wanted(current, pending_debits.as_if_paid(current.facts, pending), ordered))
        new = _as_orders(current, kind, [row for row in rows if not row["message"]])
        if not dry_run:
            refunds = new.filter(kind="refund").select("contract_id", "kind", "amount", note="message_id")
            entries = current.stamped(Entry, refunds, after=current.history.entries)
            current.ledger.add(SepaOrder, new)
            current.ledger.add(Entry, entries)
            post(current, current.facts.plus(entries=entries), command)
        held = held_accounts(current)
    listed = new if dry_run else pl.concat([ordered.filter(pl.col.run.is_in(delivery.unfinished)), new])
    left_out = [row | {"message": row["message"].stored} for row in rows if row["message"]]
    file = pl.lit(None, pl.String) if dry_run else pl.format("{}.xml", "message_id")
    result = Orders(
        listed.select(
            "contract_id", "claim", "due", euros("amount"), "name", "iban", "end_to_end_id", "reference", file=file
        ),
        pl.DataFrame(left_out, schema=_LEFT_OUT).with_columns(euros("amount")),
        held,
        joined([current.findings, _unconfirmed(pending, current.day)]),
        folder,
    )
    with delivery.writing():
        if not dry_run:
            _write_files(current, kind, listed, folder)
        return publish(result)


def _require_keys(current: Session, keys: tuple[str, ...]) -> None:
    if lacking := [key for key in keys if not getattr(current.books.supplier, key)]:
        raise BrokenBooksError(
            Problem(
                "fatal", Message("orders.supplier_key_missing"), Message("common.add_it"), "supplier.toml", column=key
            )
            for key in lacking
        )


def _as_orders(current: Session, kind: OrderKind, rows: list[Row]) -> pl.DataFrame:
    message_id = f"HB-{current.day:%Y%m%d}-{current.run}"
    orders = frame_of(rows, SepaOrder).with_columns(kind=pl.lit(kind), date=current.day, message_id=pl.lit(message_id))
    return current.stamped(SepaOrder, orders).with_columns(
        batch_id=pl.format("{}-B{}", "message_id", pl.col.due.dt.strftime("%y%m%d")),
        end_to_end_id=pl.format("HB-{}-E{}", pl.lit(f"{current.day:%Y%m%d}"), pl.col.id.cast(pl.String).str.zfill(8)),
    )


def _write_files(current: Session, kind: OrderKind, orders: pl.DataFrame, folder: Path) -> None:
    from billing.exchange.sepa import sepa_file

    columns = ("end_to_end_id", "batch_id", "due", "amount", "name", "iban", "reference", "mandate_id", "mandate_date")
    for rows in orders.partition_by("message_id"):
        message_id, created = rows.select("message_id", "date").row(0)
        listed = [Order(*row) for row in rows.select(columns).iter_rows()]
        write_bytes(folder / f"{message_id}.xml", sepa_file(kind, current.books.supplier, message_id, created, listed))


def _unconfirmed(pending: pl.DataFrame, day: datetime.date) -> pl.DataFrame:
    old = pending.filter(days_between("due", pl.lit(day)) >= pending_debits.AWAITED_DAYS)
    return findings(
        old.group_by("message_id", maintain_order=True).len(),
        "warning",
        message=message_of("orders.unconfirmed", debits="len", file="message_id"),
        remedy=Message("orders.read_statement_or_withdraw"),
    )
