"""`datev`: exports a period's bookings to the general ledger."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from billing.ledger import bank_queries
from billing.wording.message import Message
from billing.workflows.output.files import ensure_writable, write_bytes
from billing.workflows.output.tables import Codes, out_folder, publish
from billing.workflows.steps.arguments import Day, Folder
from billing.workflows.steps.booking import account_holders, held_accounts
from billing.workflows.steps.period_books import journal_sums, period_books
from billing.workflows.steps.session import Session, session
from schemas.bank_tables import Debtor
from schemas.findings import as_findings, joined
from schemas.frames import euros, figures
from schemas.period import Period
from schemas.problems import HeatbillError, Problem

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
    db: str | None = None,
) -> Datev:
    """Write the period's bookings for DATEV. New payments are booked, and new debtors get their numbers for good."""
    from billing.exchange.datev import datev_files

    asked = Period.parse(period)
    folder = out_folder(books, out, f"datev-{asked.label}", draft=dry_run)
    with session(books, db, date, writes=not dry_run) as current:
        ensure_writable(folder)
        in_period = period_books(current, asked)
        debtors, new = _debtors(current, in_period.journal["contract_id"].unique())
        files = datev_files(
            in_period.journal, debtors, current.books.supplier, in_period.first_day, in_period.last_day, current.day
        )
        held = held_accounts(current)
        if not dry_run:
            current.work.add(Debtor, new)
            current.work.book("datev")
    for name, content in files.items():
        write_bytes(folder / name, content)
    rows = in_period.journal.join(debtors.select("contract_id", "debtor"), on="contract_id", maintain_order="left")
    rows = rows.with_columns(euros("amount"), euros("vat"), figures(rows["vat_rate"]))
    warnings = joined([_placeholders(current, files), _earlier_batches(folder, files), current.findings])
    result = Datev(
        rows, journal_sums(in_period.journal), held, warnings, tuple(folder / name for name in files), folder
    )
    return publish(result)


def _placeholders(current: Session, written: Collection[str]) -> pl.DataFrame:
    """A warning for each number of the DATEV header that supplier.toml lacks."""
    message, remedy = Message("datev.header_placeholder"), Message("datev.ask_tax_adviser")
    lacking = [key for key in ("consultant", "client") if written and not getattr(current.books.supplier.datev, key)]
    return as_findings(Problem("warning", message, remedy, "supplier.toml", column=f"datev.{key}") for key in lacking)


def _earlier_batches(folder: Path, written: Collection[str]) -> pl.DataFrame:
    """A warning for each other batch in the folder, as an export before the period's end leaves one."""
    message, remedy = Message("datev.earlier_batch"), Message("datev.import_once")
    names = sorted(path.name for path in folder.glob("EXTF_Buchungsstapel_*.csv") if path.name not in written)
    return as_findings(Problem("warning", message, remedy, name) for name in names)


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
