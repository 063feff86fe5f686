"""The adaptive sampler's warm-up: rounds of many short chains, none of whose draws is kept."""

import math
from collections.abc import Sequence

import numpy as np

from macrotrack.inference.adaptation import GOOD_FIT, efficiency, with_trained_surrogates
from macrotrack.inference.chains import (
    LEAST_SHARE,
    WARM_UP_ROUNDS,
    Plan,
    new_chains,
    spread_starts,
)
from macrotrack.inference.checkpoints import State
from macrotrack.inference.metropolis import MAX_STORED
from macrotrack.inference.mixture import Mixture
from macrotrack.inference.moves import CYCLE, Moves
from macrotrack.inference.proposals import Proposals
from macrotrack.inference.regions import MOST_REGIONS, Region
from macrotrack.numerics.arrays import Floats

#: From the length of one round to that of the next.
_GROWTH = 1.3
#: The kept chains' steps at the end of their first round.
_FIRST_KEPT_ROUND = 500
#: With no more parameters, a refitted mixture may well serve, and then nothing need be trained.
_FEW_PARAMETERS = 15


def begin(
    counts: State,
    found: Sequence[Region],
    prior_cover: Mixture,
    moves: Moves,
    plan: Plan,
    random: np.random.Generator,
) -> State:
    """The first round, from draws of each region's normal approximation. ``counts`` are the state's
    ``block``, ``restarts`` and ``evaluations``."""
    regions, count = found[:MOST_REGIONS], len(found[0].centre)
    fitted = Proposals.first(regions, prior_cover)
    size = min(max(20 * count, 100), _evaluations(plan, count, regions=1) // 2)
    # The first half lie nearer the centre, in case the approximation is much too wide.
    shrunk = np.minimum(np.geomspace(0.05, 20, size), 1)[:, None]
    points = [r.centre + shrunk * (r.density.draw(size, random) - r.centre) for r in regions]
    design = moves.states_at(np.array(points))
    unshrunk = design[0, size // 2 :]
    state = counts | {
        "evaluations": counts["evaluations"] + design[:, :, 0].size,
        "evaluated": design.reshape(-1, count + 1),
        "trained_on": 0,
        "fit": efficiency(unshrunk[:, -1] - regions[0].density.log_density(unshrunk[:, :-1])),
        "peaks": np.array([[*region.centre, region.height] for region in found]),
        "peak_covariances": np.array([region.covariance for region in found]),
        "finished": False,
        "budget_from": 0,
        "warm_up_round": 0,
        **fitted.arrays(),
    }
    if count > _FEW_PARAMETERS and state["fit"] < GOOD_FIT:
        state = with_trained_surrogates(state, random)
    usual = design[design[:, :, -1] > fitted.levels[:, None] - count - 5]
    centres = moves.states_at(fitted.means)
    states = np.vstack([usual, centres[np.isfinite(centres[:, -1])]])
    return start_round(state, 0, states, plan, random)


def start_round(
    state: State, number: int, states: Floats, plan: Plan, random: np.random.Generator
) -> State:
    """New chains from some of ``states``. After the last round, they are those that are kept."""
    fitted, state = Proposals.from_arrays(state), state | {"warm_up_round": number}
    if number == WARM_UP_ROUNDS:
        starts = spread_starts(states, fitted, plan.chains, random)
        thinning = math.ceil((plan.steps or 1) / MAX_STORED)
        moments = {"warm_means": fitted.means, "warm_covariances": fitted.covariances}
        return state | moments | new_chains(starts, _FIRST_KEPT_ROUND, thinning)
    regions = int((fitted.shares > LEAST_SHARE).sum())
    lengths = _GROWTH ** np.arange(WARM_UP_ROUNDS)
    size = _evaluations(plan, states.shape[1] - 1, regions) * lengths[number] / lengths.sum()
    chains = int(np.clip(size // CYCLE, 4, max(16, 4 * regions)))
    steps = CYCLE * max(round(size / chains / CYCLE), 1)
    return state | new_chains(spread_starts(states, fitted, chains, random), steps)


def _evaluations(plan: Plan, parameters: int, regions: int) -> int:
    """Of all rounds: more for more parameters, and few for chains that are to be short."""
    size = (1500 + 6 * parameters**2) * (1 + regions) // 2
    return min(size, max(plan.chains * (plan.steps or size), 1000))
