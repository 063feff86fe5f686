"""The compiled filter where rounding error is at its worst: variables in units up to a million
times apart, long lags, roots near one, and data that the model fits very badly."""

import numpy as np
import pandas as pd
import pytest

from macrotrack.dsge.estimation.plain_filter import PlainFilter
from tests.dsge.helpers import dense_log_likelihood, posterior


def random_problem(seed):
    random = np.random.default_rng(seed)
    count = random.integers(1, 22)
    shocks = random.integers(1, count + 1)
    series = random.integers(1, min(shocks, 10) + 1)
    units, equations = 10.0 ** random.integers(-3, 4, count), []
    for i in range(count):
        others = "".join(
            f" + {random.normal(0, 0.4):.3f}*a*x{j}({random.choice([-3, -2, -1, -1, -1, 0, 1, 2])})"
            f"/{units[j]}"
            for j in random.integers(0, count, 3)
        )
        own = ""
        if random.random() < 0.5:
            own = f" + {random.choice([0, 0, 0.5, 0.95, 0.999]):g}*x{i}(-1)/{units[i]}"
        shock = f"e{i}*{10.0 ** random.integers(-2, 1)}" if i < shocks else "0"
        terms = own if own and random.random() < 0.5 else others + own
        equations.append(f"var x{i}; model; x{i}/{units[i]} = {shock}{terms}; end;")
    equations += [f"var d{i}; model; d{i} = x{i} - x{i}(-1); end;" for i in range(series)]
    observed = [f"{'d' if random.random() < 0.4 else 'x'}{i}" for i in range(series)]
    lines = [
        *(f"varexo e{i}; shocks; var e{i} = 1; end;" for i in range(shocks)),
        *equations,
        f"parameters a; varobs {' '.join(observed)}; estimated_params; a, 0; end;",
        "estimation(lik_init=2);",
    ]
    data = pd.DataFrame(
        random.standard_normal((90, series)) * units[:series] / 10, columns=observed
    )
    if seed % 3 == 0:
        data.iloc[:7, 0] = np.nan
    return "\n".join(lines), data


@pytest.mark.parametrize(
    ("seed", "start", "value", "tolerance"),
    [
        # A forecast variance falls 600,000-fold.
        (21, "wide", 2, 1e-6),
        (21, "stationary", 2, 1e-7),
        # The variance of a lag falls from 10 to nothing as the short recursions begin.
        (173, "file", 1, 1e-7),
        # Rounding error makes the covariance asymmetric while it is wide.
        (7, "wide", 2, 1e-6),
        (243, "stationary", 2, 1e-7),
        (275, "wide", 2, 1e-7),
    ],
)
def test_the_kernel_agrees_with_the_square_root_filter(mod, seed, start, value, tolerance):
    text, data = random_problem(seed)
    target, point = posterior(mod(text), data, start), np.array([value], dtype=float)
    expected = PlainFilter(target.problem, target.problem.solve(point)).log_likelihood(0)
    assert target.evaluate(point).log_likelihood[0] == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize(("seed", "value"), [(21, 2.0), (96, 1.0), (287, 1.0)])
def test_the_square_root_filter_agrees_with_a_dense_density(mod, seed, value):
    # Updating the covariance itself is off by more than 1e-7 on each of these.
    text, data = random_problem(seed)
    problem, point = posterior(mod(text), data, "wide").problem, np.array([value])
    found = PlainFilter(problem, problem.solve(point)).log_likelihood(0)
    assert found == pytest.approx(dense_log_likelihood(problem, point), rel=1e-8)
