"""The article's transition model: linear probabilities for each origin, year and type."""

import numpy as np

from macrotrack.numerics.arrays import Floats
from macrotrack.studies.occupations.estimation.counts import PROBABILITY_FLOOR
from macrotrack.studies.occupations.panel.cleaned import Panel


def linear_log_likelihood(panel: Panel, weights: Floats, tenure_cap: int) -> Floats:
    """Each person's log likelihood by kind, from a fit on 1, age, age², tenure and employment."""
    rows, moving = panel.rows, ~panel.rows.first
    person, states = rows.person[moving], (len(panel.ages), tenure_cap + 1, 2)
    state = np.ravel_multi_index(
        (rows.age[moving], np.minimum(rows.tenure[moving], tenure_cap), rows.employed[moving]),
        states,
    )
    age_index, tenure, employed = np.indices(states).reshape(3, -1)
    age = age_index / len(panel.ages)
    by_state = np.array([np.ones_like(age), age, age**2, tenure, employed])
    traits = by_state.take(state, axis=1)
    shape = (len(panel.education), len(panel.cells), len(panel.years))
    market = np.ravel_multi_index(
        (panel.group[person], rows.origin[moving], rows.period[moving]), shape
    )
    markets, options = int(np.prod(shape)), len(panel.cells) + 1
    chosen = market * options + rows.choice[moving] + 1

    likelihood = np.empty_like(weights)
    for kind in range(weights.shape[1]):
        weight = weights[:, kind].take(person)
        persons = np.bincount(market * len(age) + state, weight, markets * len(age))
        gram = (persons.reshape(markets, 1, -1) * by_state) @ by_state.T
        moment = np.array([np.bincount(chosen, weight * x, markets * options) for x in traits])
        inverse = np.linalg.pinv(gram, rcond=1e-12, hermitian=True)
        slopes = np.einsum("mij,jmd->imd", inverse, moment.reshape(-1, markets, options))
        fitted = sum(b.take(chosen) * x for b, x in zip(slopes, traits, strict=True))
        log_chance = np.log(np.clip(fitted, PROBABILITY_FLOOR, 1))
        likelihood[:, kind] = np.bincount(person, log_chance, len(weights))
    return likelihood
