"""Smooth choice probabilities, whose logs exist even where a panel is thin.

A penalised logit says whether a worker stays, moves or rests. A log-linear table says where to.
"""

from dataclasses import dataclass

import numpy as np

from macrotrack.numerics.arrays import Booleans, Floats, Integers
from macrotrack.studies.occupations.estimation.counts import BAND_WIDTH, Counts

_INTERCEPT_PENALTY = 0.01
_PSEUDO_MOVES = 0.5


@dataclass(frozen=True)
class Probabilities:
    #: Shaped like ``Counts.outcomes``.
    log_outcomes: Floats
    #: Given a move; shaped like ``Counts.moves``, and 0 where the move is impossible.
    log_destinations: Floats
    #: Each age's place on the band axis of ``log_destinations``.
    band: Integers


class Smoother:
    """Both models for every type. Each update starts from the last, as EM changes counts little."""

    def __init__(self, counts: Counts, available: Booleans) -> None:
        _, types, cells, transitions, ages, _, cap = counts.outcomes.shape
        self._band = np.arange(ages) // BAND_WIDTH
        self._traits = _state_regressors(ages, cap)
        #: (type and origin, move or rest, the traits and then every transition year but the first)
        self._logit = np.zeros((types * cells, 2, self._traits.shape[1] + transitions - 1))
        origins = available | (counts.moves.sum(axis=(2, 3, 4)) > 0)
        pairs = origins[:, :, None] & available[:, None, :] & ~np.eye(cells, dtype=bool)
        self._possible = np.broadcast_to(pairs[..., None, None], counts.moves.shape)
        self._products = np.einsum("si,sj->sij", self._traits, self._traits)
        self._destinations = _shares(self._possible.astype(float))
        self._shape = counts.outcomes.shape

    def update(self, counts: Counts, times: int) -> Probabilities:
        outcomes = counts.outcomes.reshape(3, len(self._logit), -1, len(self._traits))
        moves = counts.moves + self._possible * _PSEUDO_MOVES / counts.moves[0, 0, 0].size
        persons = outcomes.sum(axis=0)
        for _ in range(times):
            self._newton_step(outcomes[1:], persons)
            self._fit_margins(moves)
        index = self._index()
        log_stay = -np.log1p(np.exp(index).sum(axis=0, keepdims=True))
        return Probabilities(
            log_outcomes=np.concatenate([log_stay, index + log_stay]).reshape(self._shape),
            log_destinations=np.log(np.where(self._destinations > 0, self._destinations, 1.0)),
            band=self._band,
        )

    def _index(self) -> Floats:
        """Log odds against staying: (move or rest, type and origin, transition, state)."""
        slopes, years = np.split(self._logit.swapaxes(0, 1), [self._traits.shape[1]], axis=-1)
        years = np.pad(years, ((0, 0), (0, 0), (1, 0)))
        return (slopes @ self._traits.T)[:, :, None] + years[..., None]

    def _newton_step(self, leavers: Floats, persons: Floats) -> None:
        chance = np.exp(self._index())
        chance /= 1 + chance[0] + chance[1]
        expected = persons * chance
        surprise = leavers - expected
        score = np.concatenate(
            [surprise.sum(axis=2) @ self._traits, surprise.sum(axis=3)[..., 1:]], axis=-1
        )
        move, rest = (self._gram(expected[j] * (1 - chance[j])) for j in range(2))
        both = -self._gram(expected[0] * chance[1])
        penalty = np.ones(self._logit.shape[1:])
        penalty[:, 0] = _INTERCEPT_PENALTY
        information = np.block([[move, both], [both, rest]]) + np.diag(penalty.ravel())
        gradient = (score.swapaxes(0, 1) - penalty * self._logit).reshape(len(move), -1, 1)
        step = np.linalg.solve(information, gradient).reshape(self._logit.shape)
        self._logit += step / np.maximum(np.abs(step).max(axis=(1, 2), keepdims=True), 1)

    def _gram(self, weight: Floats) -> Floats:
        """X' diag(weight) X for each type and origin, using that X is traits and year dummies."""
        traits = np.tensordot(weight.sum(axis=1), self._products, 1)
        cross = np.tensordot(weight, self._traits, 1)[:, 1:]
        years = cross[..., :1] * np.eye(cross.shape[1])
        return np.block([[traits, cross.swapaxes(1, 2)], [cross, years]])

    def _fit_margins(self, moves: Floats) -> None:
        """One sweep of proportional fitting of A[o, d] B[d, band] Y[d, t]."""
        leavers = moves.sum(axis=2, keepdims=True)
        for others in ((3, 4), (1, 4), (1, 3)):
            fitted = (leavers * self._destinations).sum(axis=others, keepdims=True)
            factor = moves.sum(axis=others, keepdims=True) / np.where(fitted > 0, fitted, 1)
            self._destinations = _shares(self._destinations * factor)


def _shares(weights: Floats) -> Floats:
    total = weights.sum(axis=2, keepdims=True)
    return weights / np.where(total > 0, total, 1)


def _state_regressors(ages: int, tenure_cap: int) -> Floats:
    """A row for each (age, employed, tenure). The first column is the intercept."""
    age, employed, tenure = np.indices((ages, 2, tenure_cap)).reshape(3, -1)
    s = 2 * age / (ages - 1) - 1
    near_retirement = np.exp(-(ages - 1 - age) / 4)
    columns = [np.ones_like(s), s, s**2, s**3, near_retirement, 1 - employed]
    if tenure_cap > 1:
        z = 2 * tenure / (tenure_cap - 1) - 1
        columns += [tenure == years for years in range(1, tenure_cap)]
        columns += [z * s, z * near_retirement, z * (1 - employed)]
    return np.column_stack(columns)
