"""Expressions that every frame of ours needs: rounding, days and the way out to decimals."""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any

import polars as pl

from schemas.numbers import CENT_PLACES, MICRO_PLACES

Operand = pl.Expr | str
Row = dict[str, Any]

# Days since 1970 are negative before it, and need 17 bits until 2200.
_DAY_BIAS, _DAY_SPAN = 1 << 16, 1 << 18


def _expr(operand: Operand) -> pl.Expr:
    return pl.col(operand) if isinstance(operand, str) else operand


def wide(operand: Operand) -> pl.Expr:
    """A number as Int128, for products in which Int64 would wrap silently."""
    return _expr(operand).cast(pl.Int128)


def divide(numerator: pl.Expr, denominator: pl.Expr | int) -> pl.Expr:
    """The one rounding of frames: to an integer, half away from zero. The denominator is positive."""
    # `//` floors, so a negative tie needs the extra step down.
    doubled = numerator * 2 + denominator - (numerator < 0).cast(pl.Int8)
    return (doubled // (denominator * 2)).cast(pl.Int64)


def day_number(day: Operand) -> pl.Expr:
    return _expr(day).to_physical()


def plus_days(day: Operand, days: int) -> pl.Expr:
    return (day_number(day) + days).cast(pl.Date)


def days_between(earlier: Operand, later: Operand) -> pl.Expr:
    return (day_number(later) - day_number(earlier)).cast(pl.Int64)


def day_key(owner: Operand, day: Operand) -> pl.Expr:
    """One integer that sorts by owner, then by day."""
    return _expr(owner).cast(pl.Int64) * _DAY_SPAN + (day_number(day) + _DAY_BIAS)


def starts_run(*columns: str) -> pl.Expr:
    """True where one of the columns differs from the row before."""
    return pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in columns)


def ends_run(*columns: str) -> pl.Expr:
    return pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift(-1)) for name in columns)


def _decimal(scaled: Operand, places: int) -> pl.Expr:
    return _expr(scaled).cast(pl.Decimal(38, 0)) * pl.lit(Decimal(1).scaleb(-places))


def euros(cents: Operand) -> pl.Expr:
    return _decimal(cents, CENT_PLACES)


def figure(micro: Operand) -> pl.Expr:
    return _decimal(micro, MICRO_PLACES)


def figures(micro: pl.Series) -> pl.Series:
    """Millionths as decimals with no more places than the column needs: 19, not 19.000000."""
    places, rest = 0, micro
    while (rest := rest.filter(rest % 10 ** (MICRO_PLACES - places) != 0)).len():
        places, rest = places + 1, rest.unique()
    return micro.to_frame().select(_decimal(pl.all() // 10 ** (MICRO_PLACES - places), places)).to_series()


def figure_text(micro: Operand) -> pl.Expr:
    """Millionths as text without trailing zeros: 41200.5."""
    return figure(micro).cast(pl.String).str.strip_chars_end("0").str.strip_chars_end(".")


def looked_up(table: pl.DataFrame, column: str, row: Operand) -> pl.Expr:
    """A column of another frame, at the row whose place `row` gives."""
    return pl.lit(table[column]).gather(_expr(row))


def streamed(frame: pl.DataFrame, /, *columns: Operand, **named: pl.Expr) -> pl.DataFrame:
    """`select` for long arithmetic on many rows: in slices that stay in the processor's cache."""
    if frame.height < 10_000:
        return frame.select(*columns, **named)
    return frame.lazy().select(*columns, **named).collect(engine="streaming")


def in_order(frame: pl.DataFrame, key: pl.Expr) -> pl.DataFrame:
    """`sort` for rows that often are in order already."""
    keys = frame.select(key).to_series()
    return frame if keys.is_sorted() else frame.sort(keys, maintain_order=True)


def run_sums(amounts: pl.Expr, *columns: str) -> pl.Expr:
    """The sum of each run of rows that agree in the columns: far cheaper than grouping."""
    so_far = amounts.cum_sum().filter(ends_run(*columns))
    return so_far - so_far.shift(fill_value=0)


def in_force(rows: pl.DataFrame, undoes: str = "undoes") -> pl.DataFrame:
    """The rows of an append-only table that neither undo another by its `id` nor are undone."""
    return rows.filter(pl.col(undoes).is_null(), ~pl.col.id.is_in(pl.col(undoes).drop_nulls().implode()))


def by_contract(frame: pl.DataFrame) -> defaultdict[str, list[Row]]:
    """The rows by their `contract_id`."""
    rows = defaultdict(list)
    for row in frame.iter_rows(named=True):
        rows[row["contract_id"]].append(row)
    return rows


def is_among(column: str, numbers: pl.Series, limit: int) -> pl.Expr:
    """`is_in` for integers below a limit, by a table of flags: several times as fast as hashing."""
    return pl.lit(pl.repeat(False, limit, eager=True).scatter(numbers, True)).gather(pl.col(column))


def empty(schema: Mapping[str, pl.DataType]) -> pl.DataFrame:
    """A frame without rows, from a cache: Polars takes a millisecond to make one, and a run asks for hundreds."""
    return _empty(tuple(schema.items())).clone()


@lru_cache(maxsize=256)
def _empty(columns: tuple[tuple[str, pl.DataType], ...]) -> pl.DataFrame:
    return pl.DataFrame(schema=dict(columns))
