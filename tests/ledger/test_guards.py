"""The database keeps the ledger's promises by itself, whatever program writes to it."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import billing
from billing.ledger.address import LedgerAddress
from billing.ledger.guards import CACHES
from schemas.ledger import IssuedInvoice, LedgerRow
from tests.folder import Books
from tests.ledger.sites import DATABASES, sites_for
from tests.workflows.households import household

NEXT = {"id": 2, "count": 2, "number": "2022-000002"}
THIRD = {"id": 3, "count": 3, "number": "2022-000003"}
NEXT_YEAR = {"first_day": "2022-01-01", "last_day": "2022-12-31"}
CANCELLATION = {"kind": "cancellation", "replaces": "2022-000001"}


@pytest.fixture(scope="module", params=DATABASES)
def billed_once(request, tmp_path_factory):
    with sites_for(request.config, tmp_path_factory) as sites, pytest.MonkeyPatch.context() as patch:
        patch.delenv("HEATBILL_DB", raising=False)
        site = sites.new(request.param)
        books = Books(site.folder)
        household(books)
        books.payment("2021-03-10", "100.00")
        books.bill(2021, "2022-01-10", db=site.db)
        for name, table in LedgerRow.metadata.tables.items():
            # A row trigger shows only on a table that has a row.
            if not site.sql(f"SELECT 1 FROM {name}"):
                cells = ("'2022-01-01'" if isinstance(column.type, sa.Date) else "'1'" for column in table.columns)
                site.sql(f"INSERT INTO {name} VALUES ({', '.join(cells)})")
        yield site


@pytest.fixture
def site(billed_once, pytestconfig, tmp_path_factory):
    with sites_for(pytestconfig, tmp_path_factory) as sites:
        yield sites.copy(billed_once)


def copy_of_invoice(**changed):
    columns = IssuedInvoice.__table__.columns.keys()
    cells = ", ".join(repr(changed[name]) if name in changed else f'"{name}"' for name in columns)
    names = ", ".join(f'"{name}"' for name in columns)
    return f"INSERT INTO invoice ({names}) SELECT {cells} FROM invoice WHERE id = 1"


def test_no_row_can_be_changed_or_lost(site):
    """REPLACE deletes a row without firing its delete trigger, unless the connection asks for that."""
    with closing(site.connect()) as connection:
        for name, table in LedgerRow.metadata.tables.items():
            if name in CACHES:
                continue
            column, key = table.columns[0].name, ", ".join(table.primary_key.columns.keys())
            statements = [f"UPDATE {name} SET {column} = {column}", f"DELETE FROM {name}"]
            again = f"INTO {name} SELECT * FROM {name}"
            if site.db:
                statements.append(f"TRUNCATE {name} CASCADE")
                statements.append(f"INSERT {again} ON CONFLICT ({key}) DO UPDATE SET {column} = excluded.{column}")
            else:
                statements.append(f"INSERT OR REPLACE {again}")
            for statement in statements:
                with pytest.raises(site.refusal, match=r"append-only|already covers"):
                    connection.execute(statement)


@pytest.mark.parametrize(
    ("changed", "refusal"),
    [
        ({"contract_id": "C-2", "first_day": "2021-12-31", "last_day": "2022-06-30"}, "already covers"),
        ({"supply_point": "P-2"}, "already covers"),
        (NEXT_YEAR | {"count": 3, "number": "2022-000003"}, "without a gap"),
        (NEXT_YEAR | {"year": 2023, "number": "2023-000002"}, "without a gap"),
        (NEXT_YEAR | {"number": "2022-000001"}, "(?i)unique|gap"),
        (NEXT_YEAR | {"gross": 1}, "totals_add_up"),
        ({"first_day": "2022-12-31", "last_day": "2022-01-01"}, "days_run_forward"),
    ],
    ids=["one shared day", "same contract", "gap", "year starts at 2", "same number", "totals", "backwards"],
)
def test_an_invoice_that_breaks_a_promise_is_refused(site, changed, refusal):
    with pytest.raises(site.refusal, match=refusal):
        site.sql(copy_of_invoice(**NEXT | changed))


def test_an_invoice_is_cancelled_once_and_its_days_are_then_free(site):
    site.sql(copy_of_invoice(**NEXT | CANCELLATION))
    with pytest.raises(site.refusal, match=r"(?i)unique"):
        site.sql(copy_of_invoice(**THIRD | CANCELLATION))
    site.sql(copy_of_invoice(**THIRD))
    assert site.sql("SELECT kind FROM invoice ORDER BY id") == [("periodic",), ("cancellation",), ("periodic",)]


@pytest.mark.parametrize(
    ("isolation", "numbered", "refusal"),
    [
        ("READ COMMITTED", THIRD, "already covers"),
        ("READ COMMITTED", NEXT, "already covers"),
        # These never see the first one's invoice, so it is the numbers that stop them.
        ("REPEATABLE READ", THIRD, "already covers|without a gap"),
        ("REPEATABLE READ", NEXT, "already covers|unique"),
    ],
)
def test_of_two_programs_that_bill_the_same_days_at_once_one_is_refused(site, isolation, numbered, refusal):
    with closing(site.connect()) as second, ThreadPoolExecutor(1) as thread, closing(site.connect()) as first:
        first.execute("BEGIN")
        first.execute(copy_of_invoice(**NEXT | NEXT_YEAR))
        if site.db:
            second.execute(f"BEGIN ISOLATION LEVEL {isolation}")
        racing = thread.submit(second.execute, copy_of_invoice(**numbered | NEXT_YEAR))
        while site.db and not racing.done() and not site.sql("SELECT 1 FROM pg_locks WHERE NOT granted"):
            time.sleep(0.01)
        assert not racing.done()
        first.execute("COMMIT")
        with pytest.raises(site.refusal, match=f"{refusal}|append-only"):
            racing.result()
    assert site.sql("SELECT id FROM invoice ORDER BY id") == [(1,), (2,)]


def plain(condition):
    """PostgreSQL gives a condition back with brackets of its own."""
    return str(condition).replace("(", "").replace(")", "")


def test_the_migrations_build_the_tables_of_the_schema(site):
    with LedgerAddress.of(site.folder, site.db).reading() as ledger:
        connection = ledger.connection
        assert compare_metadata(MigrationContext.configure(connection), LedgerRow.metadata) == []
        built = sa.inspect(connection)
        for name, table in LedgerRow.metadata.tables.items():
            checks = {(c.name, plain(c.sqltext)) for c in table.constraints if isinstance(c, sa.CheckConstraint)}
            assert {(c["name"], plain(c["sqltext"])) for c in built.get_check_constraints(name)} == checks
            assert built.get_pk_constraint(name)["constrained_columns"] == table.primary_key.columns.keys()


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("UPDATE alembic_version SET version_num = '9999'", "newer heatbill"),
        ("DROP TABLE alembic_version", "not a heatbill ledger"),
        ("DELETE FROM alembic_version", "ledger"),
    ],
)
def test_a_ledger_of_unknown_format_is_left_as_it_is(site, statement, message):
    def state():
        return site.tables() if site.db else (site.folder / "ledger.sqlite").read_bytes()

    site.sql(statement)
    before = state()
    with pytest.raises(billing.HeatbillError, match=message):
        billing.bill(site.folder, 2021, date="2022-01-11", documents=False, db=site.db)
    assert state() == before
