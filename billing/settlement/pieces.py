"""Which invoices a run makes. A piece is the days of one contract that one invoice covers."""

import polars as pl

from billing.settlement.calendar import first_of, month_of
from billing.wording.frames import message_of
from billing.wording.message import Message
from schemas.billed import Billed
from schemas.books import Books
from schemas.findings import findings
from schemas.frames import day_key, days_between, ends_run, plus_days, starts_run
from schemas.model import LATEST_DAY
from schemas.period import Period

_CYCLE_MONTHS = {"annual": 12, "quarterly": 3, "monthly": 1}


def in_period(contracts: pl.DataFrame, period: Period) -> pl.DataFrame:
    """Add `period_first` and `period_last`, which for a year depend on the contract's billing year."""
    first_days, last_days = zip(*(period.days(month) for month in range(1, 13)), strict=True)
    month = pl.col.year_starts - 1
    return contracts.with_columns(
        period_first=pl.lit(pl.Series(first_days)).gather(month), period_last=pl.lit(pl.Series(last_days)).gather(month)
    )


def opens_on() -> pl.Expr:
    """A contract's first day that is ours to bill."""
    return pl.max_horizontal("start", plus_days("billed_until", 1))


def unbilled_pieces(books: Books, contracts: pl.DataFrame, billed: Billed, period: Period) -> pl.DataFrame:
    """A row for each unbilled piece that ends in the period: `contract`, `first_day`, `last_day`."""
    contracts = in_period(contracts, period).with_columns(opens_on=opens_on())
    if period.kind == "range":
        cells = contracts.with_columns(first_day="period_first", last_day="period_last")
    else:
        cells = _cycle_cells(contracts, books.terms)
    pieces = cells.with_columns(
        first_day=pl.max_horizontal("first_day", "opens_on"), last_day=pl.min_horizontal("last_day", "end")
    ).filter(pl.col.first_day <= pl.col.last_day, pl.col.last_day.is_between("period_first", "period_last"))
    return without_billed_days(pieces, billed)


def _cycle_cells(contracts: pl.DataFrame, terms: pl.DataFrame) -> pl.DataFrame:
    """A row for each billing year, quarter or month of a contract that touches the period."""
    cycles = (
        terms.select("contract", "cycle", "first_day")
        .filter(starts_run("contract", "cycle"))
        .select(
            "contract",
            months=pl.col.cycle.replace_strict(_CYCLE_MONTHS, return_dtype=pl.Int32),
            cycle_first="first_day",
            cycle_last=pl.when(ends_run("contract"))
            .then(LATEST_DAY)
            .otherwise(plus_days(pl.col.first_day.shift(-1), -1)),
        )
    )
    months, shift = pl.col.months, pl.when(pl.col.months == 12).then(pl.col.year_starts - 1).otherwise(0)
    cell = pl.int_ranges((month_of("period_first") - shift) // months, (month_of("period_last") - shift) // months + 1)
    return (
        contracts.join(cycles, on="contract", maintain_order="left_right")
        .with_columns(cell=cell)
        .explode("cell")
        .with_columns(
            first_day=pl.max_horizontal(first_of(pl.col.cell * months + shift), "cycle_first"),
            last_day=pl.min_horizontal(plus_days(first_of((pl.col.cell + 1) * months + shift), -1), "cycle_last"),
        )
    )


def without_billed_days(stretches: pl.DataFrame, billed: Billed) -> pl.DataFrame:
    """What standing invoices leave of each stretch, whichever contract of its supply point they went to."""
    columns = ("contract", "first_day", "last_day")
    if billed.invoices.is_empty():
        return stretches.select(columns)
    stretches = stretches.select(*columns, "contract_id", "supply_point").with_row_index("stretch")
    standing = billed.invoices.filter(pl.col.kind != "charges").select(
        "contract_id", "supply_point", taken_first="first_day", taken_last="last_day"
    )
    taken = (
        pl.concat(
            stretches.join(standing, on=key).select("stretch", *columns, "taken_first", "taken_last")
            for key in ("supply_point", "contract_id")
        )
        .filter(pl.col.taken_first <= pl.col.last_day, pl.col.taken_last >= pl.col.first_day)
        .sort("stretch", "taken_first")
        .with_columns(free_from=plus_days(pl.col.taken_last.cum_max().over("stretch"), 1))
    )
    before_each = taken.select(
        "contract",
        first_day=pl.when(starts_run("stretch")).then("first_day").otherwise(pl.col.free_from.shift()),
        last_day=plus_days("taken_first", -1),
    )
    after_last = taken.filter(ends_run("stretch")).select("contract", first_day="free_from", last_day="last_day")
    untouched = stretches.join(taken, on="stretch", how="anti").select(columns)
    return pl.concat([untouched, before_each, after_last]).filter(pl.col.first_day <= pl.col.last_day)


def neighbours_of(pieces: pl.DataFrame, books: Books, billed: Billed) -> pl.DataFrame:
    """The standing invoices at each supply point that overlap, adjoin or lie between its pieces."""
    reach = (
        pieces.join(books.contracts.select("contract", "supply_point"), on="contract")
        .group_by("supply_point")
        .agg(before=plus_days(pl.col.first_day.min(), -1), after=plus_days(pl.col.last_day.max(), 1))
    )
    at_points = billed.invoices.join(reach, on="supply_point", maintain_order="left")
    return at_points.filter(pl.col.last_day >= pl.col.before, pl.col.first_day <= pl.col.after).drop("before", "after")


def numbered(pieces: pl.DataFrame, books: Books) -> pl.DataFrame:
    """A row a piece, in the order of the invoices, with `piece`, the invoice's `kind` and the contract's columns."""
    ends = pl.when(pl.col.last_day == pl.col.end).then(pl.lit("final")).otherwise(pl.lit("periodic"))
    return (
        pieces.join(books.contracts.drop("file", "row"), on="contract")
        .sort(day_key("contract", "last_day") * 2 + pl.col.charges_only)
        .with_row_index("piece")
        .with_columns(kind=pl.when("charges_only").then(pl.lit("charges")).otherwise(ends))
    )


def skipped_stretches(books: Books, pieces: pl.DataFrame, billed: Billed) -> pl.DataFrame:
    """A warning for each stretch before a contract's first piece that was never billed."""
    firsts = pieces.group_by("contract").agg(last_day=plus_days(pl.col.first_day.min(), -1))
    earlier = books.contracts.join(firsts, on="contract").with_columns(first_day=opens_on())
    skipped = without_billed_days(earlier.filter(days_between("first_day", "last_day") >= 0), billed)
    return findings(
        skipped.join(books.contracts.select("contract", "contract_id"), on="contract").sort("contract", "first_day"),
        "warning",
        message=message_of(
            "settlement.never_billed", contract_id="contract_id", first_day="first_day", last_day="last_day"
        ),
        remedy=Message("settlement.bill_that_period"),
    )
