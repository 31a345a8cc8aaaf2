from pathlib import Path

import pytest

from tests.books import Books


@pytest.fixture(autouse=True)
def _no_ledger_from_the_environment(monkeypatch: pytest.MonkeyPatch) -> None:
    """A developer's own ledger must never receive a test's invoices."""
    monkeypatch.delenv("HEATBILL_DB", raising=False)


@pytest.fixture
def books(tmp_path: Path) -> Books:
    """A supplier and the tariff `fhw`, with no contract yet."""
    return Books(tmp_path / "books")
