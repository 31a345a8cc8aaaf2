import pytest

from tests.ledger.sites import THOROUGH
from tests.simulation.supplier import faults_of, play


def test_the_years_of_a_supplier(tmp_path):
    """All five years if thorough; otherwise up to the first annual bill and its debits."""
    office = play(tmp_path, range(12)) if THOROUGH else play(tmp_path, range(6), months=15)
    if faults := faults_of(office):
        pytest.fail("\n\n".join(map(str, faults)), pytrace=False)
