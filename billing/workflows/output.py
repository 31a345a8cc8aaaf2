"""The tables that a run returns and writes."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from billing.workflows.files import write_whole
from schemas.billed import Drafts
from schemas.frames import euros, figures, in_order, in_threads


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
        kwh=figures(invoices["kwh"]),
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
        kwh=pl.when(pl.col.kind == "energy").then("quantity"),
        unit_price="unit_price",
        unit="unit",
        net=euros("net"),
        vat_rate="vat_rate",
    ).collect()
    pieces = drafts.invoices["piece"]
    place = pieces.search_sorted(lines["piece"])
    heads = drafts.invoices.select("number", "contract_id").gather(place)
    table = heads.hstack(lines.drop("piece")).with_columns(
        in_threads(figures, lines.select("kwh", "unit_price", "vat_rate"))
    )
    return in_order(table, pl.lit(place))


def write_table(folder: Path, name: str, table: pl.DataFrame) -> None:
    write_whole(folder / f"{name}.csv", table.write_csv)


def write_run(run: Run) -> Run:
    in_threads(lambda name: write_table(run.out, name, getattr(run, name)), ("lines", "invoices", "held", "warnings"))
    return run
