"""The database keeps the ledger's promises by itself, whatever program writes to it."""

import shutil
import sqlite3

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from billing import HeatbillError
from schemas.ledger import LedgerRow
from tests.books import Books
from tests.runs.stories import household, sql

NEXT = {"id": 2, "count": 2, "number": "2022-000002"}
NEXT_YEAR = {"first_day": "2022-01-01", "last_day": "2022-12-31"}
CANCELLATION = {"kind": "cancellation", "replaces": "2022-000001"}


@pytest.fixture(scope="module")
def billed_once(tmp_path_factory):
    books = Books(tmp_path_factory.mktemp("billed"))
    household(books)
    books.payment("2021-03-10", "100.00")
    books.bill(2021, "2022-01-10", db=f"sqlite:///{books.folder / 'ledger.sqlite'}")
    for name, table in LedgerRow.metadata.tables.items():
        # A row trigger shows only on a table that has a row.
        if not sql(books, f"SELECT 1 FROM {name}"):
            sql(books, f"INSERT INTO {name} VALUES ({', '.join('1' for _ in table.columns)})")
    return books.folder


@pytest.fixture(autouse=True)
def _one_invoice(books, billed_once):
    shutil.copytree(billed_once, books.folder, dirs_exist_ok=True)


def copy_invoice(books, **changed):
    columns = [row[1] for row in sql(books, "PRAGMA table_info(invoice)")]
    cells = ", ".join(repr(changed[name]) if name in changed else f'"{name}"' for name in columns)
    sql(books, f"INSERT INTO invoice SELECT {cells} FROM invoice WHERE id = 1")


def test_no_row_can_be_changed_or_deleted(books):
    for name, table in LedgerRow.metadata.tables.items():
        column = table.columns[0].name
        for statement in (f"UPDATE {name} SET {column} = {column}", f"DELETE FROM {name}"):
            with pytest.raises(sqlite3.IntegrityError, match="append-only"):
                sql(books, statement)


def test_no_row_can_be_replaced(books):
    """REPLACE deletes a row without firing its delete trigger, unless the connection asks for that."""
    replaced = []
    for name in LedgerRow.metadata.tables:
        try:
            sql(books, f"INSERT OR REPLACE INTO {name} SELECT * FROM {name}")
            replaced.append(name)
        except sqlite3.IntegrityError:
            pass
    assert replaced == []


@pytest.mark.parametrize(
    ("changed", "refusal"),
    [
        ({"contract_id": "C-2", "first_day": "2021-12-31", "last_day": "2022-06-30"}, "already covers"),
        ({"supply_point": "P-2"}, "already covers"),
        (NEXT_YEAR | {"count": 3, "number": "2022-000003"}, "without a gap"),
        (NEXT_YEAR | {"year": 2023, "number": "2023-000002"}, "without a gap"),
        (NEXT_YEAR | {"number": "2022-000001"}, "UNIQUE|gap"),
        (NEXT_YEAR | {"gross": 1}, "totals_add_up"),
        ({"first_day": "2022-12-31", "last_day": "2022-01-01"}, "days_run_forward"),
    ],
    ids=["one shared day", "same contract", "gap", "year starts at 2", "same number", "totals", "backwards"],
)
def test_an_invoice_that_breaks_a_promise_is_refused(books, changed, refusal):
    with pytest.raises(sqlite3.IntegrityError, match=refusal):
        copy_invoice(books, **NEXT | changed)


def test_an_invoice_is_cancelled_once_and_its_days_are_then_free(books):
    third = {"id": 3, "count": 3, "number": "2022-000003"}
    copy_invoice(books, **NEXT | CANCELLATION)
    with pytest.raises(sqlite3.IntegrityError, match="UNIQUE"):
        copy_invoice(books, **third | CANCELLATION)
    copy_invoice(books, **third)
    assert sql(books, "SELECT kind FROM invoice ORDER BY id") == [("periodic",), ("cancellation",), ("periodic",)]


def test_the_migrations_build_the_tables_of_the_schema(books):
    engine = sa.create_engine(f"sqlite:///{books.folder / 'ledger.sqlite'}", poolclass=sa.NullPool)
    with engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), LedgerRow.metadata) == []
        built = sa.inspect(connection)
        for name, table in LedgerRow.metadata.tables.items():
            checks = {(c.name, str(c.sqltext)) for c in table.constraints if isinstance(c, sa.CheckConstraint)}
            assert {(c["name"], c["sqltext"]) for c in built.get_check_constraints(name)} == checks
            assert built.get_pk_constraint(name)["constrained_columns"] == table.primary_key.columns.keys()


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("UPDATE alembic_version SET version_num = '9999'", "newer heatbill"),
        ("DROP TABLE alembic_version", "not a heatbill ledger"),
        ("DELETE FROM alembic_version", "ledger"),
    ],
)
def test_a_ledger_of_unknown_format_is_left_as_it_is(books, statement, message):
    sql(books, statement)
    before = (books.folder / "ledger.sqlite").read_bytes()
    with pytest.raises(HeatbillError, match=message):
        books.bill(2021, "2022-01-11")
    assert (books.folder / "ledger.sqlite").read_bytes() == before
