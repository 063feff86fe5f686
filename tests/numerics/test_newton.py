import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.continuation import StalledError, in_stages
from macrotrack.numerics.newton import Root, System, follow, newton, solve


def test_it_backs_away_from_where_the_equations_are_undefined():
    system = System(np.log, lambda x: np.diag(1 / x))
    assert_allclose(newton(system, Root(np.array([50.0, 0.2]))).x, 1)


def test_an_equation_without_a_root_is_an_error():
    with pytest.raises(ConvergenceError, match="stalled"):
        solve(System(lambda x: x**2 + 1, lambda x: np.diag(2 * x)), Root(np.array([3.0])))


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


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(1, 12), st.integers(0, 2**32))
def test_a_known_root_is_found_with_no_jacobian_and_is_the_last_point_tried(size, seed):
    random, tried = np.random.default_rng(seed), []
    matrix, root = random.normal(size=(size, size)), random.normal(size=size)
    positive = matrix @ matrix.T + np.eye(size)

    def residual(x):
        tried.append(x)
        return positive @ (x - root) + np.expm1(x - root)

    found = newton(System(residual), Root(root + 3 * random.normal(size=size)))
    assert_allclose(found.x, root, atol=1e-9)
    assert_allclose(tried[-1], found.x, rtol=0)


def test_a_neighbouring_system_needs_no_new_jacobian():
    first = newton(System(lambda x: x**3 - [8, 27]), Root(np.array([1.0, 1.0])))
    second = System(lambda x: x**3 - [2.1**3, 2.9**3], lambda x: pytest.fail("a new Jacobian"))
    assert_allclose(newton(second, first).x, [2.1, 2.9])


def test_a_singular_jacobian_is_a_named_error():
    with pytest.raises(ConvergenceError, match="stalled"):
        newton(System(lambda x: np.array([x.sum(), x.sum() - 1])), Root(np.zeros(2)))


def test_a_continuation_says_how_far_it_got():
    def solve_at(share, _last):
        if share > 0.4:
            raise ConvergenceError("too far")

    with pytest.raises(StalledError, match="too far") as failure:
        in_stages(solve_at, None, shortest=1 / 8)
    assert failure.value.reached == 3 / 8
