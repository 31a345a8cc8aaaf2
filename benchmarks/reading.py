"""A million readings as German Excel saves them, against the same rows in a clean file."""

import shutil
from functools import partial
from pathlib import Path

import polars as pl

from benchmarks.books import write_books
from benchmarks.measure import Work, compare, measure

ROWS_A_CONTRACT = 10


def read(books: Path) -> Work:
    from billing.books.folder import read_books

    return partial(read_books, books)


def run(scratch: Path, contracts: int, rounds: int) -> None:
    from billing.books.folder import read_books

    clean = write_books(scratch / "clean", contracts // 10)
    (clean / "payments.csv").unlink()
    rows, meters = contracts * ROWS_A_CONTRACT, pl.read_csv(clean / "readings.csv").unique("supply_point", keep="first")
    turn = pl.int_range(rows)
    readings = (
        pl.select(meter=turn % meters.height, week=turn // meters.height)
        .join(meters.sort("supply_point").with_row_index("meter").cast({"meter": pl.Int64}), on="meter")
        .sort("meter", "week")
        .select(
            "supply_point",
            "meter_id",
            date=(pl.col.week * 7 + 18_000).cast(pl.Date),
            whole=pl.col.value + pl.col.week * 397 + 1000,
            tenths=(pl.col.meter + pl.col.week) % 10,
        )
    )
    german = Path(shutil.copytree(clean, scratch / "german"))
    readings.select("supply_point", "meter_id", "date", value=pl.format("{}.{}", "whole", "tenths")).write_csv(
        clean / "readings.csv"
    )
    text = readings.select(
        Lieferstelle="supply_point",
        Zählernummer="meter_id",
        Ablesedatum=pl.col.date.dt.strftime("%d.%m.%Y"),
        Zählerstand=pl.format(
            "{}.{},{}", pl.col.whole // 1000, (pl.col.whole % 1000).cast(pl.String).str.zfill(3), "tenths"
        ),
    ).write_csv(separator=";", line_terminator="\r\n")
    (german / "readings.csv").write_bytes(f"Zählerstände;;;\r\n;;;\r\n{text}".encode("cp1252"))
    compare(f"reading {rows:,} German rows", partial(measure, read, german), partial(measure, read, clean), "3", rounds)
    one, other = (read_books(folder).readings.drop("row") for folder in (clean, german))
    if one.height != rows or not one.equals(other):
        raise SystemExit("The two files did not give the same readings.")
