"""The optional table of real degree days."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction

import polars as pl

from billing.books.tables import Rows
from billing.wording.frames import message_of
from billing.wording.message import Message
from schemas.degree_days import DegreeDays
from schemas.findings import as_problems, findings, joined
from schemas.numbers import from_micro, rounded
from schemas.problems import BrokenBooksError, Problem
from schemas.supplier import Weighting


def degree_days(rows: Rows, weighting: Weighting) -> tuple[DegreeDays, pl.DataFrame]:
    """The degree days to a tenth, and the findings. As seasonal weights they decide amounts, so a fault is fatal."""
    monthly = pl.col.period.str.contains(r"^\d{4}-\d\d$")
    twice = pl.col.value.n_unique().over("period") > 1
    found = joined(
        [
            rows.findings,
            findings(
                rows.good.filter(~monthly),
                "error",
                column="period",
                message=message_of("books.no_month", period="period"),
                remedy=Message("books.give_months"),
            ),
            findings(
                rows.good.filter(monthly & twice),
                "error",
                column="value",
                message=message_of("books.two_degree_day_values", period="period"),
                remedy=Message("books.keep_one_row"),
            ),
        ]
    )
    table = _table(rows.good.filter(monthly & ~twice).unique("period").sort("period"))
    if weighting == "real_degree_days":
        if (errors := found.filter(severity="error")).height:
            raise BrokenBooksError(as_problems(errors.with_columns(severity=pl.lit("fatal"))))
        if None in table.normal or not any(table.normal):
            message = Message("books.degree_days_incomplete")
            remedy = Message("books.complete_degree_days")
            raise BrokenBooksError([Problem("fatal", message, remedy, "supplier.toml", column="billing.weighting")])
    return table, found


def _table(rows: pl.DataFrame) -> DegreeDays:
    months, stated, measured = [], {}, defaultdict(list)
    for period, value, normal in rows.select("period", "value", "normal").iter_rows():
        year, month = map(int, period.split("-"))
        months.append((year, month, rounded(from_micro(value), 1)))
        measured[month].append(Fraction(from_micro(value)))
        if normal is not None:
            stated[month] = rounded(from_micro(normal), 1)
    means: dict[int, Decimal] = {month: rounded(Fraction(sum(each)) / len(each), 1) for month, each in measured.items()}
    return DegreeDays(tuple(months), tuple((means | stated).get(month) for month in range(1, 13)))
