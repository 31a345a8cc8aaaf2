"""The tables that a run returns and writes."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from billing.workflows.files import write_whole
from schemas.billed import Drafts
from schemas.frames import euros, figure
from schemas.numbers import MICRO_PLACES


@dataclass(frozen=True)
class Run:
    """What a run gave. Each frame is also in `out`, as a CSV file of its name."""

    invoices: pl.DataFrame
    lines: pl.DataFrame
    held: pl.DataFrame
    warnings: pl.DataFrame
    out: Path


def out_folder(books: Path, out: object, name: str) -> Path:
    return Path(str(out)) if out else books / "out" / name


def file_part(text: str) -> pl.Expr:
    """Users' text as part of a file name that no system takes for anything else."""
    return pl.col(text).str.replace_all(r"[^A-Za-z0-9_-]", "_").str.head(60)


def with_files(invoices: pl.DataFrame) -> pl.DataFrame:
    draft = pl.format(
        "drafts/draft-{}_{}.pdf", (pl.int_range(pl.len()) + 1).cast(pl.String).str.zfill(6), file_part("contract_id")
    )
    issued = pl.format("invoices/{}_{}.pdf", "number", file_part("contract_id"))
    return invoices.with_columns(file=draft if invoices["number"].has_nulls() else issued)


def invoices_table(invoices: pl.DataFrame) -> pl.DataFrame:
    return invoices.select(
        "number",
        "contract_id",
        "kind",
        pl.col.first_day.alias("from"),
        to="last_day",
        date="issued_on",
        due="due",
        kwh=figure("kwh"),
        estimated="estimated",
        provisional="provisional",
        **{name: euros(name) for name in ("net", "vat", "gross", "paid", "paid_vat", "balance")},
        payable=euros(pl.col.balance - pl.col.settled),
        replaces="replaces",
        new="new",
        file="file",
    )


def lines_table(drafts: Drafts) -> pl.DataFrame:
    lines = drafts.lines.select(
        "piece",
        "component",
        pl.col.first_day.alias("from"),
        to="last_day",
        kwh=figure(pl.when(pl.col.kind == "energy").then("quantity")),
        unit_price=figure("unit_price"),
        unit="unit",
        net=euros("net"),
        vat_rate=figure("vat_rate"),
    )
    heads = drafts.invoices.lazy().select("piece", "number", "contract_id")
    return heads.join(lines, on="piece", maintain_order="left_right").drop("piece").collect()


def write_table(folder: Path, name: str, table: pl.DataFrame) -> None:
    figures = [column for column, dtype in table.schema.items() if dtype == pl.Decimal(38, MICRO_PLACES)]
    table = table.with_columns(_without_idle_zeros(table[column]) for column in figures)
    write_whole(folder / f"{name}.csv", table.write_csv)


def _without_idle_zeros(column: pl.Series) -> pl.Series:
    """With no more decimals than the column needs: 19, not 19.000000."""
    decimals = (column.to_physical().cast(pl.Int64) % 10**MICRO_PLACES).drop_nulls().unique()
    places = next(n for n in range(MICRO_PLACES + 1) if not (decimals % 10 ** (MICRO_PLACES - n) != 0).any())
    return column.cast(pl.Decimal(38, places))


def write_run(run: Run) -> Run:
    for name in ("lines", "held", "warnings", "invoices"):
        write_table(run.out, name, getattr(run, name))
    return run
