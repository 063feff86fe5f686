"""The multiplier study's RANK model as a Dynare file, beside the study's own solver and Dynare."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import macrotrack as mt
from macrotrack.studies.multiplier.experiment_settings import Recession
from macrotrack.studies.multiplier.scenarios import equilibria_at_lower_bound
from macrotrack.studies.multiplier.settings import Rank
from tests.dsge.helpers import run
from tests.dsge.nonlinear import oracle
from tests.dsge.nonlinear.test_transitions import wide


@pytest.fixture(scope="module")
def with_stimulus():
    """As the file has it."""
    return wide(mt.load_model(oracle.TWO_REGIONS).path())


def test_the_file_gives_the_equilibrium_that_the_study_reports(with_stimulus):
    pair = equilibria_at_lower_bound(Rank(), Recession()).pairs[0]
    without = run("path", oracle.TWO_REGIONS, params={"stimulus": 0}).tables["path"]
    for ours, theirs in zip((wide(without), with_stimulus), pair, strict=True):
        assert np.isclose(ours["rate"], 0.0075, rtol=1e-10).sum() == len(theirs.spell) > 0
        assert_allclose(ours["rate"], theirs.state.nominal_rate, 0, 1e-7)
        for number, region in enumerate(theirs.state.regions, 1):
            assert_allclose(ours[f"consumption{number}"], region.choices.consumption, 0, 1e-7)
            assert_allclose(ours[f"inflation{number}"], region.inflation, 0, 1e-7)


def test_dynare_finds_the_same_path(with_stimulus):
    theirs = oracle.stored_answers("two_regions")
    ours = with_stimulus.loc[theirs["periods"]]
    assert_allclose(ours, theirs["path"], 0, 1e-7)
