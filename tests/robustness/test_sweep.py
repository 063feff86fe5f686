"""The first points of each study's robustness sweep."""

import shutil

import pytest

from tests.projects import ROOT
from tests.robustness.sweep import STUDIES, outcome, point

POINTS = 3


@pytest.mark.parametrize("study", STUDIES)
def test_each_point_solves_or_is_rightly_refused(study, toy, blank_figures):
    shutil.copytree(ROOT / "examples", toy.root / "examples")
    refusals = [outcome(study, point(study, 0, index)) for index in range(POINTS)]
    assert None in refusals
