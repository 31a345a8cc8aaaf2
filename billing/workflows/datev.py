"""`datev`: exports a period's bookings to the general ledger."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from billing.ledger import bank_queries
from billing.ledger.exports import record_export
from billing.receivables.export_batches import batch_of
from billing.wording.message import Message
from billing.workflows.output.files import write_bytes
from billing.workflows.output.tables import Codes, out_folder, publish
from billing.workflows.steps.arguments import Day, Folder
from billing.workflows.steps.booking import account_holders, held_accounts
from billing.workflows.steps.export_warnings import (
    about_earlier_exports,
    about_other_files,
    about_past_years,
    about_the_header,
)
from billing.workflows.steps.general_ledger import GeneralLedger, by_date
from billing.workflows.steps.period_books import begun_days, journal_sums
from billing.workflows.steps.session import Session, session
from schemas.bank_tables import Debtor
from schemas.exports import Export
from schemas.findings import as_findings, joined
from schemas.frames import euros, figures
from schemas.journal import JOURNAL
from schemas.period import Period
from schemas.problems import HeatbillError

_ADDRESS = ("name", "street", "postcode", "city")


@dataclass(frozen=True)
class Datev:
    """What `datev` exported. Each frame is also in `out`, as a CSV file of its name."""

    journal: pl.DataFrame
    sums: pl.DataFrame
    held: pl.DataFrame
    """Contracts whose new payments could not be booked."""
    warnings: pl.DataFrame
    files: tuple[Path, ...]
    out: Path
    codes: Codes = field(default_factory=dict)


def datev(
    books: Folder,
    period: str | int,
    *,
    date: Day = None,
    out: Folder | None = None,
    dry_run: bool = False,
    supplement: bool = False,
    db: str | None = None,
) -> Datev:
    """Write the period's bookings for DATEV, and the late ones of exported periods. The export is recorded.

    A `supplement` has only what no export has taken. New payments are booked, and new debtors get their numbers for
    good."""
    from billing.exchange.datev import DEBTOR_LIST, datev_files

    asked = Period.parse(period)
    folder = out_folder(books, out, f"datev-{asked.label}{'-supplement' * supplement}", draft=dry_run)
    with session(books, db, date, writes=not dry_run) as current:
        delivery, supplier = current.delivery("datev", folder, dry_run), current.books.supplier
        wanted = Export(current.run, current.day, *begun_days(current, asked), supplement=int(supplement))
        general = GeneralLedger.of(current)
        batch = batch_of(wanted, general.exports, general.newest, general.old)
        export, postings = batch.export, general.postings(batch.ranges)
        journal = by_date(postings.with_columns(own_date="date", date=pl.max_horizontal("date", export.first_day)))
        debtors, new = _debtors(current, journal["contract_id"].unique())
        files = datev_files(journal, debtors, supplier, export.first_day, export.until, current.day, export.supplement)
        problems = [
            *about_the_header(supplier.datev),
            *about_earlier_exports(batch, general),
            *about_past_years(postings, export, supplier.datev),
            *about_other_files(folder, files, batch),
        ]
        held, warnings = held_accounts(current), joined([as_findings(problems), current.findings])
        if not dry_run:
            record_export(current.ledger, replace(export, files=tuple(name for name in files if name != DEBTOR_LIST)))
            current.work.add(Debtor, new)
            current.work.book("datev")
    rows = journal.select(JOURNAL.names())
    rows = rows.join(debtors.select("contract_id", "debtor"), on="contract_id", maintain_order="left")
    rows = rows.with_columns(euros("amount"), euros("vat"), figures(rows["vat_rate"]))
    with replace(delivery, unfinished=[each.run for each in batch.finishes]).writing():
        for name, content in files.items():
            write_bytes(folder / name, content)
        return publish(
            Datev(rows, journal_sums(journal), held, warnings, tuple(folder / name for name in files), folder)
        )


def _debtors(current: Session, contract_ids: pl.Series) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The contracts with their `debtor` and address; and the numbers that are new to the ledger."""
    from billing.exchange.datev import debtor_range

    known = current.books.with_terms(current.readable, pl.lit(current.day), "debtor", *_ADDRESS)
    kept = bank_queries.debtors(current.ledger)
    rows = (
        account_holders(current)
        .select("contract_id")
        .join(known.select("contract_id", "debtor", *_ADDRESS), on="contract_id", how="left")
        .join(kept, on="contract_id", how="full", coalesce=True)
        .sort("contract_id")
    )
    if (moved := rows.filter(pl.col.debtor != pl.col.number)).height:
        contract_id, given, number = moved.select("contract_id", "debtor", "number").row(0)
        raise HeatbillError(Message("datev.debtor_changed", contract_id=contract_id, exported=number, given=given))
    rows = rows.with_columns(debtor=pl.coalesce("number", "debtor"))
    if (shared := rows.drop_nulls("debtor").filter(pl.col.debtor.is_duplicated()).sort("debtor")).height:
        one, other = shared["contract_id"].head(2)
        raise HeatbillError(Message("datev.debtor_shared", one=one, other=other, debtor=shared["debtor"][0]))
    taken = set(rows["debtor"].drop_nulls())
    rows = rows.filter(pl.col.contract_id.is_in(contract_ids.implode()))
    free = (number for number in debtor_range(current.books.supplier.datev) if number not in taken)
    numbers = [number or next(free, None) for number in rows["debtor"]]
    if None in numbers:
        raise HeatbillError(Message("datev.debtors_used_up"))
    rows = rows.with_columns(pl.col(_ADDRESS).fill_null(""), debtor=pl.Series(numbers, dtype=pl.Int64))
    return rows.drop("number"), rows.filter(pl.col.number.is_null()).select("contract_id", number="debtor")
