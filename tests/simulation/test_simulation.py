import pytest

from tests.simulation.supplier import faults_of, play


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 44), marks=pytest.mark.thorough)], ids=str)
def test_five_years_of_a_supplier(tmp_path, seeds):
    if faults := faults_of(play(tmp_path, seeds)):
        pytest.fail("\n\n".join(map(str, faults)), pytrace=False)
