"""Makes and records the plans of `instalments` and `bill --plan`."""

import datetime
from collections import defaultdict
from dataclasses import replace

import polars as pl

from billing.ledger.database import table_of
from billing.ledger.queries import rows_of
from billing.receivables.missing_plans import missing_plans, needing_a_plan
from billing.receivables.plan_changes import reopened_plans, unannounced
from billing.receivables.plans import Planned, plan_record
from billing.settlement.calendar import billing_year_of, first_of
from billing.wording.frames import message_of
from billing.wording.message import Message
from billing.workflows.steps.drafts import Drafted
from billing.workflows.steps.letters import add_letters
from billing.workflows.steps.session import Session
from schemas.account_tables import Instalment, SentLetter
from schemas.findings import findings, joined
from schemas.frames import plus_days
from schemas.snapshots import key_of

_ROWS = {"contract_id": pl.String(), "year_first": pl.Date(), "due": pl.Date()} | dict.fromkeys(
    ("amount", "letter", "left_out"), pl.Int64()
)
# So many plans are made at a time, to bound the memory.
_AT_ONCE = 10_000


def instalments_of(current: Session, in_year: pl.DataFrame) -> pl.DataFrame:
    """The booked instalments of the years that these contracts have as `period_first`."""
    return current.booked(Instalment, table_of(Instalment).c.year_first.in_(in_year["period_first"].unique().to_list()))


def first_plans(current: Session, in_year: pl.DataFrame, standing: pl.DataFrame) -> tuple[list[Planned], pl.DataFrame]:
    """The plans of the contracts that have none for their year, and the holds. `standing` are their invoices."""
    wanted = needing_a_plan(current.books, instalments_of(current, in_year), standing, in_year)
    return missing_plans(current.books, current.billed, wanted, current.payment_rows.holds, current.day)


def add_plans(current: Session, planned: list[Planned]) -> None:
    """Add the plans' instalments and letters to the run. They take up the credits and payments on their accounts."""
    for at in range(0, len(planned), _AT_ONCE):
        _add_plans(current, planned[at : at + _AT_ONCE])


def _add_plans(current: Session, planned: list[Planned]) -> None:
    first_letter = current.work.next_id(SentLetter)
    rows = [
        (each.contract_id, each.year[0], due, amount, letter, None if at else each.left_out or None)
        for letter, each in enumerate(planned, first_letter)
        for at, (due, amount) in enumerate(each.amounts.items())
    ]
    added = current.work.add_instalments(pl.DataFrame(rows, schema=_ROWS, orient="row"))
    covered: dict[int, dict[datetime.date, int]] = defaultdict(dict)
    for letter, due, cents in added.filter(pl.col.covered > 0).select("letter", "due", "covered").iter_rows():
        covered[letter][due] = cents
    refunds = dict(added.filter(pl.col.refund > 0).select("letter", "refund").iter_rows())
    letters = [
        (
            each.contract_id,
            each.about,
            plan_record(each, covered.get(letter, {}), refunds.get(letter, 0), current.books),
        )
        for letter, each in enumerate(planned, first_letter)
    ]
    add_letters(current, "plan", letters)


def announce_reopened(current: Session, contract_ids: pl.Series) -> None:
    """Add a changed plan for each of these contracts of whose instalments more is open than was announced."""
    if (raised := unannounced(current.accounts.live(contract_ids), current.day)).height:
        booked = rows_of(
            current.ledger, Instalment, raised.unique("contract_id"), table_of(Instalment).c.due >= current.day
        )
        add_plans(current, list(reopened_plans(raised, pl.concat([booked, *current.work.added(Instalment)]))))


def with_next_plans(current: Session, result: Drafted) -> Drafted:
    """An invoice that closes a billing year makes and prints the next year's plan, unless there is one."""
    drafts = result.drafts
    next_day = plus_days("last_day", 1)
    closing = drafts.invoices.filter(pl.col.kind == "periodic", first_of(billing_year_of(next_day)) == next_day)
    in_year = current.readable.join(
        closing.select(
            "contract", period_first=next_day, period_last=plus_days(first_of(billing_year_of(next_day) + 12), -1)
        ),
        on="contract",
    )
    current.work.add_invoices(drafts)
    standing = pl.concat(
        rows.select("contract_id", "kind", "last_day") for rows in (current.billed.invoices, drafts.invoices)
    )
    first_letter = current.work.next_id(SentLetter)
    planned, held = first_plans(current, in_year, standing)
    add_plans(current, planned)
    del planned
    snapshots, keys = dict(drafts.snapshots), {}
    for letters in current.work.added(SentLetter):
        for contract_id, content in (
            letters.filter(pl.col.id >= first_letter).select("contract_id", "content").iter_rows()
        ):
            keys[contract_id] = key_of(content)
            snapshots[keys[contract_id]] = content
    key = pl.col.contract_id.replace_strict(keys, default=None, return_dtype=pl.String)
    invoices = drafts.invoices.with_columns(plan=pl.when(pl.col.piece.is_in(closing["piece"].implode())).then(key))
    unplanned = findings(
        held.join(current.readable.select("contract", "contract_id"), on="contract"),
        "warning",
        message=message_of("plans.invoice_without_plan", contract_id="contract_id", why="message"),
        remedy=Message("plans.then_run_instalments"),
    )
    notes = replace(result.notes, warnings=joined([result.notes.warnings, unplanned]))
    return Drafted(replace(drafts, invoices=invoices, snapshots=snapshots), notes)
