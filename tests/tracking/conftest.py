import pytest

from tests.projects import forget_model_code


@pytest.fixture(autouse=True)
def _no_model_of_another_test():
    yield
    forget_model_code()


@pytest.fixture
def no_comparison(monkeypatch):
    """Drawing a sweep's comparison takes longer than its runs."""
    monkeypatch.setattr("macrotrack.tracking.sweeps.running._compare", lambda *_: None)
