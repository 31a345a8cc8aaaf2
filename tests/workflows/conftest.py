import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.workflows.quierschied import quierschied


class Story(NamedTuple):
    folder: Path
    invoices: list[dict]


@pytest.fixture(scope="session")
def told(tmp_path_factory: pytest.TempPathFactory) -> Story:
    folder = tmp_path_factory.mktemp("story") / "books"
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("HEATBILL_DB", raising=False)
        return Story(folder, quierschied(folder))


@pytest.fixture
def story(told: Story, tmp_path: Path) -> Story:
    """A copy that the test may change."""
    return told._replace(folder=Path(shutil.copytree(told.folder, tmp_path / "story")))
