"""`instalments`: makes and changes instalment plans."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from billing.law.figures import vat_table
from billing.ledger.issue import record_delivery
from billing.ledger.queries import letters_of, undelivered_runs
from billing.receivables.plans import PriceChange, changed_plans
from billing.settlement.pieces import in_period, opens_on
from billing.settlement.totals import vat_in
from billing.workflows.output.documents import Progress, quietly
from billing.workflows.output.files import ensure_writable
from billing.workflows.output.tables import Codes, out_folder, publish
from billing.workflows.steps.arguments import Day, Folder, Number, day_of, number_of
from billing.workflows.steps.drafts import named_holds
from billing.workflows.steps.letters import draw_letters, letter_file, senders_of
from billing.workflows.steps.plans import billed_to, made_plans, missing_plans
from billing.workflows.steps.session import Session, session
from schemas.billed import History
from schemas.frames import euros, figures
from schemas.period import Period
from schemas.problems import WrongCallError


@dataclass(frozen=True)
class Instalments:
    """Each frame is also in `out`, as a CSV file of its name."""

    instalments: pl.DataFrame
    held: pl.DataFrame
    warnings: pl.DataFrame
    out: Path
    codes: Codes = field(default_factory=dict)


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
    folder = out_folder(books, out, f"instalments-{year.label}", draft=dry_run)
    with session(books, db, date, writes=not dry_run, contracts=contracts) as current:
        if tariff and tariff not in current.books.tariffs:
            raise WrongCallError(f"There is no tariff '{tariff}'. Use one of {', '.join(current.books.tariffs)}.")
        ensure_writable(folder)
        in_year = in_period(current.contracts, year)
        sent = current.among_chosen(letters_of(current.ledger, current.scope, "plan"))
        # A plan made now would follow the price change only when the command is repeated.
        planned, held = missing_plans(current, in_year.clear() if change else in_year, current.history)
        changed = changed_plans(current.books, _running(current, in_year, sent, change, tariff), change, current.day)
        made = made_plans(current, [*planned, *changed], current.facts)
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
    result = publish(result)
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


def _running(
    current: Session, in_year: pl.DataFrame, sent: pl.DataFrame, change: PriceChange | None, tariff: str | None
) -> pl.DataFrame:
    running = _standing(current.history, in_year).join(billed_to(current.history), on="contract_id", how="left")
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
