"""Regions that are known to hold mass, and that a run's draws have left out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from macrotrack.inference.draws import Draws
from macrotrack.inference.modes import Search
from macrotrack.inference.optimiser import rough_maximum
from macrotrack.inference.priors import to_real_line
from macrotrack.inference.regions import NEGLIGIBLE, Region, region_at
from macrotrack.inference.target import Target
from macrotrack.numerics.arrays import Floats

#: How the warning begins; the region's name follows.
LEFT_OUT = "One region only: the region of "
#: A region with less of the mass is not worth a flag.
_LEAST_SHARE = 0.01
#: A region counts as left out if it has less than this share of the draws that are its due.
_LEAST_VISITS = 0.1
#: A region's core is the ellipsoid with this share of its normal approximation.
_CORE, _SAMPLE = 0.9, 400


@dataclass(frozen=True)
class Unvisited:
    name: str
    #: The log of its mass over that of the regions that the draws cover; rough.
    log_odds: float

    @property
    def warning(self) -> str:
        share = special.expit(self.log_odds)
        mass = f"about {share:.0%} of the mass"
        if share > 0.99:
            mass = f"nearly all the mass (about {self.log_odds:.0f} log points more)"
        return (
            f"{LEFT_OUT}{self.name} holds {mass}, and the draws leave it out. Their summaries "
            "and marginal likelihood are those of the rest alone."
        )


def find_unvisited(
    posterior: Target, draws: Draws, search: Search | None, log_evidence: float
) -> Unvisited | None:
    """The first such region among those of the posterior's known points and of the modes found.

    The mass of a region's core, by importance sampling, is set against the draws that lie in it.
    """
    if not math.isfinite(log_evidence):
        return None
    mapped = draws.mapped.reshape(-1, len(draws.names))
    radius = special.chdtri(mapped.shape[1], 1 - _CORE)
    for name, region in _candidates(posterior, draws, search):
        density = region.density
        visits = (density.squared_distances(mapped) < radius).mean()
        if visits > _LEAST_VISITS:
            continue
        points = density.draw(_SAMPLE, np.random.default_rng(0))
        points = points[density.squared_distances(points)[0] < radius]
        weights = posterior.evaluate_mapped(points).log_density - density.log_density(points)
        # Without the largest weight, one lucky point cannot raise the flag.
        log_odds = special.logsumexp(np.sort(weights)[:-1]) - math.log(_SAMPLE) - log_evidence
        due = special.expit(log_odds)
        if due > _LEAST_SHARE * _CORE and visits < _LEAST_VISITS * due:
            return Unvisited(name, log_odds - math.log(_CORE))
    return None


def _candidates(
    posterior: Target, draws: Draws, search: Search | None
) -> Iterator[tuple[str, Region]]:
    lowest = draws.log_posterior.max() - 2 * NEGLIGIBLE - len(draws.names)
    heights = {
        name: posterior.evaluate(point).log_posterior[0]
        for name, point in posterior.known_points.items()
    }
    for name in sorted(heights, key=lambda name: -heights[name]):
        point = posterior.known_points[name]
        if heights[name] > lowest and not _is_among(point, draws.pooled):
            start = to_real_line(posterior.priors, point, margin=1e-3)
            covariance = region_at(posterior, start).covariance
            centre, _ = rough_maximum(
                lambda mapped: posterior.evaluate_mapped(mapped).log_density, start, covariance
            )
            yield name, region_at(posterior, centre)
    if search and len(search.modes) + len(search.unfinished_ends) > 1:
        ends = {f"mode {number}": mode for number, mode in enumerate(search.modes, 1)}
        ends |= {f"unfinished search {end.starts[0]}": end for end in search.unfinished_ends}
        for name, end in ends.items():
            if end.log_posterior > lowest:
                yield name, region_at(posterior, end.centre)
    if draws.state:
        peaks = zip(draws.state["peaks"], draws.state["peak_covariances"], strict=True)
        for peak, covariance in peaks:
            yield "a mode that the sampler found", Region(peak[:-1], peak[-1], covariance)


def _is_among(point: Floats, draws: Floats) -> bool:
    """Whether each of its coordinates lies within the range of the draws, or just outside."""
    margin = draws.std(axis=0)
    return bool(((point > draws.min(axis=0) - margin) & (point < draws.max(axis=0) + margin)).all())
