"""What the stories share: a few ready customers and tariffs, and results as text."""

import sqlite3
from contextlib import closing
from decimal import Decimal
from typing import Any

import polars as pl

from tests.folder import CONTRACT, Books

_YEAR = {"2021-01-01": 0, "2021-12-31": 10_000}
BY_DAYS = '[billing]\nweighting = "days"\n'
FEES = """
[fees.ablesung]
label = "Zwischenablesung"
amount = 20.00
vat = "added"

[fees.sperrung]
label = "Sperrung"
amount = 50.00
vat = "none"

[fees.kopie]
label = "Rechnungskopie"
amount = 2.56
vat = "included"

[fees.aufwand]
label = "Nach Aufwand"
vat = "added"
"""


def tariff_of(unit: str, **prices: str) -> str:
    return 'name = "Probe"\nvalid_from = 2018-01-01\n' + "".join(
        f'[components.{key}]\nlabel = "{key}"\nunit = "{unit}"\nprices = [{{ from = 2018-01-01, net = {net} }}]\n'
        for key, net in prices.items()
    )


def household(books: Books, n: int | str = 1, **columns: Any) -> None:
    """10,000 kWh in 2021, which cost 1,021.80 + 19 % = 1,215.94."""
    books.contract(f"C-{n}", **columns)
    books.readings(f"P-{n}", f"M-{n}", _YEAR)


def households(books: Books, count: int) -> list[str]:
    """C-001 and onwards, each like `household`."""
    ids = [f"{n:03}" for n in range(1, count + 1)]
    books.add("contracts", [CONTRACT | {"contract_id": f"C-{n}", "supply_point": f"P-{n}"} for n in ids])
    rows = [{"supply_point": f"P-{n}", "meter_id": f"M-{n}"} for n in ids]
    books.add("readings", [row | {"date": day, "value": value} for row in rows for day, value in _YEAR.items()])
    return [f"C-{n}" for n in ids]


def shown(frame: pl.DataFrame, *columns: str) -> list[str]:
    """A line for each row. Money keeps its two decimals, other figures lose their idle zeros."""
    return [" ".join(map(_cell, row)) for row in frame.select(columns).iter_rows()]


def _cell(value: object) -> str:
    if isinstance(value, Decimal) and value.as_tuple().exponent != -2:
        return f"{value.normalize():f}"
    return str(value)


def reasons(run: Any) -> list[str]:
    return shown(run.held, "contract_id", "reason")


def sql(books: Books, statement: str) -> list[tuple[Any, ...]]:
    """As any other program would reach the ledger."""
    with closing(sqlite3.connect(books.folder / "ledger.sqlite")) as connection, connection:
        return connection.execute(statement).fetchall()
