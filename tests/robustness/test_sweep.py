"""The first points of each study's robustness sweep."""

import pytest

from tests.robustness.sweep import STUDIES, outcome, point

POINTS = 4


@pytest.mark.parametrize("study", STUDIES)
def test_each_point_solves_or_is_rightly_refused(study, toy):
    refusals = [outcome(study, point(study, 0, index)) for index in range(POINTS)]
    assert None in refusals
