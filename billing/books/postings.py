"""Payments and charges: rows that belong to a contract and may stand in more than one file."""

import polars as pl

from billing.books.contracts import as_in_tariffs
from billing.books.ids import strays
from billing.books.sources import is_copy
from billing.books.tables import Rows
from schemas.findings import findings, joined, source
from schemas.frames import starts_run
from schemas.tariff import Tariff


def of_contracts(rows: Rows, contracts: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The good rows with their `contract`; and the findings."""
    good = rows.good
    # An export lists a contract's rows together, so each run of one id is looked up once.
    runs = good.select(starts_run("contract_id")).to_series()
    known = (
        good.select("contract_id")
        .filter(runs)
        .join(contracts.select("contract_id", "contract"), on="contract_id", how="left", maintain_order="left")
    )
    good = good.with_columns(known["contract"].gather(runs.cum_sum() - 1))
    unknown = pl.format("There is no contract '{}', so this row is not used.", "contract_id")
    lost = good.filter(pl.col.contract.is_null()) if known["contract"].has_nulls() else good.clear()
    stray = strays(lost, "contract_id", contracts, unknown, "Correct the id, or add the contract.")
    return good.drop_nulls("contract") if stray.height else good, joined([rows.findings, stray])


def once_across_files(rows: pl.DataFrame, identity: tuple[str, ...]) -> pl.DataFrame:
    """Two equal rows in one file are two; the same row in two files is one."""
    if rows.is_empty() or rows["file"][0] == rows["file"][-1]:
        return rows
    twin = pl.int_range(pl.len()).over(*identity, "file")
    return rows.with_columns(twin=twin).unique([*identity, "twin"], keep="first", maintain_order=True).drop("twin")


def edited_in_copies(rows: pl.DataFrame) -> pl.DataFrame:
    """After `once_across_files`: a contract's day that a copy and another file both have, but differently."""
    if rows.is_empty() or rows["file"][0] == rows["file"][-1]:
        return joined([])
    in_copy = pl.col.file.is_in([name for name in rows["file"].unique() if is_copy(name)])
    others = rows.filter(~in_copy).select("contract", "date", other=source()).unique(["contract", "date"], keep="first")
    return findings(
        rows.filter(in_copy).join(others, on=["contract", "date"], maintain_order="left"),
        "error",
        message=pl.format(
            "This copy and {} differ for {} on {}, so one entry might count twice.", "other", "contract_id", "date"
        ),
        remedy="Remove the outdated file; if both rows count, give the copy a name of its own.",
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
    names = {key: ", ".join(tariff.fees) or "none" for key, tariff in tariffs.items()}
    unknown = findings(
        charges.filter(~listed & pl.col.tariff.is_in(list(tariffs))),
        "error",
        column="fee",
        value=pl.col.fee,
        message=pl.format("The tariff {} has no fee '{}'.", "tariff", "fee"),
        remedy=pl.format("Add it to the tariff, or use one of its fees: {}.", pl.col.tariff.replace(names)),
    )
    no_amount = findings(
        charges.filter(listed & pl.col.amount.is_null()),
        "error",
        column="amount",
        message=pl.format("The fee '{}' has no fixed amount.", "fee"),
        remedy="Enter the amount in this row.",
    )
    return charges.filter(listed & pl.col.amount.is_not_null()), joined([unknown, no_amount])
