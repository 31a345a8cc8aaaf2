"""Makes and records the plans of `instalments` and `bill --plan`."""

import datetime
from dataclasses import dataclass, replace

import polars as pl

from billing.receivables.advances import with_drafts
from billing.receivables.events import instalment_key
from billing.receivables.missing_plans import missing_plans, needing_a_plan
from billing.receivables.plans import Planned, plan_record
from billing.receivables.replay import accounts
from billing.settlement.calendar import billing_year_of, first_of
from billing.wording.frames import message_of
from billing.wording.message import Message
from billing.workflows.steps.drafts import Drafted
from billing.workflows.steps.letters import letter_rows, record_letters
from billing.workflows.steps.session import Session
from schemas.account_tables import Instalment, SentLetter
from schemas.billed import History
from schemas.findings import findings, joined
from schemas.frames import plus_days
from schemas.plan import Plan
from schemas.snapshots import keep


@dataclass(frozen=True)
class MadePlans:
    plans: dict[str, Plan]
    letters: pl.DataFrame
    instalments: pl.DataFrame

    def record(self, current: Session) -> None:
        record_letters(current, self.letters)
        current.ledger.add(Instalment, self.instalments)


def first_plans(current: Session, in_year: pl.DataFrame, history: History) -> tuple[list[Planned], pl.DataFrame]:
    """The plans of the contracts that have none for their year, and the holds."""
    wanted = needing_a_plan(current.books, history, in_year)
    return missing_plans(current.books, current.billed, wanted, current.booking.holds, current.day)


def made_plans(current: Session, planned: list[Planned], history: History) -> MadePlans:
    """The plans with their letters and ledger rows. They take up the credits and payments in `history`."""
    first_letter = current.next_id(SentLetter)
    rows = [
        (each.contract_id, each.year[0], due, amount, letter)
        for letter, each in enumerate(planned, first_letter)
        for due, amount in each.amounts.items()
    ]
    schema = {
        "contract_id": pl.String(),
        "year_first": pl.Date(),
        "due": pl.Date(),
        "amount": pl.Int64(),
        "letter": pl.Int64(),
    }
    added = current.stamped(Instalment, pl.DataFrame(rows, schema=schema, orient="row"))
    with_money = current.readable.join(added, on="contract_id", how="semi").filter(
        pl.col.contract_id.is_in(history.contracts_with_facts().implode())
    )
    dues = {each.contract_id: each.amounts for each in planned}
    covered: dict[str, dict[datetime.date, int]] = {
        contract_id: {due: account.claims[instalment_key(due)].covered for due in dues[contract_id]}
        for contract_id, account in accounts(with_money, history.plus(instalments=added))
    }
    plans = {each.contract_id: plan_record(each, covered.get(each.contract_id, {}), current.books) for each in planned}
    letters = letter_rows(
        current, "plan", [(each.contract_id, each.about, plans[each.contract_id]) for each in planned]
    )
    return MadePlans(plans, letters, added)


def with_next_plans(current: Session, result: Drafted, dry_run: bool) -> Drafted:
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
    history = with_drafts(current.facts, drafts)
    planned, held = first_plans(current, in_year, history)
    made, snapshots = made_plans(current, planned, history), dict(drafts.snapshots)
    if not dry_run:
        made.record(current)
    keys = {contract_id: keep(snapshots, plan) for contract_id, plan in made.plans.items()}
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
