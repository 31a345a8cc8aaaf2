"""`instalments`, and the plans that `bill --plan` makes."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from billing.law.figures import vat_table
from billing.ledger.issue import record_delivery
from billing.ledger.queries import letters_of, undelivered_runs
from billing.receivables.advances import with_drafts
from billing.receivables.events import instalment_key
from billing.receivables.plans import Planned, PriceChange, agreed_plans, changed_plans, new_plans, plan_record
from billing.receivables.replay import accounts
from billing.settlement.calendar import billing_year_of, first_of
from billing.settlement.expected_cost import expected_cost
from billing.settlement.holds import HOLDS, first_holds
from billing.settlement.pieces import in_period, opens_on
from billing.settlement.totals import vat_in
from billing.workflows.amounts import Number, number_of
from billing.workflows.drafting import Drafted, named_holds
from billing.workflows.files import ensure_writable
from billing.workflows.letters import draw_letters, letter_file, letter_rows, record_letters, senders_of
from billing.workflows.output import out_folder
from billing.workflows.rendering import Progress, quietly
from billing.workflows.results import write_tables
from billing.workflows.session import Day, Folder, Session, day_of, session
from schemas.account_tables import Instalment, SentLetter
from schemas.billed import History
from schemas.findings import findings, joined
from schemas.frames import euros, figures, plus_days
from schemas.period import Period
from schemas.plan import Plan
from schemas.problems import WrongCallError
from schemas.snapshots import keep


@dataclass(frozen=True)
class Instalments:
    """Each frame is also in `out`, as a CSV file of its name."""

    instalments: pl.DataFrame
    held: pl.DataFrame
    warnings: pl.DataFrame
    out: Path


@dataclass(frozen=True)
class _Made:
    plans: dict[str, Plan]
    letters: pl.DataFrame
    instalments: pl.DataFrame

    def record(self, current: Session) -> None:
        record_letters(current, self.letters)
        current.ledger.add(Instalment, self.instalments)


def instalments(
    books: Folder,
    period: str | int,
    *,
    percent: Number | None = None,
    since: Day = None,
    tariff: str | None = None,
    contracts: Iterable[str] | None = None,
    date: Day = None,
    out: Folder | None = None,
    dry_run: bool = False,
    documents: bool = True,
    db: str | None = None,
    progress: Progress = quietly,
) -> Instalments:
    """Make the year's missing plans, and give existing ones the amounts agreed in the changes. With `percent`,
    it makes none, and the instalments due from `since` follow a price change, for all tariffs or one.
    Running it again changes nothing."""
    year, change = Period.parse(period), _price_change(percent, since, tariff)
    if year.kind != "year":
        raise WrongCallError("A plan covers a billing year. Write --period like 2023.")
    folder = out_folder(Path(books), out, f"instalments-{year.label}{'-draft' * dry_run}")
    with session(books, db, date, writes=not dry_run, contracts=contracts) as current:
        if tariff and tariff not in current.books.tariffs:
            raise WrongCallError(f"There is no tariff '{tariff}'. Use one of {', '.join(current.books.tariffs)}.")
        ensure_writable(folder)
        in_year = in_period(current.contracts, year)
        sent = current.among_chosen(letters_of(current.ledger, current.scope, "plan"))
        # A plan made now would follow the price change only when the command is repeated.
        planned, held = _new(current, in_year.clear() if change else in_year, current.history)
        changed = changed_plans(current.books, _running(current, in_year, sent, change, tariff), change, current.day)
        made = _made(current, [*planned, *changed], current.facts)
        unfinished = undelivered_runs(current.ledger, f"instalments {year.label}")
        if not dry_run:
            current.book_payments()
            made.record(current)
            current.record(f"instalments {year.label}")
        standing = _standing(current.history.plus(instalments=made.instalments), in_year)
        letters = pl.concat([sent, made.letters]).filter(pl.col.id.is_in(standing["letter"].implode()))
        senders, result_held = senders_of(current, letters), named_holds(current, held)
    if documents:
        draw_letters(current, letters, senders, folder, unfinished, dry_run, progress)
    files = letters.select(letter="id", file=letter_file(dry_run) if documents else pl.lit(None, pl.String))
    result = Instalments(_table(current, standing.join(files, on="letter")), result_held, current.findings, folder)
    write_tables(result)
    if not dry_run:
        record_delivery(current.address, [current.run, *unfinished])
    return result


def _price_change(percent: Number | None, since: Day, tariff: str | None) -> PriceChange | None:
    if percent is None and since is None and tariff is None:
        return None
    if percent is None or since is None or not -100 < (number := number_of(percent, "percentage", "12.5")) <= 1000:
        raise WrongCallError("To follow a price change, give both --percent, above -100 and up to 1000, and --from.")
    return PriceChange(number, day_of(since))


def _standing(history: History, in_year: pl.DataFrame) -> pl.DataFrame:
    """Each instalment of the contracts' years at its latest amount. A move-out ends the plan."""
    latest = history.instalments.sort("id").unique(["contract_id", "due"], keep="last")
    years = in_year.select("contract", "contract_id", "end", "period_first", "period_last", opens_on=opens_on())
    return latest.join(years, on="contract_id").filter(
        pl.col.year_first == pl.col.period_first, pl.col.due <= pl.col.end
    )


def _billed_to(history: History) -> pl.DataFrame:
    cancelled = history.invoices.filter(kind="cancellation")
    supplied = history.invoices.filter(pl.col.kind.is_in(["periodic", "final"]))
    return (
        supplied.join(cancelled, left_on="number", right_on="replaces", how="anti")
        .group_by("contract_id")
        .agg(billed_to=pl.col.last_day.max())
    )


def _new(current: Session, in_year: pl.DataFrame, history: History) -> tuple[list[Planned], pl.DataFrame]:
    """The plans of those contracts that have none for their year, and the holds."""
    wanted = (
        in_year.with_columns(first_day=pl.max_horizontal("period_first", opens_on()))
        .join(_billed_to(history), on="contract_id", how="left")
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


def _running(
    current: Session, in_year: pl.DataFrame, sent: pl.DataFrame, change: PriceChange | None, tariff: str | None
) -> pl.DataFrame:
    running = _standing(current.history, in_year).join(_billed_to(current.history), on="contract_id", how="left")
    running = current.books.with_terms(
        running.filter((pl.col.due > pl.col.billed_to).fill_null(True)), pl.col.due, "tariff"
    )
    ever_told = sent.filter(about=change.about if change else "").join(
        current.history.instalments.select("year_first", id="letter"), on="id"
    )
    done = pl.struct("contract_id", "year_first").is_in(
        ever_told.select(pl.struct("contract_id", "year_first")).to_series().implode()
    )
    if change:
        # The plan of a customer who came with or after the change was made at the new prices.
        done |= (pl.col.opens_on > pl.col.period_first) & (pl.col.opens_on >= change.since)
    return running.with_columns(followed=done | (pl.col.tariff != tariff if tariff else False))


def _made(current: Session, planned: list[Planned], history: History) -> _Made:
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
    return _Made(plans, letters, added)


def _table(current: Session, standing: pl.DataFrame) -> pl.DataFrame:
    rows = standing.sort("contract", "due").with_columns(
        vat_rate=vat_table("heat", current.books.law).lookup(pl.col.due)
    )
    vat = vat_in("amount", "vat_rate")
    return rows.select(
        "contract_id",
        "due",
        euros("amount"),
        net=euros(pl.col.amount - vat),
        vat=euros(vat),
        vat_rate=figures(rows["vat_rate"]),
        new=pl.col.run == current.run,
        file="file",
    )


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
    planned, held = _new(current, in_year, history)
    made, snapshots = _made(current, planned, history), dict(drafts.snapshots)
    if not dry_run:
        made.record(current)
    keys = {contract_id: keep(snapshots, plan) for contract_id, plan in made.plans.items()}
    key = pl.col.contract_id.replace_strict(keys, default=None, return_dtype=pl.String)
    invoices = drafts.invoices.with_columns(plan=pl.when(pl.col.piece.is_in(closing["piece"].implode())).then(key))
    unplanned = findings(
        held.join(current.readable.select("contract", "contract_id"), on="contract"),
        "warning",
        message=pl.format("{}: the invoice has no plan. {}", "contract_id", "message"),
        remedy="Then run `heatbill instalments`.",
    )
    notes = replace(result.notes, warnings=joined([result.notes.warnings, unplanned]))
    return Drafted(replace(drafts, invoices=invoices, snapshots=snapshots), notes)
