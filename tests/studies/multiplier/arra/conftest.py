import numpy as np
import pytest

from macrotrack.datasets.recipe import RawFiles
from macrotrack.studies.multiplier.arra import generator, microdata
from macrotrack.studies.multiplier.arra.settings import ArraSettings
from macrotrack.studies.multiplier.data import RECIPE


@pytest.fixture(scope="session")
def stand_in_tables():
    return RECIPE.stand_in()


@pytest.fixture(scope="session")
def real_tables(downloads):
    raw = RawFiles(downloads("multiplier"))
    return {name: table for reader in RECIPE.readers for name, table in reader(raw).items()}


@pytest.fixture(scope="session")
def places(stand_in_tables):
    return generator.geography(stand_in_tables["counties"], stand_in_tables["centres"])


@pytest.fixture(scope="session")
def small_country(places):
    """Generated data for 156 counties, and the same as a user's tables."""
    random = np.random.default_rng(1)
    data = generator.generate(places.iloc[::20], ArraSettings(), random)
    return data, microdata.as_tables(data, random) | {"cex": microdata.survey(random, 500)}
