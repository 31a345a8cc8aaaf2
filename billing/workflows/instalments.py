"""`instalments`: makes and changes instalment plans."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from billing.law.figures import vat_table
from billing.ledger.queries import letters_of
from billing.receivables.plan_changes import PriceChange, changed_plans
from billing.receivables.standing_instalments import running_instalments, standing_instalments
from billing.settlement.pieces import in_period
from billing.settlement.totals import vat_in
from billing.wording.message import Message
from billing.workflows.output.documents import Progress, quietly
from billing.workflows.output.tables import Codes, out_folder, publish
from billing.workflows.steps.arguments import Day, Folder, Number, day_of, number_of
from billing.workflows.steps.drafts import named_holds
from billing.workflows.steps.letters import draw_letters, letter_file, senders_of
from billing.workflows.steps.plans import add_plans, announce_reopened, first_plans, instalments_of
from billing.workflows.steps.session import Session, session
from schemas.account_tables import Instalment, SentLetter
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
        raise WrongCallError(Message("plans.not_a_year"))
    command = f"instalments {year.label}"
    folder = out_folder(books, out, f"instalments-{year.label}", draft=dry_run)
    with session(books, db, date, writes=not dry_run, contracts=contracts) as current:
        if tariff and tariff not in current.books.tariffs:
            raise WrongCallError(Message("plans.unknown_tariff", tariff=tariff, known=list(current.books.tariffs)))
        delivery = current.delivery(command, folder, dry_run)
        in_year = in_period(current.contracts, year)
        sent = current.among_chosen(letters_of(current.ledger, current.scope, "plan"))
        # A plan made now would follow the price change only when the command is repeated.
        planned, held = first_plans(current, in_year.clear() if change else in_year, current.billed.invoices)
        booked = instalments_of(current, in_year)
        running = running_instalments(current.books, booked, current.billed.invoices, in_year)
        add_plans(current, [*planned, *changed_plans(current.books, booked, running, sent, change, current.day)])
        announce_reopened(current, running["contract_id"].unique())
        standing = standing_instalments(current.books, pl.concat([booked, *current.work.added(Instalment)]), in_year)
        letters = pl.concat([sent, *current.work.added(SentLetter)])
        letters = letters.filter(pl.col.id.is_in(standing["letter"].implode()) | (pl.col.run == current.run))
        senders, result_held = senders_of(current, letters), named_holds(current, held)
        if not dry_run:
            current.work.book(command)
    files = letters.select(letter="id", file=letter_file(dry_run) if documents else pl.lit(None, pl.String))
    result = Instalments(_table(current, standing.join(files, on="letter")), result_held, current.findings, folder)
    with delivery.writing():
        if documents:
            draw_letters(current, letters, senders, delivery, progress)
        return publish(result)


def _price_change(percent: Number | None, since: Day, tariff: str | None) -> PriceChange | None:
    if percent is None and since is None and tariff is None:
        return None
    if percent is None or since is None or not -100 < (number := number_of(percent, "percentage", "12.5")) <= 1000:
        raise WrongCallError(Message("plans.incomplete_price_change"))
    return PriceChange(number, day_of(since), tariff)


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
