"""Records and writes the SEPA orders of `collect` and `refund`."""

import datetime
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from billing.ledger import bank_queries
from billing.ledger.database import frame_of
from billing.ledger.queries import letters_of
from billing.receivables import pending_debits
from billing.receivables.account import Account
from billing.receivables.live_state import with_accounts
from billing.receivables.refunds import promised_refunds
from billing.wording.frames import message_of
from billing.wording.message import Message
from billing.workflows.output.delivery import Delivery
from billing.workflows.output.documents import quietly
from billing.workflows.output.files import write_bytes
from billing.workflows.output.tables import Codes, out_folder, publish
from billing.workflows.steps.arguments import Day, Folder, day_of
from billing.workflows.steps.booking import account_holds, held_accounts
from billing.workflows.steps.debits import Debits
from billing.workflows.steps.letters import draw_letters, letter_file, senders_of
from billing.workflows.steps.plans import announce_reopened
from billing.workflows.steps.session import Session, session
from schemas.account_tables import Entry, SentLetter
from schemas.accounts import States
from schemas.bank import Order, OrderKind
from schemas.bank_tables import SepaOrder
from schemas.findings import findings, joined
from schemas.frames import Row, days_between, euros
from schemas.ledger import Payment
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


def bank_accounts(current: Session, states: States, chosen: pl.Expr) -> Iterator[tuple[Row, Account]]:
    """The `chosen` contracts that are not held, each with today's bank details and its account."""
    holders = current.books.with_terms(
        current.contracts, pl.lit(current.day), "name", "iban", "mandate_id", "mandate_date"
    )
    holders = holders.filter(chosen).join(account_holds(current), on="contract", how="anti", maintain_order="left")
    return with_accounts(holders.with_columns(pl.col.iban.str.replace_all(r"\s", "").str.to_uppercase()), states)


def place_orders(
    kind: OrderKind,
    wanted: Callable[[Session, pl.DataFrame], Iterator[Row]],
    books: Folder,
    contracts: Iterable[str] | None,
    date: Day,
    out: Folder | None,
    dry_run: bool,
    db: str | None,
) -> Orders:
    """Book and write the orders that `wanted` gives from the session and the pending debits.

    Rows with a `message` are left out."""
    command = _COMMANDS[kind]
    folder = out_folder(books, out, f"{command}-{day_of(date)}", draft=dry_run)
    with session(books, db, date, writes=not dry_run, contracts=contracts) as current:
        _require_keys(current, ("bic", "creditor_id") if kind == "debit" else ("bic",))
        delivery = current.delivery(command, folder, dry_run)
        ledger, added = current.ledger, current.work.added(Payment)
        if (last := bank_queries.last_order_day(ledger)) and last > current.day:
            raise HeatbillError(Message("orders.later_file", day=last))
        everyone = current.chosen is None
        debits = Debits.of_all(ledger, added) if everyone else Debits.of_contracts(ledger, added, current.chosen or [])
        pending, unfinished = debits.pending, bank_queries.orders(ledger, run=delivery.unfinished)
        rows = list(wanted(current, pending))
        new = _add_orders(current, kind, [row for row in rows if not row["message"]])
        letters = _book_refunds(current, new.filter(kind="refund"), delivery)
        senders, held = senders_of(current, letters), held_accounts(current)
        warnings = [current.findings, _unconfirmed(pending, current.day), _changed_plans(letters, dry_run)]
        if kind == "debit":
            warnings.append(_unpaid_refunds(current))
        if not dry_run:
            current.work.book(command)
            if everyone:
                debits.bookmark(ledger, current.day)
    listed = new if dry_run else pl.concat([unfinished, new])
    left_out = [row | {"message": row["message"].stored} for row in rows if row["message"]]
    file = pl.lit(None, pl.String) if dry_run else pl.format("{}.xml", "message_id")
    result = Orders(
        listed.select(
            "contract_id", "claim", "due", euros("amount"), "name", "iban", "end_to_end_id", "reference", file=file
        ),
        pl.DataFrame(left_out, schema=_LEFT_OUT).with_columns(euros("amount")),
        held,
        joined(warnings),
        folder,
    )
    with delivery.writing():
        if not dry_run:
            _write_files(current, kind, listed, folder)
        if letters.height:
            draw_letters(current, letters, senders, delivery, quietly)
        return publish(result)


def _require_keys(current: Session, keys: tuple[str, ...]) -> None:
    if lacking := [key for key in keys if not getattr(current.books.supplier, key)]:
        raise BrokenBooksError(
            Problem(
                "fatal", Message("orders.supplier_key_missing"), Message("common.add_it"), "supplier.toml", column=key
            )
            for key in lacking
        )


def _add_orders(current: Session, kind: OrderKind, rows: list[Row]) -> pl.DataFrame:
    message_id = f"HB-{current.day:%Y%m%d}-{current.run}"
    orders = frame_of(rows, SepaOrder).with_columns(kind=pl.lit(kind), date=current.day, message_id=pl.lit(message_id))
    orders = current.work.stamped(SepaOrder, orders).with_columns(
        batch_id=pl.format("{}-B{}", "message_id", pl.col.due.dt.strftime("%y%m%d")),
        end_to_end_id=pl.format("HB-{}-E{}", pl.lit(f"{current.day:%Y%m%d}"), pl.col.id.cast(pl.String).str.zfill(8)),
    )
    return current.work.add(SepaOrder, orders)


def _book_refunds(current: Session, refunds: pl.DataFrame, delivery: Delivery) -> pl.DataFrame:
    """A refund is booked when it is ordered. Returns the changed plans that this run and unfinished ones owe."""
    if refunds.height:
        current.work.add(Entry, refunds.select("contract_id", "kind", "amount", note="message_id"))
        announce_reopened(current, refunds["contract_id"])
    return pl.concat([letters_of(current.ledger, None, "plan", delivery.unfinished), *current.work.added(SentLetter)])


def _changed_plans(letters: pl.DataFrame, dry_run: bool) -> pl.DataFrame:
    return findings(
        letters,
        "warning",
        message=message_of("orders.plan_changed", contract_id="contract_id"),
        remedy=message_of("orders.send_letter", file=letter_file(dry_run)),
    )


def _unpaid_refunds(current: Session) -> pl.DataFrame:
    return findings(
        current.among_chosen(promised_refunds(current.accounts.live())),
        "warning",
        message=message_of("orders.refund_unpaid", contract_id="contract_id", amount="amount"),
        remedy=Message("orders.run_refund"),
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
