"""The marginal likelihood by bridge sampling (Meng and Wong 1996), with its standard error."""

import math

import numpy as np
from scipy import optimize, special

from macrotrack.inference.moves import Moves
from macrotrack.inference.proposals import Proposals
from macrotrack.numerics.arrays import Floats


def bridge_by_halves(
    states: Floats, fitted: Proposals, moves: Moves, random: np.random.Generator
) -> tuple[tuple[float, float], int]:
    """The log marginal likelihood with its standard error, and the evaluations that it took.

    Each half of the chains' ``states`` is set against a mixture that is fitted to the other half,
    since a fit to the very same draws biases the estimate. ``fitted`` must come from neither.
    """
    first, second = np.split(states, [states.shape[1] // 2], axis=1)
    size, estimates = int(np.clip(states[:, :, 0].size // 8, 200, 10_000)), []
    for fit_to, tested in ((first, second), (second, first)):
        mixture = fitted.refitted(fit_to, are_settled=True).mixture
        drawn = moves.states_at(mixture.draw(size, random))
        at_draws, at_proposals = (
            rows[:, -1] - mixture.log_density(rows[:, :-1])
            for rows in (np.vstack([*tested]), drawn)
        )
        estimates.append(bridge_sampling(at_draws.reshape(len(tested), -1), at_proposals))
    values, errors = np.array(estimates).T
    return (float(values.mean()), float(np.hypot(*errors) / 2)), 2 * size


def bridge_sampling(at_draws: Floats, at_proposals: Floats) -> tuple[float, float]:
    """The log marginal likelihood and its standard error (Frühwirth-Schnatter 2004).

    Both arguments are logs of the posterior kernel over a proposal density: ``at_draws`` [chain,
    draw] at the chains' draws, and ``at_proposals`` at independent draws from that density. NaN if
    the two do not overlap.
    """
    if not np.isfinite(at_proposals).any():
        return math.nan, math.nan
    # Correlated draws count as fewer independent ones.
    odds = math.log(_effective_size(at_draws) / len(at_proposals))

    def terms(estimate: float) -> tuple[Floats, Floats]:
        return special.expit(estimate - odds - at_draws), special.expit(
            at_proposals + odds - estimate
        )

    def imbalance(estimate: float) -> float:
        of_draws, of_proposals = terms(estimate)
        return math.exp(odds) * of_draws.mean() - of_proposals.mean()

    lowest = min(at_draws.min(), at_proposals.max()) - 50
    highest = max(at_draws.max(), at_proposals.max()) + 50
    estimate = optimize.brentq(imbalance, lowest, highest, xtol=1e-9)
    of_draws, of_proposals = terms(estimate)
    if not of_draws.mean() * of_proposals.mean() > 1e-100:
        return math.nan, math.nan
    variance = of_draws.var() / of_draws.mean() ** 2 / _effective_size(of_draws)
    variance += of_proposals.var() / of_proposals.mean() ** 2 / len(of_proposals)
    return float(estimate), math.sqrt(variance)


def _effective_size(chains: Floats) -> float:
    from arviz_stats.base import array_stats

    with np.errstate(all="ignore"):
        size = float(array_stats.ess(chains, method="mean"))
    return min(size, chains.size) if size >= 1 else 1.0
