import pytest

from macrotrack.datasets.recipe import RawFiles
from macrotrack.studies.robots.data import RECIPE
from tests.studies.robots.economies import calibration_of


@pytest.fixture(scope="session")
def real(downloads):
    raw = RawFiles(downloads("robots"))
    return {name: table for read in RECIPE.readers for name, table in read(raw).items()}


@pytest.fixture(scope="session")
def stand_in():
    return RECIPE.stand_in()


@pytest.fixture(
    scope="session", params=["stand_in", pytest.param("real", marks=pytest.mark.real_data)]
)
def tables(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def calibration(tables):
    """At the rounded parameters, on each kind of data."""
    return calibration_of(tables, calibrate=False)
