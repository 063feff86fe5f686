"""For the tests of the solvers, most of which would spend longer on a figure than on its numbers."""

import pytest


@pytest.fixture
def with_figures():
    """Asked for by a test that needs figures."""


@pytest.fixture(autouse=True)
def figures_only_on_request(request, monkeypatch):
    if "with_figures" not in request.fixturenames:
        for name in ("figures.responses", "figures.transition", "occbin.figures.piecewise"):
            monkeypatch.setattr(f"macrotrack.dsge.{name}", lambda *_, **__: None)
