"""Reads a whole books folder, and reports all that is wrong with it at once."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import polars as pl

from billing.books import contracts as contract_rows
from billing.books.entering import unfinished
from billing.books.postings import of_contracts, once_across_files, priced_charges
from billing.books.readings import meter_readings
from billing.books.sources import files_of
from billing.books.tables import Rows, read_table
from billing.books.toml_files import read_model
from schemas.books import Books
from schemas.findings import as_problems, joined
from schemas.frames import in_threads
from schemas.invoice import Sender
from schemas.law import LawAdditions
from schemas.problems import BrokenBooksError, Problem
from schemas.supplier import Supplier
from schemas.tables import CONTRACTS, TABLES, Table
from schemas.tariff import Tariff

T = TypeVar("T")
PAYMENT_IDENTITY = ("contract", "date", "amount", "purpose", "reference")


def read_books(folder: Path, pending: Mapping[str, bytes] | None = None) -> Books:
    """`pending` holds tables and tariffs by name that stand in for those on disk."""
    if not folder.is_dir():
        raise BrokenBooksError([Problem("fatal", f"{folder} is no folder.", "`heatbill init DIR` starts one.")])
    fatal: list[Problem] = []
    pending = {**unfinished(folder), **(pending or {})}

    def attempt(read: Callable[[], T]) -> T | None:
        try:
            return read()
        except BrokenBooksError as error:
            fatal.extend(error.problems)
            return None

    sender = attempt(partial(_sender, folder))
    law_file = folder / "law.toml"
    law = attempt(partial(read_model, law_file, law_file.name, LawAdditions)) if law_file.exists() else LawAdditions()
    tariffs = {
        path.stem: tariff
        for path in sorted(folder.glob("tariffs/[!.]*.toml"))
        if (
            tariff := attempt(
                partial(read_model, path, f"tariffs/{path.name}", Tariff, pending.get(f"tariffs/{path.name}"))
            )
        )
    }
    contracts_table = contract_rows.contracts_table(tariffs)
    layouts = [contracts_table, *(table for table in TABLES if table is not CONTRACTS)]
    read = in_threads(lambda table: attempt(partial(read_table, folder, table, pending)), layouts)
    tables = {table.name: rows for table, rows in zip(layouts, read, strict=True) if rows}
    if fatal or sender is None or law is None:
        others = joined(rows.findings for rows in tables.values())
        raise BrokenBooksError(
            [*sorted(fatal, key=lambda problem: problem.file or ""), *as_problems(others.head(1000))]
        )
    return _assembled(sender, tariffs, law, tables, contracts_table)


def fingerprint(folder: Path) -> set[tuple[str, int, int]]:
    """Changes whenever a table's file does."""
    paths = [path for table in TABLES for path in files_of(folder, table)] if folder.is_dir() else []
    return {(path.name, path.stat().st_mtime_ns, path.stat().st_size) for path in paths if path.exists()}


def _sender(folder: Path) -> Sender:
    supplier = read_model(folder / "supplier.toml", "supplier.toml", Supplier)
    if (logo := supplier.letterhead.logo) is None:
        return Sender(supplier)
    try:
        return Sender(supplier, (folder / logo).read_bytes())
    except OSError as error:
        message, remedy = f"'{logo}' cannot be read: {error.strerror}.", "Name a PNG or JPEG file in the books folder."
        problem = Problem("fatal", message, remedy, "supplier.toml", column="letterhead.logo", value=logo)
        raise BrokenBooksError([problem]) from None


def _assembled(
    sender: Sender, tariffs: dict[str, Tariff], law: LawAdditions, tables: dict[str, Rows], contracts_table: Table
) -> Books:
    listed, listing_found = contract_rows.identify(tables["contracts"], sender.supplier.billing.year_starts)
    change_rows, change_found = of_contracts(tables["changes"], listed)
    changes, value_found = contract_rows.typed_changes(change_rows, contracts_table)
    # A contract without these cannot even be placed in time.
    contracts = listed.filter(pl.col.start.is_not_null() & pl.col.supply_point.is_not_null())
    contracts = contract_rows.with_entered_ends(contracts, changes.get("end"))
    terms = contract_rows.terms_of(contracts, changes)
    large = (partial(meter_readings, tables["readings"], tables["meters"]), partial(of_contracts, tables["payments"]))
    (readings, reading_found), (payments, payment_found) = in_threads(lambda place: place(listed), large)
    charges, charge_found = of_contracts(tables["charges"], listed)
    openings, opening_found = of_contracts(tables["opening_balances"], listed)
    blocks, block_found = of_contracts(tables["dunning_blocks"], listed)
    placed = (
        pl.col.contract.is_in(contracts["contract"].implode()) if contracts.height < listed.height else pl.lit(True)
    )
    books = Books(
        sender=sender,
        tariffs=tariffs,
        law=law,
        contracts=contracts.select(
            "contract",
            "contract_id",
            "point",
            "supply_point",
            "start",
            "end",
            "billed_until",
            "year_starts",
            "file",
            "row",
        ),
        terms=terms,
        readings=readings,
        payments=once_across_files(payments.filter(placed), PAYMENT_IDENTITY),
        charges=once_across_files(charges.filter(placed), ("contract", "date", "fee", "amount")),
        opening_balances=once_across_files(openings.filter(placed), ("contract", "date", "amount", "due")),
        dunning_blocks=blocks,
        indices=tables["indices"].frame,
        bad_rows=pl.DataFrame(),
        findings=pl.DataFrame(),
    )
    charges, fee_found = priced_charges(books.with_terms(books.charges, pl.col.date, "tariff"), tariffs)
    dates_found, *terms_found = contract_rows.contract_findings(contracts, terms, tariffs)
    own = joined([listing_found, change_found, value_found, dates_found])
    others = joined(
        [
            *terms_found,
            reading_found,
            payment_found,
            charge_found,
            fee_found,
            opening_found,
            block_found,
            tables["indices"].findings,
        ]
    )
    return replace(books, charges=charges, bad_rows=_bad_rows(own, others, listed), findings=joined([own, others]))


def _bad_rows(own: pl.DataFrame, others: pl.DataFrame, contracts: pl.DataFrame) -> pl.DataFrame:
    errors = pl.concat([own.with_columns(own_row=True), others.with_columns(own_row=False)])
    place = pl.concat_str(
        "file", pl.format("row {}", "row"), pl.format("column {}", "column"), separator=", ", ignore_nulls=True
    )
    errors = errors.filter(pl.col.severity == "error").select(
        "contract_id", "supply_point", "own_row", message=pl.format("{}: {} {}", place, "message", "remedy")
    )
    named = errors.join(contracts, on="contract_id", how="semi", maintain_order="left")
    at_point = (
        errors.filter(pl.col.contract_id.is_null() & ~pl.col.own_row)
        .drop("contract_id")
        .join(contracts.select("contract_id", "supply_point"), on="supply_point", maintain_order="left")
    )
    held = pl.concat([named, at_point], how="diagonal").unique("contract_id", keep="first", maintain_order=True)
    # A contract without an id is still one that is not billed.
    nameless = errors.filter(pl.col.contract_id.is_null() & pl.col.own_row)
    return pl.concat([held, nameless]).select("contract_id", "message", "own_row")
