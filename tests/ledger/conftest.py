import shutil
from functools import cache

import pytest

from tests.ledger.stories import before, outcome


@pytest.fixture(scope="package", autouse=True)
def _no_ledger_from_the_environment_in_shared_fixtures():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("HEATBILL_DB", raising=False)
        yield


@pytest.fixture(scope="package")
def story(tmp_path_factory):
    """The books before a command, and its outcome when undisturbed."""

    @cache
    def told(command):
        start = before(command, tmp_path_factory.mktemp("start"))
        calm = shutil.copytree(start, tmp_path_factory.mktemp("calm") / "books")
        assert command(calm).invoices.height == 2
        expected = outcome(calm)
        assert expected["faults"] == []
        assert sum(name.endswith(".pdf") for name in expected) == 2
        assert not [name for name in expected if name.startswith(".") or "/." in name]
        return start, expected

    return told
