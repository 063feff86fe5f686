import numpy as np
import pytest
from numpy.testing import assert_allclose

from macrotrack.errors import ConvergenceError
from macrotrack.studies.robots.newton import Root, System, follow, newton, solve


def test_it_backs_away_from_where_the_equations_are_undefined():
    system = System(np.log, lambda x: np.diag(1 / x))
    assert_allclose(newton(system, Root(np.array([50.0, 0.2]))).x, 1)


def test_an_equation_without_a_root_is_an_error():
    with pytest.raises(ConvergenceError, match="stalled"):
        solve(System(lambda x: x**2 + 1, lambda x: np.diag(2 * x)), np.array([3.0]))


def test_running_out_of_iterations_is_an_error():
    with pytest.raises(ConvergenceError, match="after 3 iterations"):
        newton(System(np.expm1, lambda x: np.diag(np.exp(x))), Root(np.array([30.0])), 3)


def test_a_continuation_reaches_a_root_whose_domain_excludes_the_start():
    def system_at(share):
        return System(lambda x: np.log(x - 5 * share), lambda x: np.diag(1 / (x - 5 * share)))

    start = Root(np.array([1.0]))
    with pytest.raises(ConvergenceError, match="undefined"):
        newton(system_at(1), start)
    assert_allclose(follow(system_at, start).x, 6)
