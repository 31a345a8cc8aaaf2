import os
from collections.abc import Generator, Iterator
from pathlib import Path

import pytest
import sqlalchemy as sa

from tests.folder import Books

# The tests' frames are tiny, and pytest's workers already fill the cores. Polars reads this when it is imported.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("POLARS_MAX_THREADS", "1")
# The tests expect English unless they ask for German, whatever the developer's shell says.
os.environ.pop("HEATBILL_LANG", None)


def pytest_runtest_setup(item: pytest.Item) -> None:
    if item.get_closest_marker("thorough") and not os.environ.get("HEATBILL_THOROUGH"):
        pytest.skip("needs HEATBILL_THOROUGH=1")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport() -> Generator[None, pytest.TestReport, pytest.TestReport]:
    """With HEATBILL_NO_SKIPS, which `.ci/run` sets, a test that skips fails."""
    report = yield
    if os.environ.get("HEATBILL_NO_SKIPS") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"{report.longrepr[-1]}, but HEATBILL_NO_SKIPS is set"
    return report


@pytest.fixture(scope="session", autouse=True)
def _migrations_run_once_for_new_sqlite_files() -> Iterator[None]:
    """They take a third of a small run. Later new files get the statements that they ended in."""
    from billing.ledger import address

    upgrade, statements = address.upgrade, []

    def remembering(connection: sa.Connection) -> None:
        new = connection.dialect.name == "sqlite" and not sa.inspect(connection).get_table_names()
        if new and statements:
            for statement in statements:
                connection.exec_driver_sql(statement)
            return
        upgrade(connection)
        if new:
            statements.extend(connection.exec_driver_sql("SELECT sql FROM sqlite_master WHERE sql > ''").scalars())
            statements.append(f"INSERT INTO alembic_version VALUES ('{address.REVISIONS[-1]}')")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(address, "upgrade", remembering)
        yield


@pytest.fixture(autouse=True)
def _no_ledger_from_the_environment(monkeypatch: pytest.MonkeyPatch) -> None:
    """A developer's own ledger must never receive a test's invoices."""
    monkeypatch.delenv("HEATBILL_DB", raising=False)


@pytest.fixture
def books(tmp_path: Path) -> Books:
    """A supplier and the tariff `fhw`, with no contract yet."""
    return Books(tmp_path / "books")
