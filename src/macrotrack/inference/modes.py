"""The search for posterior modes from several starts, and the normal approximation at one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from macrotrack import progress
from macrotrack.errors import ConvergenceError
from macrotrack.inference.optimiser import curvature, find_maximum, is_joined, maximise
from macrotrack.inference.priors import draw_from, to_real_line
from macrotrack.inference.target import Target
from macrotrack.inference.threads import all_cores
from macrotrack.numerics.arrays import Floats

_SEED_STREAM = 1
_LEAST_CURVATURE = 0.1


@dataclass(frozen=True)
class Mode:
    point: Floats
    log_posterior: float
    #: The maximum of the density on the real line, which is never on a bound.
    centre: Floats
    #: The searches that ended here; 1 is the one from the given start.
    starts: Sequence[int]


@dataclass(frozen=True)
class Search:
    #: Highest first.
    modes: Sequence[Mode]
    #: The searches that did not converge, with the log posterior that each had reached.
    unfinished: dict[int, float]
    #: Where those searches stood when they were given up.
    unfinished_ends: Sequence[Mode] = ()


@dataclass(frozen=True)
class Approximation:
    #: Of the parameters on the real line, around ``Mode.centre``.
    covariance: Floats
    #: Of the parameters themselves; NaN unless the mode is a regular interior maximum.
    standard_errors: Floats
    #: The log marginal likelihood by Laplace's method.
    laplace: float
    at_bound: Sequence[str]
    #: Whether the Hessian at the mode is negative definite, leaving parameters at a bound aside.
    definite: bool
    #: Whether the model has no solution just beside the mode.
    at_edge: bool


def find_modes(posterior: Target, starts: int, seed: int) -> Search:
    """The distinct modes that ``starts`` searches reach: one from the posterior's own start, the
    rest from random points. Raises ``ConvergenceError`` if none converges."""
    posterior.check_point(posterior.start)
    points = _starting_points(posterior, starts, seed)
    modes: list[Mode] = []
    ends, given_up = [], []
    with all_cores() as pool, progress.step("Searching for modes", len(points)) as advance:
        for mode, converged in pool.map(
            lambda item: _search(posterior, seed, *item), points.items()
        ):
            if converged:
                ends.append(mode)
            else:
                given_up.append(mode)
            advance(1)
    unfinished = {end.starts[0]: end.log_posterior for end in given_up}
    if not ends:
        raise ConvergenceError(
            f"No search for a mode converged; the highest reached {max(unfinished.values()):.2f}. "
            "Try more experiment.starts, other initial values, or experiment.sampler=smc."
        )
    for end in sorted(ends, key=lambda mode: -mode.log_posterior):
        same = next(
            (i for i, mode in enumerate(modes) if _is_same_mode(posterior, mode, end)), None
        )
        if same is None:
            modes.append(end)
        else:
            modes[same] = replace(modes[same], starts=sorted([*modes[same].starts, *end.starts]))
    return Search(modes, unfinished, given_up)


def _starting_points(posterior: Target, starts: int, seed: int) -> dict[int, Floats]:
    """On the real line: the given start, then by turns a random point and the best of a hundred."""
    random = np.random.default_rng([seed, _SEED_STREAM])
    given = to_real_line(posterior.priors, posterior.start, margin=1e-4)
    points = {1: given} if np.isfinite(posterior.evaluate_mapped(given).log_posterior[0]) else {}
    for number in range(2, starts + 1):
        candidates = (
            to_real_line(posterior.priors, draw_from(posterior.priors, 100, random), margin=1e-2)
            if posterior.is_bayesian
            else given + random.standard_normal((100, len(given)))
        )
        values = posterior.evaluate_mapped(candidates).log_posterior
        if np.isfinite(values.max()):
            best, first_finite = values.argmax(), np.isfinite(values).argmax()
            points[number] = candidates[best if number % 2 else first_finite]
    if not points:
        posterior.require_finite(posterior.start)
        raise ConvergenceError("The model has no solution just inside the bounds from its start.")
    return points


def _search(posterior: Target, seed: int, number: int, start: Floats) -> tuple[Mode, bool]:
    def with_jacobian(mapped: Floats) -> Floats:
        return posterior.evaluate_mapped(mapped).log_density

    def plain(mapped: Floats) -> Floats:
        return posterior.evaluate_mapped(mapped).log_posterior

    random = np.random.default_rng([seed, _SEED_STREAM, number])
    # The Jacobian keeps parameters off the bounds, where the map is too flat for them to return.
    centre, inverse = start, None
    if posterior.is_bayesian:
        centre, _, _, inverse = find_maximum(with_jacobian, start, random, is_precise=False)
    maximum, value, converged, _ = find_maximum(plain, centre, random, inverse)
    if value < plain(start)[0]:
        maximum, value, converged = maximise(plain, start, random)
    point = posterior.evaluate_mapped(maximum).points[0]
    return Mode(point, value, centre if posterior.is_bayesian else maximum, [number]), converged


def _is_same_mode(posterior: Target, higher: Mode, lower: Mode) -> bool:
    """Whether the posterior does not dip on the way between them."""
    return is_joined(
        lambda points: posterior.evaluate(points).log_posterior,
        lower.point,
        higher.point,
        lower.log_posterior - 0.02,
    )


def approximate(posterior: Target, mode: Mode) -> Approximation:
    """The normal approximation at a mode, from a Hessian that is repaired if it is not definite."""
    count, bound = len(mode.point), _at_bound(posterior, mode)
    maximum = to_real_line(posterior.priors, mode.point)
    whole = curvature(lambda z: posterior.evaluate_mapped(z).log_posterior, maximum)
    at_maximum = whole[np.ix_(~bound, ~bound)]
    at_edge, definite = not np.isfinite(at_maximum).all(), _is_definite(at_maximum)
    errors = np.full(count, np.nan)
    if definite:
        # The slope is zero at the mode, so the curvature changes only by the map's derivatives.
        sides = [posterior.evaluate_mapped(maximum + step).points[0] for step in (1e-5, -1e-5)]
        errors[~bound] = (
            np.sqrt(np.linalg.inv(at_maximum).diagonal()) * abs(sides[0] - sides[1])[~bound] / 2e-5
        )

    at_centre = curvature(lambda z: posterior.evaluate_mapped(z).log_density, mode.centre)
    usable = np.where(np.isfinite(at_centre), at_centre, np.diag(np.full(count, 1e4)))
    sizes, directions = np.linalg.eigh(usable)
    sizes = np.maximum(abs(sizes), _LEAST_CURVATURE)
    if definite and not bound.any():
        height, volume = (
            posterior.evaluate_mapped(maximum).log_density[0],
            np.linalg.slogdet(at_maximum)[1],
        )
    else:
        height, volume = posterior.evaluate_mapped(mode.centre).log_density[0], np.log(sizes).sum()
    laplace = float(height + (count * math.log(2 * math.pi) - volume) / 2)
    names = [name for name, is_bound in zip(posterior.names, bound, strict=True) if is_bound]
    covariance = (directions / sizes) @ directions.T
    return Approximation(covariance, errors, laplace, names, definite, at_edge)


def _is_definite(matrix: Floats) -> bool:
    if not np.isfinite(matrix).all() or (matrix.diagonal() < 1e-7).any():
        return False
    scale = np.sqrt(matrix.diagonal())
    return bool((np.linalg.eigvalsh(matrix / np.outer(scale, scale)) > 1e-6).all())


def _at_bound(posterior: Target, mode: Mode) -> np.ndarray:
    """Close to a bound, and no worse closer still."""
    bound = np.zeros(len(mode.point), dtype=bool)
    for i, (prior, value) in enumerate(zip(posterior.priors, mode.point, strict=True)):
        nearest = min(prior.lower, prior.upper, key=lambda end: abs(end - value))
        if abs(nearest - value) < 1e-2 * min(prior.upper - prior.lower, prior.density.scale):
            closer = mode.point.copy()
            closer[i] = nearest + (value - nearest) / 10
            bound[i] = posterior.evaluate(closer).log_posterior[0] > mode.log_posterior - 1e-4
    return bound
