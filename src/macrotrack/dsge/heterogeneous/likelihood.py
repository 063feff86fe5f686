"""The exact Gaussian density of a moving average, and the shocks that the data imply."""

import math

import numpy as np
from scipy import linalg

from macrotrack.dsge.heterogeneous.equilibrium import autocovariances
from macrotrack.numerics.arrays import Floats
from macrotrack.sequence_space.mixing import in_place, inner

#: A forecast error with less than this share of its series' variance counts as none.
_SINGULAR = 1e-12


def data_covariances(weights: Floats, errors: Floats, periods: int) -> Floats:
    """[lag, series, series], for ``weights[date, series, shock]`` on standard shocks, and the
    covariance of the measurement ``errors``."""
    found = np.ascontiguousarray(autocovariances(weights, periods))
    found[0] += errors
    return found


def log_density(covariances: Floats, gaps: Floats, presample: int = 0) -> float:
    """Of ``gaps[period, series]`` from their means, NaN where missing, given the first ``presample``
    periods. It is minus infinity if some combination of the series is forecast without error."""
    seen = ~np.isnan(gaps)
    if seen.all():
        return float(_by_period(covariances, np.ascontiguousarray(gaps))[presample:].sum())
    if (factor := _factor(covariances, seen)) is None:
        return -math.inf
    standard = linalg.solve_triangular(factor, gaps[seen], lower=True, check_finite=False)
    terms = standard**2 + np.log(2 * np.pi * factor.diagonal() ** 2)
    return float(-terms[seen[:presample].sum() :].sum() / 2)


def shock_scores(covariances: Floats, gaps: Floats, responses: Floats) -> Floats:
    """[date, shock], from len(responses) - 1 dates before the sample to its end. Times the shocks'
    covariance, these are their expectations given the data. ``responses`` are [date, series, shock]."""
    seen, horizon = ~np.isnan(gaps), len(responses)
    weights = np.zeros(gaps.shape)
    weights[seen] = linalg.cho_solve((_factor(covariances, seen), True), gaps[seen])
    scores = np.zeros((horizon - 1 + len(gaps), responses.shape[2]))
    for period, weight in enumerate(weights):
        scores[period : period + horizon] += weight @ responses[::-1]
    return scores


def _factor(covariances: Floats, seen: np.ndarray) -> Floats | None:
    """The lower Cholesky factor of the covariance of all observations, in order of time."""
    periods, series = seen.shape
    both_ways = np.concatenate([covariances[:0:-1].transpose(0, 2, 1), covariances])
    windows = np.lib.stride_tricks.sliding_window_view(both_ways, periods, axis=0)[..., ::-1]
    whole = windows.transpose(0, 1, 3, 2).reshape(periods * series, -1)
    whole = whole[seen.ravel()][:, seen.ravel()]
    try:
        factor = np.linalg.cholesky(whole)
    except np.linalg.LinAlgError:
        return None
    return factor if (factor.diagonal() ** 2 > _SINGULAR * whole.diagonal()).all() else None


def _by_period(covariances: Floats, gaps: Floats) -> Floats:
    """Each period's log density given those before, by Whittle's (1963) block Levinson recursion."""
    periods, k = gaps.shape
    # Both run backwards in time, so that each prediction is one dot product.
    past, lags = gaps[::-1].flatten(), np.zeros((k, periods, k))
    lags[:, 1:] = covariances[periods - 1 : 0 : -1].transpose(2, 0, 1)
    variances, densities = np.array([covariances[0]] * 2), np.full(periods, -np.inf)
    forward, backward, old = np.zeros((3, k, periods * k))
    inverses, gains = np.empty((2, 2, k, k))
    _levinson(
        covariances, gaps, past, lags.reshape(k, -1), forward, backward, old,
        variances, inverses, gains, np.empty((k, k)), np.empty(k), densities,
    )  # fmt: skip
    return densities


@in_place
def _levinson(
    covariances: Floats, gaps: Floats, past: Floats, lags: Floats,
    forward: Floats, backward: Floats, old: Floats, variances: Floats, inverses: Floats,
    gains: Floats, missed: Floats, error: Floats, densities: Floats,
) -> None:  # fmt: skip
    """Fills ``densities``, until a forecast error's covariance is singular.

    After n steps, ``forward`` predicts x(t) from x(t-1), ..., x(t-n), and ``backward`` predicts
    x(t-n-1) from the same. The latter grows to the left, so that their blocks stay aligned.
    """
    periods, k = gaps.shape
    width = periods * k
    for n in range(periods):
        used, start = n * k, width - n * k
        volume = _invert(variances[0], covariances[0], inverses[0])
        if volume + _invert(variances[1], covariances[0], inverses[1]) == -np.inf:
            break
        for a in range(k):
            error[a] = gaps[n, a] - _dot(forward[a, :used], past[start:])
        distance = 0.0
        for a in range(k):
            distance += error[a] * _dot(inverses[0, a], error)
        densities[n] = -(k * math.log(2 * math.pi) + volume + distance) / 2
        if n + 1 == periods:
            break
        for a in range(k):
            for b in range(k):
                missed[a, b] = covariances[n + 1, a, b] - _dot(forward[a, :used], lags[b, start:])
        for a in range(k):
            for b in range(k):
                gains[0, a, b] = gains[1, a, b] = 0.0
                for c in range(k):
                    gains[0, a, b] += missed[a, c] * inverses[1, c, b]
                    gains[1, a, b] += missed[c, a] * inverses[0, c, b]
        for a in range(k):
            for i in range(used):
                old[a, i] = forward[a, i]
        for a in range(k):
            for b in range(k):
                _subtract(forward[a, :used], gains[0, a, b], backward[b, start:])
        for a in range(k):
            for b in range(k):
                _subtract(backward[a, start:], gains[1, a, b], old[b, :used])
                forward[a, used + b], backward[a, start - k + b] = gains[0, a, b], gains[1, a, b]
                for c in range(k):
                    variances[0, a, b] -= gains[0, a, c] * missed[b, c]
                    variances[1, a, b] -= gains[1, a, c] * missed[c, b]


@inner
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@inner
def _subtract(target: Floats, weight: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] -= weight * source[i]


@inner
def _invert(variance: Floats, unconditional: Floats, inverse: Floats) -> float:
    """Fills ``inverse`` by sweeping, and returns the log determinant: minus infinity if singular."""
    k, volume = len(variance), 0.0
    for a in range(k):
        for b in range(k):
            inverse[a, b] = (variance[a, b] + variance[b, a]) / 2
    for p in range(k):
        pivot = inverse[p, p]
        if not pivot > _SINGULAR * unconditional[p, p]:
            return -np.inf
        volume += math.log(pivot)
        inverse[p, p] = 1.0
        for b in range(k):
            inverse[p, b] /= pivot
        for a in range(k):
            if a != p:
                weight, inverse[a, p] = inverse[a, p], 0.0
                for b in range(k):
                    inverse[a, b] -= weight * inverse[p, b]
    return volume
