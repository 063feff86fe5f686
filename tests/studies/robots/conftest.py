import pytest

from macrotrack.studies.robots.data import RECIPE
from tests.datasets.real_files import tables_in
from tests.studies.robots.economies import calibration_of


@pytest.fixture(scope="session")
def real(downloads):
    return tables_in("robots", downloads("robots"))


@pytest.fixture(scope="session")
def stand_in():
    return RECIPE.stand_in()


@pytest.fixture(scope="session")
def calibration(stand_in):
    """At the rounded parameters. Identities hold on any data; the cross-checks use the real ones."""
    return calibration_of(stand_in, calibrate=False)
