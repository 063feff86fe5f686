"""Long horizons, short periods, and what a solver says when it stops."""

import numpy as np
import pytest
from pytest import approx

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.newton import Root, System
from macrotrack.studies.robots.planner import plans
from macrotrack.studies.robots.scores import scores
from macrotrack.studies.robots.status_quo.policy_change import after_change
from tests.studies.robots.economies import context_of, run

FIXED = {"calibrate": False}


@pytest.mark.real_data
def test_a_long_horizon_gives_the_short_ones_tax_when_robots_get_cheaper_fast(real):
    metrics = run("optimal_tax", context_of(real), {"eps": 3.0, "planner_horizon": 400}).metrics
    assert (metrics["certified"], metrics["tau_pct.2018"]) == (1, approx(2.837, abs=5e-4))


@pytest.mark.real_data
def test_elastic_hours_as_well_give_a_flagged_candidate(real):
    result = run("optimal_tax", context_of(real), {"eps": 3.0, "nu": 0.5})
    assert result.flag == "Not certified as optimal"
    assert result.metrics["candidate_tau_pct.2018"] == approx(6.40, abs=5e-3)


@pytest.mark.real_data
@pytest.mark.parametrize(("years", "tax"), [(20, 2.05), (5, 5.11)])
def test_the_tax_depends_on_the_period_and_the_run_says_so(real, years, tax):
    result = run("optimal_tax", context_of(real), {"period_years": years})
    assert result.metrics["tau_pct.2018"] == approx(tax, abs=5e-3)
    assert any("model.period_years" in note for note in result.notes)


def test_a_failure_at_a_long_horizon_names_one_that_solves(stand_in, monkeypatch):
    solve = plans.first_root

    def stalling_beyond_160_years(problem, *arguments):
        if problem.periods > 16:
            raise ConvergenceError("stalled")
        return solve(problem, *arguments)

    monkeypatch.setattr(plans, "first_root", stalling_beyond_160_years)
    with pytest.raises(
        ConvergenceError, match=r"numerical failure.*planner_horizon=160"
    ) as failure:
        run("optimal_tax", context_of(stand_in), FIXED)
    assert "concave" not in str(failure.value)


def toy_change(gap, slope):
    """One year, whose ln λ solves gap(ln λ, share) = 0."""

    def system_at(share):
        return System(
            lambda x: np.array([x[0], gap(x[1], share), x[2]]),
            lambda x: np.diag([1, slope(x[1], share), 1]),
        )

    return after_change(system_at, Root(np.array([0, 1.0, 0])), np.array([2018]))


def test_a_turning_point_is_told_from_a_numerical_failure():
    with pytest.raises(ConvergenceError, match=r"only 50%.*turning point.*2018"):
        toy_change(lambda x, share: x**2 - 1 + 2 * share, lambda x, _: 2 * x)
    with pytest.raises(ConvergenceError, match=r"only 50%.*numerical failure"):
        toy_change(lambda x, share: x - 1 + share if share < 0.501 else np.nan, lambda *_: 1)


def test_a_long_step_does_not_end_on_the_equilibrium_beyond_the_peak():
    """From 1, Newton's method on the whole change goes to the root at which the slope is negative."""
    root = toy_change(
        lambda x, share: np.sin(x - 1 - 2.5 * share), lambda x, share: np.cos(x - 1 - 2.5 * share)
    )
    assert root.x[1] == approx(3.5)


def test_every_score_says_that_the_paper_was_not_seen():
    assert all("re-derived without the paper" in score.caution for score in scores({}))
