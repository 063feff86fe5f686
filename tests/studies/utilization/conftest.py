import pytest

from macrotrack.datasets.recipe import RawFiles
from macrotrack.studies.utilization.data import RECIPE


@pytest.fixture(scope="session")
def real_tables(downloads):
    (read,) = RECIPE.readers
    return read(RawFiles(downloads("utilization")))
