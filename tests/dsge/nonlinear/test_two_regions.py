"""The multiplier study's RANK model as a Dynare file, beside the study's own solver and Dynare."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from macrotrack.studies.multiplier.experiment_settings import Recession
from macrotrack.studies.multiplier.scenarios import equilibria_at_lower_bound
from macrotrack.studies.multiplier.settings import Rank
from tests.dsge.helpers import run
from tests.dsge.nonlinear.oracle import TRANSITION
from tests.dsge.oracle import run_dynare
from tests.projects import ROOT

FILE = ROOT / "examples" / "dynare" / "two_regions.mod"


def paths(stimulus):
    table = run("path", FILE, params={"stimulus": stimulus}).tables["path"]
    return table.pivot(index="period", columns="variable", values="value").loc[1:]


def test_the_file_gives_the_equilibrium_that_the_study_reports():
    for stimulus, theirs in enumerate(equilibria_at_lower_bound(Rank(), Recession()).pairs[0]):
        ours = paths(stimulus)
        assert np.isclose(ours["rate"], 0.0075, rtol=1e-10).sum() == len(theirs.spell) > 0
        assert_allclose(ours["rate"], theirs.state.nominal_rate, 0, 1e-7)
        for number, region in enumerate(theirs.state.regions, 1):
            assert_allclose(ours[f"consumption{number}"], region.choices.consumption, 0, 1e-7)
            assert_allclose(ours[f"inflation{number}"], region.inflation, 0, 1e-7)


@pytest.mark.dynare
def test_dynare_finds_the_same_path(program):
    program("octave")
    theirs = run_dynare(FILE, FILE.read_text(encoding="utf-8"), TRANSITION)["path"]
    table = run("path", FILE).tables["path"].query("period > 0")
    assert_allclose(table["value"].to_numpy().reshape(-1, 300).T, theirs, 0, 1e-7)
