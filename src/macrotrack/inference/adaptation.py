"""How the adaptive sampler's proposals change between two rounds."""

from dataclasses import replace

import numpy as np
from scipy import special

from macrotrack.inference.chains import is_warming_up, tuned_step_sizes
from macrotrack.inference.checkpoints import State
from macrotrack.inference.proposals import Proposals
from macrotrack.numerics.arrays import Floats

#: A mixture whose draws are worth this share of independent ones needs no surrogate.
GOOD_FIT = 0.3
#: Steps of training: at least, for each new evaluation, and at most.
_LEAST_TRAINING, _TRAINING, _MOST_TRAINING = 100, 0.17, 2500


def recent_states(state: State) -> Floats:
    """The chains without their first quarter."""
    return state["history"][:, state["history"].shape[1] // 4 :]


def adapted(state: State, random: np.random.Generator) -> State:
    """With proposals that are fitted to the round that has ended."""
    fitted = Proposals.from_arrays(state)
    if np.ndim(state["tallies"]):
        fitted = replace(fitted, step_sizes=tuned_step_sizes(fitted.step_sizes, state["tallies"]))
    if len(state["jump_weights"]):
        state = state | {"fit": efficiency(state["jump_weights"])}
    fitted = fitted.refitted(recent_states(state), are_settled=not is_warming_up(state))
    state = state | fitted.arrays()
    # The mixture has three rounds to show that it serves alone.
    if fitted.surrogates or (state["warm_up_round"] >= 2 and state["fit"] < GOOD_FIT):
        return with_trained_surrogates(state, random)
    return state


def with_trained_surrogates(state: State, random: np.random.Generator) -> State:
    """After the warm-up, they are left as they are until a sixth of the evaluations are new."""
    fitted, rows = Proposals.from_arrays(state), state["evaluated"]
    new = min(state["evaluations"] - state["trained_on"], len(rows))
    if not is_warming_up(state):
        if fitted.surrogates and new < len(rows) / 6:
            return state
        # A chain lingers where the surrogate is too low, so its states weigh those places more.
        history = state["history"]
        rows = np.vstack([rows, *history[:, -min(history.shape[1] // 3 + 1, 2000) :]])
    steps = int(min(_LEAST_TRAINING + _TRAINING * new, _MOST_TRAINING))
    trained = fitted.trained(rows, steps, random)
    return state | trained.arrays() | {"trained_on": state["evaluations"]}


def efficiency(log_weights: Floats) -> float:
    """What an importance sample with these weights is worth, as a share of its size."""
    if not np.isfinite(log_weights).any():
        return 0.0
    weights = special.softmax(log_weights)
    return float(1 / (weights @ weights) / len(weights))
