"""Makes and records the plans of `instalments` and `bill --plan`."""

import datetime
from dataclasses import dataclass, replace

import polars as pl

from billing.receivables.advances import with_drafts
from billing.receivables.events import instalment_key
from billing.receivables.plans import Planned, agreed_plans, new_plans, plan_record
from billing.receivables.replay import accounts
from billing.settlement.calendar import billing_year_of, first_of
from billing.settlement.expected_cost import expected_cost
from billing.settlement.holds import HOLDS, first_holds
from billing.settlement.pieces import opens_on
from billing.wording.frames import message_of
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


def billed_to(history: History) -> pl.DataFrame:
    cancelled = history.invoices.filter(kind="cancellation")
    supplied = history.invoices.filter(pl.col.kind.is_in(["periodic", "final"]))
    return (
        supplied.join(cancelled, left_on="number", right_on="replaces", how="anti")
        .group_by("contract_id")
        .agg(billed_to=pl.col.last_day.max())
    )


def missing_plans(current: Session, in_year: pl.DataFrame, history: History) -> tuple[list[Planned], pl.DataFrame]:
    """The plans of those contracts that have none for their year, and the holds."""
    wanted = (
        in_year.with_columns(first_day=pl.max_horizontal("period_first", opens_on()))
        .join(billed_to(history), on="contract_id", how="left")
        .filter(pl.max_horizontal("first_day", plus_days("billed_to", 1)) <= pl.min_horizontal("period_last", "end"))
        .join(
            history.instalments,
            left_on=["contract_id", "period_first"],
            right_on=["contract_id", "year_first"],
            how="anti",
        )
    )
    wanted = current.books.with_terms(wanted, pl.col.first_day, "cycle").filter(cycle="annual")
    if wanted.is_empty():
        return [], HOLDS.to_frame()
    expected = expected_cost(current.books, current.billed, wanted)
    in_doubt = current.booking.holds.join(wanted, on="contract", how="semi")
    sound = wanted.join(in_doubt, on="contract", how="anti")
    unmeasured = sound.join(expected.held.filter(reason="no_closing_reading"), on="contract", how="semi")
    agreed = list(agreed_plans(current.books, unmeasured, current.day))
    helped = unmeasured.filter(pl.col.contract_id.is_in([each.contract_id for each in agreed]))
    held = first_holds([expected.held.join(helped, on="contract", how="anti"), in_doubt])
    return [*new_plans(current.books, sound, expected, current.day), *agreed], held


def made_plans(current: Session, planned: list[Planned], history: History) -> MadePlans:
    """`history` is all that precedes the plans, whose credits and payments they take up."""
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
    planned, held = missing_plans(current, in_year, history)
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
        remedy="Then run `heatbill instalments`.",
    )
    notes = replace(result.notes, warnings=joined([result.notes.warnings, unplanned]))
    return Drafted(replace(drafts, invoices=invoices, snapshots=snapshots), notes)
