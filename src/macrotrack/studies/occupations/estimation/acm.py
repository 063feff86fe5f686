"""The regression of Artuç, Chaudhuri and McLaren (2010), which ignores tenure, age and types.

ln(m[o,d,t] / m[o,o,t]) - β ln(m[o,d,t+1] / m[d,d,t+1]) = -(1 - β) C + θ (w[d,t] - w[o,t])
"""

from dataclasses import dataclass

import numpy as np

from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.numerics.compiled import kernel
from macrotrack.studies.occupations.panel.cleaned import Panel, Rows

#: The order of the estimates: what workers move between, and the estimator.
COLUMNS = (("sector", "ols"), ("sector", "iv"), ("cell", "ols"), ("cell", "iv"))
_INSTRUMENT_LAG = 2


@dataclass(frozen=True)
class Flows:
    #: (year, origin, destination), of those employed in both years.
    moves: Floats
    #: (year, cell)
    workers: Floats
    wage_bills: Floats


@dataclass(frozen=True)
class Sample:
    """The pairs and years that have all their flows and an instrument."""

    year: Integers
    log_odds: Floats
    wage_gap: Floats
    lagged_gap: Floats


def flows_of(panel: Panel, copies: Floats | None = None) -> Flows:
    years, cells = len(panel.years), len(panel.cells)
    flows = Flows(np.zeros((years, cells, cells)), *np.zeros((2, years, cells)))
    copies = np.ones(len(panel.group)) if copies is None else copies
    _tally(panel.rows, copies, flows.moves, flows.workers, flows.wage_bills)
    return flows


def regression_sample(flows: Flows, group: Integers, beta: float) -> Sample:
    member = np.eye(group.max() + 1)[group]
    moves = member.T @ flows.moves @ member
    with np.errstate(divide="ignore", invalid="ignore"):
        log_share = np.log(moves / moves.sum(axis=2, keepdims=True))
        stay = np.diagonal(log_share, axis1=1, axis2=2)
        log_odds = (log_share - stay[:, :, None])[:-1] - beta * (log_share - stay[:, None, :])[1:]
        wage = (flows.wage_bills @ member) / (flows.workers @ member)
    gap = (wage[:, None, :] - wage[:, :, None])[:-1]
    columns = log_odds[_INSTRUMENT_LAG:], gap[_INSTRUMENT_LAG:], gap[:-_INSTRUMENT_LAG]
    kept = np.isfinite(columns).all(axis=0) & ~np.eye(member.shape[1], dtype=bool)
    return Sample(np.nonzero(kept)[0], *(column[kept] for column in columns))


def acm_estimates(
    panel: Panel, flows: Flows, beta: float, rng: np.random.Generator | None = None
) -> dict[str, Floats]:
    """Theta and C in the order of ``COLUMNS``; NaN with too few flows. ``rng`` resamples years."""
    estimates = []
    for grouping, estimator in COLUMNS:
        sample = regression_sample(flows, panel.cells.groupings[grouping], beta)
        weights: np.ndarray = np.ones(len(sample.year))
        if rng is not None and len(years := np.unique(sample.year)):
            drawn = np.bincount(rng.choice(years, len(years)), minlength=years[-1] + 1)
            weights = drawn[sample.year] * (len(years) > 1) * 1.0
        instrument = sample.lagged_gap if estimator == "iv" else sample.wage_gap
        constant, theta = _line(sample.log_odds, sample.wage_gap, instrument, weights)
        estimates.append((theta, -constant / (1 - beta)))
    thetas, costs = np.array(estimates).T
    in_income = costs / np.where(thetas > 0, thetas, np.nan)
    return {"acm_theta": thetas, "acm_cost": costs, "acm_cost_in_income": in_income}


def _line(y: Floats, x: Floats, instrument: Floats, weights: Floats) -> tuple[float, float]:
    if np.count_nonzero(weights) < 3:
        return np.nan, np.nan
    centred = weights * (instrument - np.average(instrument, weights=weights))
    slope = (centred @ y) / (centred @ x) if centred @ x else np.nan
    return float(np.average(y - slope * x, weights=weights)), float(slope)


@kernel()
def _tally(rows: Rows, copies: Floats, moves: Floats, workers: Floats, bills: Floats) -> None:
    for row in range(len(rows.person)):
        weight, t, d = copies[rows.person[row]], rows.period[row], rows.choice[row]
        if d >= 0:
            workers[t, d] += weight
            bills[t, d] += weight * rows.earnings[row]
            if rows.employed[row] and not rows.first[row]:
                moves[t, rows.origin[row], d] += weight
