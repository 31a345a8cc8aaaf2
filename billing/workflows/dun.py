"""`dun`: issues the reminders that are due."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

import polars as pl

from billing.ledger import bank_queries
from billing.ledger.bank_queries import ORDER
from billing.ledger.database import table_of
from billing.ledger.queries import letters_of
from billing.receivables import pending_debits
from billing.receivables.blocks import blocks_in_force
from billing.receivables.dunning import who_is_dunned
from billing.receivables.live_state import with_accounts
from billing.receivables.positions import open_items
from billing.receivables.reminders import Dunned
from billing.settlement.holds import first_holds
from billing.settlement.stretches import unknown_tariff_holds
from billing.wording.message import Message
from billing.workflows.output.documents import Progress, quietly
from billing.workflows.output.tables import Codes, out_folder, publish
from billing.workflows.steps.arguments import Day, Folder, day_of
from billing.workflows.steps.bank_entries import unmatched_entries
from billing.workflows.steps.booking import account_holds
from billing.workflows.steps.debits import pending_of
from billing.workflows.steps.drafts import named_holds
from billing.workflows.steps.letters import (
    add_letters,
    draw_letters,
    letter_file,
    senders_of,
)
from billing.workflows.steps.session import Session, session
from schemas.account_tables import Reminded
from schemas.findings import as_findings, joined
from schemas.frames import in_force
from schemas.ledger import Payment
from schemas.letters import Reminder
from schemas.model import LATEST_DAY
from schemas.numbers import from_cents, to_cents
from schemas.problems import HeatbillError, Problem
from schemas.snapshots import from_json

_EUROS = pl.Decimal(38, 2)
_LETTERS = {"contract_id": pl.String(), "level": pl.Int64()} | dict.fromkeys(
    ("principal", "fee", "interest", "total"), _EUROS
)
_LISTED = {"contract_id": pl.String(), "status": pl.String(), "principal": _EUROS, "message": pl.String()}


@dataclass(frozen=True)
class Dunning:
    """Each frame is also in `out`, as a CSV file of its name."""

    dunning: pl.DataFrame
    not_dunned: pl.DataFrame
    """Overdue contracts that are `blocked`, wait for a `debit`, have a `credit`, or are for a person to `decide` on."""
    held: pl.DataFrame
    warnings: pl.DataFrame
    out: Path
    codes: Codes = field(default_factory=dict)


def dun(
    books: Folder,
    *,
    date: Day = None,
    contracts: Iterable[str] | None = None,
    threaten: bool = False,
    out: Folder | None = None,
    dry_run: bool = False,
    documents: bool = True,
    db: str | None = None,
    progress: Progress = quietly,
) -> Dunning:
    """Issue the reminders that are due. With `threaten`, the last level carries the threat of disconnection."""
    folder = out_folder(books, out, f"dunning-{day_of(date)}", draft=dry_run)
    with session(books, db, date, writes=not dry_run, contracts=contracts) as current:
        if (later := current.booked(Reminded, table_of(Reminded).c.date > current.day)).height:
            raise HeatbillError(Message("dunning.later_reminders", day=later["date"][-1]))
        delivery = current.delivery("dun", folder, dry_run)
        dunned, listed, held = _dunning_list(current, threaten)
        rows = add_letters(
            current, "reminder", [(key, f"level {each.reminder.level}", each.reminder) for key, each in dunned.items()]
        )
        letters = pl.concat([letters_of(current.ledger, None, "reminder", delivery.unfinished), rows])
        senders = senders_of(current, letters)
        if not dry_run:
            current.work.add(Reminded, _reminder_rows(current, dunned))
            current.work.book("dun")
    contents = [
        (key, from_json(content, Reminder)) for key, content in letters.select("contract_id", "content").iter_rows()
    ]
    table = pl.DataFrame(
        [(key, r.level, r.principal, r.fee, r.earlier_interest + r.new_interest, r.total) for key, r in contents],
        schema=_LETTERS,
        orient="row",
    ).with_columns(letters.with_columns(file=letter_file(dry_run) if documents else pl.lit(None, pl.String))["file"])
    result = Dunning(table, listed, held, joined([current.findings, _taxed_fees(current, dunned)]), folder)
    with delivery.writing():
        if documents:
            draw_letters(current, letters, senders, delivery, progress)
        return publish(result)


def _dunning_list(current: Session, threaten: bool) -> tuple[dict[str, Dunned], pl.DataFrame, pl.DataFrame]:
    """The reminders by contract id, and the tables `not_dunned` and `held`."""
    books, day = current.books, current.day
    states = current.accounts.at(day)
    overdue = open_items(states, day).filter(pl.col.days_overdue > 0)["contract_id"]
    debtors = current.contracts.filter(pl.col.contract_id.is_in(overdue.implode()))
    debtors = books.with_terms(debtors, pl.min_horizontal("end", pl.lit(day)), "tariff", "customer_type")
    holds = first_holds([account_holds(current), unknown_tariff_holds(debtors, books)])
    moved = current.accounts.live(debtors["contract_id"]).heads.filter(pl.col.as_of > day)["contract_id"]
    later = in_force(current.accounts.history(moved, day + timedelta(1)).payments, "reverses").filter(pl.col.amount > 0)
    found = who_is_dunned(
        books,
        with_accounts(debtors, states),
        day,
        orders=bank_queries.orders(current.ledger, contract_id=set(blocks_in_force(books, day)) & set(overdue)),
        awaited=_awaited_debits(current, debtors["contract_id"]),
        in_doubt=set(holds["contract"]),
        paid_later=dict(later.group_by("contract_id").agg(pl.col.date.max()).iter_rows()),
        threaten=threaten,
    )
    listed = [
        (each.contract_id, each.status, from_cents(each.principal), each.message.stored) for each in found.not_dunned
    ]
    reported = holds.filter(pl.col.contract.is_in([*found.held, *current.payment_rows.holds["contract"]]))
    held = current.among_chosen(named_holds(current, reported))
    return found.dunned, pl.DataFrame(listed, schema=_LISTED, orient="row"), held


def _awaited_debits(current: Session, debtors: pl.Series) -> pl.DataFrame:
    ledger, added = current.ledger, current.work.added(Payment)
    young = ORDER.c.due.between(current.day - timedelta(pending_debits.AWAITED_DAYS), LATEST_DAY)
    awaiting = set(bank_queries.order_columns(ledger, ("id", "contract_id"), young)["contract_id"]) & set(debtors)
    return pending_debits.awaited(pending_of(ledger, added, awaiting), unmatched_entries(ledger), current.day)


def _reminder_rows(current: Session, dunned: dict[str, Dunned]) -> pl.DataFrame:
    settings = current.books.supplier.dunning
    rows = [
        (
            contract_id,
            each.reminder.level,
            to_cents(each.reminder.fee),
            to_cents(each.reminder.fee_vat),
            json.dumps({str(day): str(rate) for day, rate in each.rates.items()}),
            json.dumps({str(claim): cents for claim, cents in each.interest.items()}),
        )
        for contract_id, each in dunned.items()
    ]
    frame = pl.DataFrame(rows, schema=["contract_id", "level", "fee", "fee_vat", "rates", "claims"], orient="row")
    return frame.with_columns(grace_days=settings.grace_days, minimum=to_cents(settings.minimum))


def _taxed_fees(current: Session, dunned: dict[str, Dunned]) -> pl.DataFrame:
    labels = {each.reminder.fee_label for each in dunned.values() if each.reminder.fee_vat}
    message, remedy = Message("dunning.fee_with_vat"), Message("dunning.ask_about_vat")
    return as_findings(
        Problem("warning", message, remedy, f"tariffs/{key}.toml", column="fees.dunning")
        for key, tariff in current.books.tariffs.items()
        if (fee := tariff.fees.get("dunning")) and fee.label in labels and fee.vat != "none"
    )
