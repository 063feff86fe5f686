import pytest

from tests.studies.elasticity.support import real_tables, stand_in_tables


@pytest.fixture(scope="session")
def us(downloads):
    return real_tables(downloads("elasticity"))


@pytest.fixture(scope="session")
def stand_in():
    return stand_in_tables()
