"""The year's commands in the fifth year, against the second year, a bare insert, an empty ledger and small books."""

import shutil
import sqlite3
from collections import defaultdict
from contextlib import closing
from functools import partial
from pathlib import Path

from benchmarks.aged_books import YEARS, age, command, pass_january, pass_year, start, without_ledger
from benchmarks.books import YEAR
from benchmarks.issuing import inserting
from benchmarks.measure import Measured, Work, measure, report, started_up

SECOND, FIFTH = YEAR + 1, YEAR + YEARS - 1
COMMANDS = ("preview", "bill", "collect", "bank", "dun", "datev", "reconcile")
FEW = 100
# From this size on a round takes minutes, so there is only one.
ONE_ROUND_FROM = 50_000


def bare_insert(books: Path, before: Path) -> Work:
    """An `executemany` of the rows that the ledger has and the one `before` has not."""
    with closing(sqlite3.connect(books / "ledger.sqlite")) as ledger:
        ledger.execute("ATTACH ? AS earlier", [str(before / "ledger.sqlite")])
        tables = {}
        for (name,) in ledger.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            guard = "SELECT 1 FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ? AND sql LIKE '%BEFORE DELETE%'"
            only_grows = ledger.execute(guard, [name]).fetchone()
            new = f"WHERE rowid > (SELECT coalesce(max(rowid), 0) FROM earlier.{name})"
            new = new if only_grows else f"EXCEPT SELECT * FROM earlier.{name}"
            if rows := ledger.execute(f"SELECT * FROM main.{name} {new}").fetchall():
                tables[name] = rows
    return inserting(tables, books.parent / "bare.sqlite")


def reading_contracts(books: Path) -> Work:
    """heatbill's reading of a folder that has no rows but the contracts."""
    from billing.books.folder import read_books

    started_up()
    alone = _copy(books, books.parent / "contracts-alone", "ledger.*", "payments-*", "readings-*")
    (alone / "readings.csv").write_text("supply_point,meter_id,date,value\n", "utf-8")
    return partial(read_books, alone)


def _copy(books: Path, copy: Path, *left_out: str) -> Path:
    shutil.rmtree(copy, ignore_errors=True)
    return shutil.copytree(books, copy, ignore=shutil.ignore_patterns("out", *left_out))


def _unbilled(folder: Path, contracts: int) -> dict[int, Path]:
    """The books on the day of the second and the fifth year's bill. They are made unless the folder has them."""
    kept = {year: folder / f"{contracts}-{year}-unbilled" for year in (SECOND, FIFTH)}
    if not kept[FIFTH].exists():
        start(books := folder / "ageing", contracts)
        pass_year(books, YEAR)
        for year in range(YEAR, FIFTH):
            if year == SECOND:
                _copy(books, kept[SECOND])
            age(books, year)
        books.rename(kept[FIFTH])
    return kept


def run(scratch: Path, contracts: int, rounds: int, keep: Path | None = None) -> None:
    """The books of both years take turns at each command. With `keep`, they stay in that folder and are used again."""
    large, small = (_unbilled(keep or scratch, each) for each in (contracts, FEW))
    sides = {"second": (large[SECOND], SECOND), "fifth": (large[FIFTH], FIFTH), "few": (small[FIFTH], FIFTH)}
    empty = without_ledger(large[FIFTH], scratch / "empty", FIFTH)
    taken: dict[tuple[str, str], list[Measured]] = defaultdict(list)
    for _ in range(1 if contracts >= ONE_ROUND_FROM else rounds):
        for side, (unbilled, _year) in sides.items():
            _copy(unbilled, scratch / side)
        for name in COMMANDS:
            for side, (unbilled, year) in sides.items():
                if name == "bank":
                    pass_january(scratch / side, year)
                    if keep:
                        _copy(scratch / side, unbilled.with_name(unbilled.name.replace("unbilled", "billed")))
                taken[name, side].append(measure(command, name, scratch / side, year))
            if name == "preview":
                taken[name, "baseline"].append(measure(command, name, empty, FIFTH))
            elif name == "bill":
                taken[name, "baseline"].append(measure(bare_insert, scratch / "fifth", large[FIFTH]))
            elif name == "bank":
                taken[name, "baseline"].append(taken[name, "few"][-1] + measure(reading_contracts, scratch / "fifth"))
    title = f"of {contracts:,} contracts in the fifth year, against"
    for name in COMMANDS:
        report(f"{name} {title} the second", taken[name, "fifth"], taken[name, "second"], "1.3")
    for name, baseline, reach in (
        ("bill", "a bare insert", "8, within 4 GB"),
        ("preview", "an empty ledger", "2"),
        ("bank", f"{FEW} contracts and reading the large file", "3"),
    ):
        report(f"{name} {title} {baseline}", taken[name, "fifth"], taken[name, "baseline"], reach)
    grown = (large[FIFTH] / "ledger.sqlite").stat().st_size - (large[SECOND] / "ledger.sqlite").stat().st_size
    print(f"the ledger grows by {grown // (FIFTH - SECOND) // contracts:,} bytes a contract and year", flush=True)
