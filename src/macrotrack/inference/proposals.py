"""What the adaptive sampler has learnt of a posterior, and how it learns more."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from macrotrack.inference.hamiltonian import Landscape
from macrotrack.inference.mixture import NO_REGION, Mixture, fit_mixture
from macrotrack.inference.regions import Region
from macrotrack.inference.surrogate import Surrogate
from macrotrack.numerics.arrays import Floats

#: Shares of the mixture: for all regions alike, whatever their mass; for wider copies of each; and for
#: the cover of the prior. They keep the chains from sticking where the fit is too thin.
_EVEN, _WIDER, _PRIOR = 0.15, 0.08, 0.04
_FIRST_STEP_SIZE = 0.3


@dataclass(frozen=True)
class Proposals:
    """Arrays are [region, ...]. All points are on the real line."""

    means: Floats
    covariances: Floats
    #: Rough, and only to guide the proposals.
    log_masses: Floats
    #: The usual log density of a draw.
    levels: Floats
    #: Of the leapfrog steps on each surrogate.
    step_sizes: Floats
    mixture: Mixture
    #: One for each region, or none while the mixture serves well enough.
    surrogates: Sequence[Surrogate] = ()

    @classmethod
    def first(cls, regions: Sequence[Region], cover: Mixture) -> Proposals:
        """From the normal approximations alone."""
        means = np.array([region.centre for region in regions])
        covariances = np.array([region.covariance for region in regions])
        log_masses = np.array([region.log_mass for region in regions])
        levels = np.array([region.height - len(region.centre) / 2 for region in regions])
        parts = [region.density for region in regions]
        mixture = _guarded(parts, means, covariances, log_masses, cover)
        sizes = np.full(len(regions), _FIRST_STEP_SIZE)
        return cls(means, covariances, log_masses, levels, sizes, mixture)

    @property
    def cover(self) -> Mixture:
        """The component that is as wide as the prior."""
        factor = self.mixture.factors[-1]
        return Mixture.single(self.mixture.means[-1], factor @ factor.T, self.mixture.degrees[-1])

    @property
    def shares(self) -> Floats:
        return special.softmax(self.log_masses)

    def refitted(self, states: Floats, are_settled: bool = False) -> Proposals:
        """To the chains' states [chain, step, coordinate and then the log density]. If they
        ``are_settled``, each region's share of them is taken for its mass."""
        chains, steps, width = states.shape
        points, heights = states[..., :-1].reshape(-1, width - 1), states[..., -1].ravel()
        held_out = np.arange(chains * steps) // max(chains * steps // 12, 1) % 3 == 0
        is_new = np.append(True, np.diff(heights) != 0)
        regions, parts = self.mixture.region(points), []
        means, covariances = self.means.copy(), self.covariances.copy()
        log_masses, levels = self.log_masses.copy(), self.levels.copy()
        for k in range(len(means)):
            own = regions == k
            distinct = (own & is_new).sum()
            if distinct < 10:
                parts.append(self.mixture.part(k))
                continue
            weight = distinct / (distinct + width * (4 + width / 2))
            means[k] += weight * (points[own].mean(axis=0) - means[k])
            centred = points[own] - means[k]
            covariances[k] += weight * (centred.T @ centred / own.sum() - covariances[k])
            parts.append(fit_mixture(points[own], held_out[own], means[k], covariances[k]))
            # Too high by the divergence of the fit, so a region that is fitted badly gets more draws.
            log_masses[k] = np.mean(heights[own] - self.mixture.part(k).log_density(points[own]))
            levels[k] = np.median(heights[own])
        if are_settled:
            log_masses = np.log(np.bincount(regions, minlength=len(means)) + 0.5)
        surrogates = [
            surrogate.recentred(means[k], covariances[k], points[regions == k])
            for k, surrogate in enumerate(self.surrogates)
        ]
        mixture = _guarded(parts, means, covariances, log_masses, self.cover)
        return Proposals(
            means, covariances, log_masses, levels, self.step_sizes, mixture, surrogates
        )

    def trained(self, evaluated: Floats, steps: int, random: np.random.Generator) -> Proposals:
        """With surrogates fitted to the rows of ``evaluated``: a point, then its log density. The
        ``steps`` of training are shared among the regions."""
        points, values = evaluated[:, :-1], evaluated[:, -1]
        surrogates = list(self.surrogates) or [
            Surrogate.normal(*moments, random)
            for moments in zip(self.means, self.covariances, strict=True)
        ]
        regions, count = self.mixture.region(points), points.shape[1]
        floors = self.levels - 3 * np.sqrt(count / 2) - 3
        useful = np.bincount(regions[values > floors[regions]], minlength=len(floors))
        for k, surrogate in enumerate(surrogates):
            distances = (((points - surrogate.mean) @ surrogate.whitening) ** 2).sum(axis=1)
            own = (regions == k) & (distances < 400 + 20 * count)
            if useful[k] and own.any():
                own_steps = max(int(steps * np.sqrt(useful[k]) / np.sqrt(useful).sum()), 50)
                surrogates[k] = surrogate.trained(
                    points[own], values[own], floors[k], own_steps, random
                )
        return replace(self, surrogates=surrogates)

    @cached_property
    def landscape(self) -> Landscape:
        mixture, surrogates = self.mixture, self.surrogates
        arrays: list[np.ndarray] = [
            *(mixture.means, mixture.inverses, mixture.constants, mixture.degrees, mixture.claims),
            mixture.owner.astype(np.int64),
            np.array([each.mean for each in surrogates]),
            np.array([each.whitening for each in surrogates]),
            np.array([each.root * each.deviations for each in surrogates]),
            np.array([each.root for each in surrogates], np.float32),
            np.array([each.hidden for each in surrogates]),
            np.array([each.output.T for each in surrogates]),
        ]
        return Landscape(*map(np.ascontiguousarray, arrays))

    def arrays(self) -> dict[str, Any]:
        """All that ``from_arrays`` needs."""
        arrays = {name: getattr(self, name) for name in _PLAIN}
        arrays |= {f"mixture_{f.name}": getattr(self.mixture, f.name) for f in fields(Mixture)}
        return arrays | {
            f"surrogate_{f.name}": np.array([getattr(each, f.name) for each in self.surrogates])
            for f in fields(Surrogate)
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Proposals:
        mixture = Mixture(*(arrays[f"mixture_{f.name}"] for f in fields(Mixture)))
        stacked = [arrays[f"surrogate_{f.name}"] for f in fields(Surrogate)]
        surrogates = [Surrogate(*parts) for parts in zip(*stacked, strict=True)]
        return cls(
            **{name: arrays[name] for name in _PLAIN}, mixture=mixture, surrogates=surrogates
        )


_PLAIN = ("means", "covariances", "log_masses", "levels", "step_sizes")


def _guarded(
    parts: Sequence[Mixture], means: Floats, covariances: Floats, log_masses: Floats, cover: Mixture
) -> Mixture:
    """The regions' mixtures as one, with wider copies and, last, the cover of the prior."""
    shares = special.softmax(log_masses)
    # A region far too light to matter still keeps its place, at little cost.
    matters = np.clip(shares * 1e4, 0.02, 1)
    shares = (1 - _EVEN) * shares + _EVEN * matters / matters.sum()
    widening = 1 + 8 / means.shape[1]
    wider = [
        Mixture.single(mean, widening * covariance, degrees=3)
        for mean, covariance in zip(means, covariances, strict=True)
    ]
    return Mixture.joined(
        [*parts, *wider, cover],
        [*(1 - _WIDER - _PRIOR) * shares, *_WIDER * shares, _PRIOR],
        [*range(len(parts)), *[NO_REGION] * (len(parts) + 1)],
    )
