"""Joins the typed tables into books, and finds what is wrong between them."""

from dataclasses import replace
from functools import partial

import polars as pl

from billing.books import contracts as contract_rows
from billing.books.degree_days import degree_days
from billing.books.payments_and_charges import (
    edited_in_copies,
    of_contracts,
    once_across_files,
    priced_charges,
    split_off_repeated,
)
from billing.books.readings import meter_readings
from billing.books.tables import Rows
from schemas.books import Books
from schemas.findings import joined, with_place
from schemas.invoice import Sender
from schemas.law import LawAdditions
from schemas.payment_files import PaymentFiles
from schemas.tables import Table
from schemas.tariff import Tariff
from schemas.threads import in_threads

PAYMENT_IDENTITY = ("contract", "date", "amount", "purpose", "reference")


def assembled(
    sender: Sender, tariffs: dict[str, Tariff], law: LawAdditions, tables: dict[str, Rows], changeable: Table
) -> Books:
    listed, listing_found = contract_rows.identify(tables["contracts"], sender.supplier.billing.year_starts)
    change_rows, change_found = of_contracts(tables["changes"], listed)
    changes, value_found = contract_rows.typed_changes(change_rows, changeable, sender.supplier.files)
    # A contract without these cannot even be placed in time.
    contracts = listed.filter(pl.col.start.is_not_null() & pl.col.supply_point.is_not_null())
    contracts = contract_rows.with_entered_ends(contracts, changes.get("end"))
    terms = contract_rows.terms_of(contracts, changes, tariffs)
    large = (partial(meter_readings, tables["readings"], tables["meters"]), partial(of_contracts, tables["payments"]))
    (readings, reading_found), (payments, payment_found) = in_threads(lambda place: place(listed), large)
    charges, charge_found = of_contracts(tables["charges"], listed)
    openings, opening_found = of_contracts(tables["opening_balances"], listed)
    blocks, block_found = of_contracts(tables["dunning_blocks"], listed)
    weather, weather_found = degree_days(tables["degree_days"], sender.supplier.billing.weighting)
    placed = (
        pl.col.contract.is_in(contracts["contract"].implode()) if contracts.height < listed.height else pl.lit(True)
    )
    counted, repeated = split_off_repeated(payments.filter(placed), PAYMENT_IDENTITY)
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
        payments=counted,
        payment_files=PaymentFiles(left_out=pl.concat([repeated, payments.filter(~placed)], how="diagonal")),
        charges=once_across_files(charges.filter(placed), ("contract", "date", "fee", "amount")),
        opening_balances=once_across_files(openings.filter(placed), ("contract", "date", "amount", "due")),
        dunning_blocks=blocks,
        indices=tables["indices"].frame,
        degree_days=weather,
        bad_rows=pl.DataFrame(),
        findings=pl.DataFrame(),
        listed=listed.height,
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
            *map(edited_in_copies, (books.payments, books.charges, books.opening_balances)),
            opening_found,
            block_found,
            weather_found,
            tables["indices"].findings,
        ]
    )
    return replace(books, charges=charges, bad_rows=_bad_rows(own, others, listed), findings=joined([own, others]))


def _bad_rows(own: pl.DataFrame, others: pl.DataFrame, contracts: pl.DataFrame) -> pl.DataFrame:
    errors = pl.concat([own.with_columns(own_row=True), others.with_columns(own_row=False)])
    errors = errors.filter(pl.col.severity == "error").select(
        "contract_id", "supply_point", "own_row", message=with_place()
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
