"""Trends and cycles. Each function takes a series in order of time and returns one as long."""

import numpy as np

from macrotrack.numerics.arrays import Floats


def linear_trend(values: Floats) -> tuple[float, float]:
    """The least-squares intercept and slope on time 0, 1, ..., over the values that are known."""
    time = np.flatnonzero(~np.isnan(values))
    slope, intercept = np.polyfit(time, values[time], 1)
    return float(intercept), float(slope)


def hp_cycle(values: Floats, smoothing: float) -> Floats:
    """Hodrick and Prescott's (1997) cycle, y - trend, where (I + smoothing D'D) trend = y.

    D takes second differences. The equal form D' (I / smoothing + D D')⁻¹ D y is solved, which
    stays accurate however large the smoothing or the level of y.
    """
    from scipy.linalg import solveh_banded

    bands = np.outer([6 + 1 / smoothing, -4, 1], np.ones(len(values) - 2))
    weights = solveh_banded(bands[: len(values) - 2], np.diff(values, 2), lower=True)
    return np.convolve(weights, [1, -2, 1])


def one_sided_hp_cycle(values: Floats, smoothing: float) -> Floats:
    """At each date, the last value of the HP cycle of the data up to that date.

    This is the Kalman filter of y = trend + noise, where the trend's second difference has
    1 / smoothing times the noise's variance. A line fits the first two values exactly.
    """
    transition = np.array([[2.0, -1.0], [1.0, 0.0]])
    trend, variance = np.array([values[1], values[0]]), np.eye(2)
    cycle = np.zeros(len(values))
    for t in range(2, len(values)):
        trend = transition @ trend
        variance = transition @ variance @ transition.T + np.diag([1 / smoothing, 0])
        gain = variance[0] / (variance[0, 0] + 1)
        trend = trend + gain * (values[t] - trend[0])
        variance = variance - np.outer(gain, variance[0])
        cycle[t] = values[t] - trend[0]
    return cycle


def hamilton_cycle(values: Floats, horizon: int, lags: int) -> Floats:
    """Hamilton's (2018) cycle: the residual of y[t] on 1, y[t-h], ..., y[t-h-p+1].

    The first h + p - 1 values are missing.
    """
    lost = horizon + lags - 1
    past = np.lib.stride_tricks.sliding_window_view(values[:-horizon], lags)
    regressors, outcome = past - past.mean(axis=0), values[lost:] - values[lost:].mean()
    coefficients, *_ = np.linalg.lstsq(regressors, outcome)
    return np.concatenate([np.full(lost, np.nan), outcome - regressors @ coefficients])
