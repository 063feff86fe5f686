"""The article's transition model: linear probabilities for each origin, year and type."""

import numpy as np

from macrotrack.numerics.arrays import Floats
from macrotrack.studies.occupations.estimation.counts import PROBABILITY_FLOOR
from macrotrack.studies.occupations.panel.cleaned import Panel


def linear_log_likelihood(panel: Panel, weights: Floats, tenure_cap: int) -> Floats:
    """Each person's log likelihood by kind, from a fit on 1, age, age², tenure and employment."""
    rows, moving = panel.rows, ~panel.rows.first
    person, age = rows.person[moving], rows.age[moving] / len(panel.ages)
    tenure = np.minimum(rows.tenure[moving], tenure_cap)
    traits = [np.ones_like(age), age, age**2, tenure, rows.employed[moving]]
    shape = (len(panel.education), len(panel.cells), len(panel.years))
    market = np.ravel_multi_index(
        (panel.group[person], rows.origin[moving], rows.period[moving]), shape
    )
    markets, options = int(np.prod(shape)), len(panel.cells) + 1
    chosen = market * options + rows.choice[moving] + 1

    likelihood = np.empty_like(weights)
    for kind, weight in enumerate(weights.T):
        weighted = [weight[person] * trait for trait in traits]
        gram = np.array([[np.bincount(market, w * x, markets) for x in traits] for w in weighted])
        moment = np.array([np.bincount(chosen, w, markets * options) for w in weighted])
        inverse = np.linalg.pinv(gram.transpose(2, 0, 1), rcond=1e-12, hermitian=True)
        slopes = np.einsum("mij,jmd->imd", inverse, moment.reshape(-1, markets, options))
        fitted = sum(b.ravel()[chosen] * x for b, x in zip(slopes, traits, strict=True))
        log_chance = np.log(np.clip(fitted, PROBABILITY_FLOOR, 1))
        likelihood[:, kind] = np.bincount(person, log_chance, len(weights))
    return likelihood
