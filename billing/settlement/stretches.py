"""A stretch is a run of a piece's days in one billing year on which the contract does not change."""

import polars as pl

from billing.settlement.calendar import billing_year_of, first_of
from billing.settlement.holds import hold
from billing.wording.frames import literal, message_of
from billing.wording.message import Message
from schemas.books import Books
from schemas.frames import days_between, plus_days
from schemas.tables import CONTRACTS


def cut_at_changes(pieces: pl.DataFrame, books: Books) -> pl.DataFrame:
    """A row a stretch, with the terms that bear on prices and the `year_days` of its billing year."""
    named = {column for tariff in books.tariffs.values() for column in tariff.contract_columns}
    agreed = [name for name in books.terms.columns if name.removeprefix("since.").startswith(CONTRACTS.number_prefixes)]
    columns = sorted({"tariff", "capacity_kw", "flow_m3h", "metering", "meters", *named, *agreed})
    terms = books.terms.select("contract", *columns, term_first="first_day", term_last="last_day")
    year = pl.col.year
    return (
        pieces.select("piece", "contract", "first_day", "last_day", "year_starts", invoice_last="last_day")
        .join(terms, on="contract", maintain_order="left_right")
        .with_columns(
            first_day=pl.max_horizontal("first_day", "term_first"), last_day=pl.min_horizontal("last_day", "term_last")
        )
        .filter(pl.col.first_day <= pl.col.last_day)
        .with_columns(
            year=pl.int_ranges(billing_year_of("first_day"), billing_year_of("last_day") + 1, 12, dtype=pl.Int32)
        )
        .explode("year")
        .with_columns(
            first_day=pl.max_horizontal("first_day", first_of(year)),
            last_day=pl.min_horizontal("last_day", plus_days(first_of(year + 12), -1)),
            year_days=days_between(first_of(year), first_of(year + 12)),
        )
        .drop("term_first", "term_last", "year_starts")
    )


def unknown_tariff_holds(stretches: pl.DataFrame, books: Books) -> pl.DataFrame:
    """A hold for each stretch whose tariff has no file."""
    known = literal(", ".join(books.tariffs) or Message("settlement.no_tariffs"))
    message = message_of("settlement.unknown_tariff", tariff="tariff", known=known)
    return hold(stretches.filter(~pl.col.tariff.is_in(list(books.tariffs))), "unknown_tariff", message)
