"""Payments and charges: rows that belong to a contract and may stand in more than one file."""

import polars as pl

from billing.books.contracts import as_in_tariffs
from billing.books.ids import unknown_id_findings
from billing.books.sources import is_copy
from billing.books.tables import Rows
from billing.wording.frames import message_of
from billing.wording.message import Message, stored
from schemas.findings import findings, joined, source
from schemas.frames import starts_run
from schemas.tariff import Tariff


def of_contracts(rows: Rows, contracts: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A table's usable rows, each with the number of its `contract`; and the findings."""
    good = rows.good
    # An export lists a contract's rows together, so each run of one id is looked up once.
    runs = good.select(starts_run("contract_id")).to_series()
    known = (
        good.select("contract_id")
        .filter(runs)
        .join(contracts.select("contract_id", "contract"), on="contract_id", how="left", maintain_order="left")
    )
    good = good.with_columns(known["contract"].gather(runs.cum_sum() - 1))
    unknown = message_of("books.unknown_contract", contract_id="contract_id")
    lost = good.filter(pl.col.contract.is_null()) if known["contract"].has_nulls() else good.clear()
    unmatched = unknown_id_findings(lost, "contract_id", contracts, unknown, Message("books.correct_contract_id"))
    return good.drop_nulls("contract") if unmatched.height else good, joined([rows.findings, unmatched])


def once_across_files(rows: pl.DataFrame, identity: tuple[str, ...]) -> pl.DataFrame:
    """The rows without those that another file repeats. Two equal rows in one file stay two."""
    return split_off_repeated(rows, identity)[0]


def split_off_repeated(rows: pl.DataFrame, identity: tuple[str, ...]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows that count, and those that repeat an earlier file's, each with its `occurrence` in its own file."""
    if rows.is_empty() or rows["file"][0] == rows["file"][-1]:
        return rows, rows.clear().with_columns(occurrence=pl.lit(None, pl.Int64))
    rows = rows.with_columns(occurrence=pl.int_range(pl.len()).over(*identity, "file"))
    first = rows.select(pl.struct(*identity, "occurrence").is_first_distinct()).to_series()
    return rows.filter(first).drop("occurrence"), rows.filter(~first)


def edited_in_copies(rows: pl.DataFrame) -> pl.DataFrame:
    """Findings where a copy and another file differ for a contract's day. Call `once_across_files` first."""
    if rows.is_empty() or rows["file"][0] == rows["file"][-1]:
        return joined([])
    in_copy = pl.col.file.is_in([name for name in rows["file"].unique() if is_copy(name)])
    others = rows.filter(~in_copy).select("contract", "date", other=source()).unique(["contract", "date"], keep="first")
    return findings(
        rows.filter(in_copy).join(others, on=["contract", "date"], maintain_order="left"),
        "error",
        message=message_of("books.copy_differs", other="other", contract_id="contract_id", day="date"),
        remedy=Message("books.remove_outdated_file"),
    )


def priced_charges(charges: pl.DataFrame, tariffs: dict[str, Tariff]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Charges, which know their `tariff`, with their fee's `vat` and its amount where they give none."""
    fees = pl.DataFrame(
        [
            (key, fee_id, None if fee.amount is None else int(fee.amount * 100), fee.vat)
            for key, tariff in tariffs.items()
            for fee_id, fee in tariff.fees.items()
        ],
        schema={"tariff": pl.String, "fee": pl.String, "listed": pl.Int64, "vat": pl.String},
        orient="row",
    )
    charges = (
        charges.with_columns(as_in_tariffs(pl.col.fee, fees["fee"]))
        .join(fees, on=["tariff", "fee"], how="left", maintain_order="left")
        .with_columns(pl.col.amount.fill_null(pl.col.listed))
        .drop("listed")
    )
    listed = pl.col.vat.is_not_null()
    remedies = {
        key: stored(
            Message("books.add_or_choose_fee", fees=list(tariff.fees))
            if tariff.fees
            else Message("books.add_first_fee")
        )
        for key, tariff in tariffs.items()
    }
    unknown = findings(
        charges.filter(~listed & pl.col.tariff.is_in(list(tariffs))),
        "error",
        column="fee",
        value=pl.col.fee,
        message=message_of("books.unknown_fee", tariff="tariff", fee="fee"),
        remedy=pl.col.tariff.replace(remedies),
    )
    no_amount = findings(
        charges.filter(listed & pl.col.amount.is_null()),
        "error",
        column="amount",
        message=message_of("books.fee_without_amount", fee="fee"),
        remedy=Message("books.enter_amount"),
    )
    return charges.filter(listed & pl.col.amount.is_not_null()), joined([unknown, no_amount])
