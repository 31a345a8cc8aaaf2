import pytest

from tests.web.clerk import clerk_at


@pytest.fixture
def clerk(books):
    with clerk_at(books) as clerk:
        yield clerk


@pytest.fixture(scope="module")
def own_ledger():
    """A module's fixtures are made before each test's guard against a developer's own ledger."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("HEATBILL_DB", raising=False)
        yield
