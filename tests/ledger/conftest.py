from functools import cache

import pytest

from tests.ledger.sites import sites_for
from tests.ledger.stories import before, outcome


@pytest.fixture(scope="package", autouse=True)
def _no_ledger_from_the_environment_in_shared_fixtures():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("HEATBILL_DB", raising=False)
        yield


@pytest.fixture
def sites(pytestconfig, tmp_path_factory):
    with sites_for(pytestconfig, tmp_path_factory) as made:
        yield made


@pytest.fixture(scope="package")
def shared_sites(pytestconfig, tmp_path_factory):
    with sites_for(pytestconfig, tmp_path_factory) as made:
        yield made


@pytest.fixture(scope="package")
def story(shared_sites):
    """The books before a command, and its outcome when undisturbed. That is SQLite's, whichever database is asked."""

    @cache
    def start(kind, command):
        return before(command, shared_sites.new(kind))

    @cache
    def calm(command):
        site = shared_sites.copy(start("sqlite", command))
        assert command(site).invoices.height == 2
        expected = outcome(site)
        assert expected["faults"] == []
        assert sum(name.endswith(".pdf") and "/dispatch/" not in name for name in expected) == 2
        assert sum(name.endswith("/print.pdf") for name in expected) == 1
        assert not [name for name in expected if name.startswith(".") or "/." in name]
        return expected

    return lambda kind, command: (start(kind, command), calm(command))
