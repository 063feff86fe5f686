"""Smooth choice probabilities, whose logs exist even where a panel is thin.

A penalised logit says whether a worker stays, moves or rests. A log-linear table says where to.
"""

from dataclasses import dataclass

import numpy as np

from macrotrack.numerics.arrays import Booleans, Floats, Integers
from macrotrack.studies.occupations.estimation.counts import BAND_WIDTH, Counts

_INTERCEPT_PENALTY = 0.01
_PSEUDO_MOVES = 0.5
#: Newton's method converges quadratically, so after a step this small the next is only rounding.
_LAST_STEP = 1e-7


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
        self._band = np.arange(counts.outcomes.shape[4]) // BAND_WIDTH
        self._outcomes = _OutcomeLogit(counts.outcomes.shape)
        self._destinations = _DestinationTable(counts.moves, available)

    def update(self, counts: Counts, times: int) -> Probabilities:
        """The probabilities after ``times`` steps of each model's iteration."""
        return Probabilities(
            log_outcomes=self._outcomes.fit(counts.outcomes, times),
            log_destinations=self._destinations.fit(counts.moves, times),
            band=self._band,
        )


class _OutcomeLogit:
    """For each type and origin, the log odds of moving and of resting against staying.

    They are linear in the state's traits and in year dummies. The odds are therefore a factor for
    the state times one for the year, and sums over the whole grid are matrix products. Grids are
    (type and origin, transition, state).
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        _, types, cells, transitions, ages, _, cap = shape
        self._traits = _state_regressors(ages, cap)
        states, traits = self._traits.shape
        self._products = np.einsum("si,sj->sij", self._traits, self._traits).reshape(states, -1)
        #: (move or rest, type and origin, the traits and then every transition year but the first)
        self._coefficients = np.zeros((2, types * cells, traits + transitions - 1))
        self._penalty = np.append(_INTERCEPT_PENALTY, np.ones(traits + transitions - 2))

    def fit(self, outcomes: Floats, steps: int) -> Floats:
        """The log probabilities, shaped like ``outcomes``, after at most ``steps`` Newton steps."""
        grids = outcomes.reshape(3, self._coefficients.shape[1], -1, len(self._traits))
        persons, observed = grids.sum(axis=0), self._totals(grids[1:] @ self._traits)
        for _ in range(steps):
            if self._newton_step(observed, persons) < _LAST_STEP:
                break
        by_state, by_year = self._log_odds()
        logs = np.empty(grids.shape)
        logs[0] = -np.log(_total_odds(np.exp(by_state), np.exp(by_year)))
        np.add(logs[0], by_state[:, :, None], out=logs[1:])
        logs[1:] += by_year[..., None]
        return logs.reshape(outcomes.shape)

    def _log_odds(self) -> tuple[Floats, Floats]:
        """The term for each state, and that for each year."""
        traits = self._traits.shape[1]
        by_year = self._coefficients[..., traits - 1 :].copy()
        by_year[..., 0] = 0
        return self._coefficients[..., :traits] @ self._traits.T, by_year

    @staticmethod
    def _totals(traits_by_year: Floats) -> Floats:
        """X'w from each year's sum of w times the traits, of which the first is the intercept."""
        return np.concatenate([traits_by_year.sum(axis=-2), traits_by_year[..., 1:, 0]], axis=-1)

    def _sums(self, grid: Floats, by_state: Floats, by_year: Floats) -> tuple[Floats, Floats]:
        """Of the grid times both factors: its sum over years, and over states times the traits."""
        over_years = by_state * (by_year[:, None] @ grid)[:, 0]
        return over_years, by_year[..., None] * ((grid * by_state[:, None]) @ self._traits)

    def _gram(self, over_years: Floats, traits_by_year: Floats) -> Floats:
        """X' diag(w) X for each type and origin, from the ``_sums`` of w."""
        traits, size = self._traits.shape[1], len(self._penalty)
        gram, years = np.zeros((len(over_years), size, size)), np.arange(traits, size)
        gram[:, :traits, :traits] = (over_years @ self._products).reshape(-1, traits, traits)
        gram[:, traits:, :traits] = traits_by_year[:, 1:]
        gram[:, :traits, traits:] = traits_by_year[:, 1:].swapaxes(1, 2)
        gram[:, years, years] = traits_by_year[:, 1:, 0]
        return gram

    def _newton_step(self, observed: Floats, persons: Floats) -> float:
        """Returns the largest change in a coefficient."""
        by_state, by_year = map(np.exp, self._log_odds())
        stay_chance = 1 / _total_odds(by_state, by_year)
        stayers = persons * stay_chance
        # With n persons and chances p, these are the sums of n p[j], and then of n p[i] p[j].
        expected = [self._sums(stayers, by_state[j], by_year[j]) for j in range(2)]
        stayers *= stay_chance
        size = len(self._penalty)
        information = np.empty((len(persons), 2, size, 2, size))
        for i, j in ((0, 0), (0, 1), (1, 1)):
            sums = self._sums(stayers, -by_state[i] * by_state[j], by_year[i] * by_year[j])
            if i == j:
                gram = self._gram(*map(np.add, sums, expected[j])) + np.diag(self._penalty)
            else:
                gram = self._gram(*sums)
            information[:, i, :, j] = information[:, j, :, i] = gram
        score = observed - self._totals(np.array([by_traits for _, by_traits in expected]))
        gradient = (score - self._penalty * self._coefficients).swapaxes(0, 1)
        step = np.linalg.solve(
            information.reshape(-1, 2 * size, 2 * size), gradient.reshape(-1, 2 * size, 1)
        )
        largest = np.abs(step).max(axis=1, keepdims=True)
        self._coefficients += (step / np.maximum(largest, 1)).reshape(-1, 2, size).swapaxes(0, 1)
        return float(largest.max())


def _total_odds(by_state: Floats, by_year: Floats) -> Floats:
    """1 plus the odds of moving and of resting."""
    return 1 + by_year.transpose(1, 2, 0) @ by_state.swapaxes(0, 1)


class _DestinationTable:
    """For each type, a mover's chance of destination d, in proportion to A[o, d] B[d, band] Y[d, t]."""

    def __init__(self, moves: Floats, available: Booleans) -> None:
        types, cells, _, bands, transitions = moves.shape
        origins = available | (moves.sum(axis=(2, 3, 4)) > 0)
        self._possible = origins[:, :, None] & available[:, None, :] & ~np.eye(cells, dtype=bool)
        #: A, and B times Y.
        self._by_pair = self._possible.astype(float)
        self._by_band_and_year = np.ones((types, cells, bands, transitions))

    def fit(self, moves: Floats, sweeps: int) -> Floats:
        """The log chances after sweeps of proportional fitting; 0 where a move is impossible."""
        shape = self._by_band_and_year.shape
        moves = moves + self._possible[..., None, None] * _PSEUDO_MOVES / moves[0, 0, 0].size
        leavers = moves.sum(axis=2).reshape(*shape[:2], -1)
        by_pair, arrivals = moves.sum(axis=(3, 4)), moves.sum(axis=1)
        pairs, appeal = self._by_pair, self._by_band_and_year.reshape(leavers.shape)
        for _ in range(sweeps):
            fitted = pairs * (_ratio(leavers, pairs @ appeal) @ appeal.swapaxes(1, 2))
            pairs *= _ratio(by_pair, fitted)
            for other in (3, 2):
                fitted = appeal * (pairs.swapaxes(1, 2) @ _ratio(leavers, pairs @ appeal))
                self._by_band_and_year *= _ratio(
                    *(x.reshape(shape).sum(axis=other, keepdims=True) for x in (arrivals, fitted))
                )
        chances = _ratio(pairs[..., None] * appeal[:, None], (pairs @ appeal)[:, :, None])
        return np.log(np.where(chances > 0, chances, 1.0)).reshape(moves.shape)


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    return numerator / np.where(denominator > 0, denominator, 1)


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
