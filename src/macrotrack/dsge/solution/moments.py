"""Theoretical second moments of the declared variables, raw or filtered."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from macrotrack.dsge.solution.first_order import LinearSolution
from macrotrack.dsge.solution.lyapunov import lyapunov, lyapunov_terms, schur_with_unit_roots_first
from macrotrack.dsge.solution.responses import percent_shares
from macrotrack.numerics.arrays import Booleans, Floats

#: A filter's squared gain at each frequency.
Gain = Callable[[Floats], Floats]

_GRID = 512
#: From this many states and shocks on, the shocks' variances are found together.
_MANY_STATES, _MANY_SHOCKS = 100, 3


@dataclass(frozen=True)
class Moments:
    """All are NaN for a variable with a unit root, which has no unconditional moments."""

    covariance: Floats
    #: [lag - 1, variable]
    autocovariances: Floats
    #: [variable, shock], with correlated shocks made orthogonal in the order of declaration.
    variances_by_shock: Floats
    #: Beyond first order, where it differs from the steady state.
    mean: Floats | None = None

    @property
    def sd(self) -> Floats:
        return np.sqrt(np.maximum(self.covariance.diagonal(), 0))

    @property
    def correlations(self) -> Floats:
        return self.covariance / np.outer(self._moving_sd, self._moving_sd)

    @property
    def autocorrelations(self) -> Floats:
        return self.autocovariances / self._moving_sd**2

    @property
    def variance_shares(self) -> Floats:
        """In percent."""
        return percent_shares(self.variances_by_shock)

    @property
    def _moving_sd(self) -> Floats:
        return np.where(self.sd > 1e-13, self.sd, np.nan)


def hodrick_prescott(smoothing: float) -> Gain:
    def gain(frequency: Floats) -> Floats:
        penalty = 4 * smoothing * (1 - np.cos(frequency)) ** 2
        return (penalty / (1 + penalty)) ** 2

    return gain


def one_sided_hodrick_prescott(smoothing: float) -> Gain:
    """Long after the sample's start. With r the stable root of ``z² + λ (1 - z)⁴``, its squared gain
    is ``|r|²`` times the two-sided filter's gain."""
    roots = np.roots([1, -4, 6 + 1 / smoothing, -4, 1])
    return lambda w: abs(roots).min() ** 2 * np.sqrt(hodrick_prescott(smoothing)(w))


def band_pass(shortest: float, longest: float) -> Gain:
    return lambda w: ((w >= 2 * np.pi / longest) & (w <= 2 * np.pi / shortest)).astype(float)


def moments(solution: LinearSolution, lags: int = 5, gain: Gain | None = None) -> Moments:
    rows = slice(len(solution.variables))
    impact = solution.on_shocks @ solution.impulses
    system = (solution.transition, impact[solution.states], solution.on_states[rows], impact[rows])
    return _filtered(*system, lags, gain) if gain else _raw(*system, lags)


def covariance_of(solution: LinearSolution, rows: list[int]) -> Floats:
    """Of these variables alone, which is quicker than all ``moments``."""
    impact = solution.on_shocks @ solution.impulses
    transition, state_impact, loading, trending = _stationary_part(
        solution.transition, impact[solution.states], solution.on_states[rows]
    )
    covariance = impact[rows] @ impact[rows].T
    if len(transition):
        covariance += loading @ lyapunov(transition, state_impact @ state_impact.T) @ loading.T
    covariance[trending] = covariance[:, trending] = np.nan
    return covariance


def spectral_density(
    solution: LinearSolution, rows: list[int], count: int, gain: Gain | None = None
) -> tuple[Floats, Floats]:
    """``count`` frequencies from 0 to π, and the density as [variable, frequency]. Its integral from
    -π to π is the variance. A variable with a unit root has none, unless a filter removes that."""
    impact, frequencies = solution.on_shocks @ solution.impulses, np.linspace(0, np.pi, count)
    system = (solution.transition, impact[solution.states], solution.on_states[rows])
    transition, state_impact, loading, trending = _stationary_part(*system)
    if gain:
        (transition, state_impact, loading), trending = system, np.zeros_like(trending)
    weights = (gain(frequencies) if gain else np.ones(count)) / (2 * np.pi)
    density, identity = np.zeros((len(rows), count)), np.eye(len(transition))
    for k in np.flatnonzero(weights):
        lagged = np.linalg.solve(np.exp(1j * frequencies[k]) * identity - transition, state_impact)
        density[:, k] = weights[k] * (abs(loading @ lagged + impact[rows]) ** 2).sum(axis=1)
    density[trending] = np.nan
    return frequencies, density


def _stationary_part(
    transition: Floats, state_impact: Floats, loading: Floats
) -> tuple[Floats, Floats, Floats, Booleans]:
    """The same three without the unit roots, and which variables load on those."""
    triangle, basis, unit = schur_with_unit_roots_first(transition)
    loading = loading @ basis
    size = abs(loading).max(axis=1, initial=1e-2)
    trending = abs(loading[:, :unit]).max(axis=1, initial=0) > 1e-9 * size
    return triangle[unit:, unit:], basis.T[unit:] @ state_impact, loading[:, unit:], trending


def _raw(
    transition: Floats, state_impact: Floats, loading: Floats, impact: Floats, lags: int
) -> Moments:
    """For ``s(t) = transition s(t-1) + state_impact e(t)`` and ``x(t) = loading s(t-1) + impact e(t)``."""
    transition, state_impact, loading, trending = _stationary_part(
        transition, state_impact, loading
    )
    state, by_shock = np.zeros_like(transition), impact**2
    moving = np.flatnonzero(state_impact.any(axis=0))
    if len(transition) >= _MANY_STATES and len(moving) >= _MANY_SHOCKS:
        for term in lyapunov_terms(transition, state_impact[:, moving]):
            term = np.ascontiguousarray(term)
            by_shock[:, moving] += (loading @ term) ** 2
            state += term @ term.T
    else:
        for shock in moving:
            part = lyapunov(transition, np.outer(state_impact[:, shock], state_impact[:, shock]))
            by_shock[:, shock] += np.maximum(((loading @ part) * loading).sum(axis=1), 0)
            state += part
    covariance = loading @ state @ loading.T + impact @ impact.T
    with_past = transition @ state @ loading.T + state_impact @ impact.T
    autocovariances = np.empty((lags, len(loading)))
    for lag in range(lags):
        autocovariances[lag] = (loading * with_past.T).sum(axis=1)
        with_past = transition @ with_past
    covariance[trending] = covariance[:, trending] = np.nan
    autocovariances[:, trending] = by_shock[trending] = np.nan
    return Moments(covariance, autocovariances, by_shock)


def _filtered(
    transition: Floats, state_impact: Floats, loading: Floats, impact: Floats, lags: int, gain: Gain
) -> Moments:
    """Sums the spectrum over a grid. These filters remove frequency zero, and so unit roots."""
    count = max(_GRID, 8 * lags)
    frequencies = 2 * np.pi * np.arange(1, count // 2 + 1) / count
    weights = gain(frequencies) * 2 / count
    weights[-1] /= 2
    # The covariance is summed for the states and shocks, which are fewer than the variables.
    on_both, shocks = np.hstack([loading, impact]), np.eye(impact.shape[1])
    of_both, by_shock = np.zeros((on_both.shape[1],) * 2), np.zeros_like(impact)
    autocovariances, identity = np.zeros((lags, len(impact))), np.eye(len(transition))
    for frequency, weight in zip(frequencies[weights > 0], weights[weights > 0], strict=True):
        lagged = np.linalg.solve(np.exp(1j * frequency) * identity - transition, state_impact)
        parts = np.block([[lagged.real, lagged.imag], [shocks, np.zeros_like(shocks)]])
        power = weight * sum(np.split((on_both @ parts) ** 2, 2, axis=1))
        of_both += weight * (parts @ parts.T)
        by_shock += power
        autocovariances += np.outer(np.cos(frequency * np.arange(1, lags + 1)), power.sum(axis=1))
    covariance = on_both @ of_both @ on_both.T
    # Summed directly, a variable that does not move has no variance from rounding.
    np.fill_diagonal(covariance, by_shock.sum(axis=1))
    return Moments(covariance, autocovariances, by_shock)
