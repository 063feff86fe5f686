"""The adaptive sampler's chains: what they are told to do, their state, and a block of their steps.

A state is a dict of arrays, so that it can be saved. No function changes one: each returns a new
state. It holds the arrays of its ``Proposals``, and:

- ``current`` and ``history``: the chains' states now and so far, one in ``thinning`` of them;
- ``warm_up_round``, ``steps`` and ``round_end``: how far they are;
- ``evaluated``, ``jump_weights``, ``tallies`` and ``trained_on``: what the proposals are fitted to;
- ``peaks`` and ``peak_covariances``: the maxima that are known;
- ``block``: a count that gives each call its own random numbers.
"""

import math
from dataclasses import dataclass

import numpy as np

from macrotrack.inference.checkpoints import State
from macrotrack.inference.metropolis import MAX_STORED
from macrotrack.inference.moves import CYCLE, Moves, widening_power
from macrotrack.inference.proposals import Proposals
from macrotrack.inference.stopping import StoppingRule
from macrotrack.numerics.arrays import Floats

WARM_UP_ROUNDS = 6
#: Regions with a smaller share get no chains of their own to begin with.
LEAST_SHARE = 1e-3
_WARM_UP_WIDENING = 1.5
#: Evaluations between two chances to save the state.
_BLOCK = 640
#: A mixture whose draws are worth less than this share of independent ones is not proposed from.
_POOR_FIT = 0.03
#: The latest evaluations, which surrogates are fitted to.
_MOST_TRAINING_POINTS = 40_000
_TRAJECTORY_ACCEPTANCE = 0.85


@dataclass(frozen=True)
class Plan:
    chains: int
    #: Of each chain. With none, ``rule`` decides.
    steps: int | None
    burn_in: float
    rule: StoppingRule
    seed: int
    #: Whether to look for regions from draws of the prior and from mirror images too.
    searches_widely: bool = True
    #: A multiple of the usual count of those draws.
    thoroughness: int = 1


def is_warming_up(state: State) -> bool:
    return bool(state["warm_up_round"] < WARM_UP_ROUNDS)


def after_burn_in(state: State, burn_in: float) -> Floats:
    """[chain, draw, coordinate and then the log density]"""
    return state["history"][:, int(burn_in * state["history"].shape[1]) :]


def new_chains(starts: Floats, round_end: int, thinning: int = 1) -> State:
    """The part of a state that begins anew with the chains."""
    return {
        "current": starts,
        "history": np.zeros((len(starts), 0, starts.shape[1])),
        "thinning": thinning,
        "steps": 0,
        "round_end": round_end,
        "moved": 0,
        "passes": 0,
        "diagnostics": np.array([math.inf, 0.0]),
        "jump_weights": np.zeros(0),
        "tallies": 0.0,
    }


def spread_starts(
    states: Floats, fitted: Proposals, chains: int, random: np.random.Generator
) -> Floats:
    """Some of ``states``, from the regions by turns, so that R-hat tells if chains fail to cross."""
    regions, shares = fitted.mixture.region(states[:, :-1]), fitted.shares
    present = sorted(np.unique(regions), key=lambda k: -shares[k])
    used = [k for k in present if shares[k] > LEAST_SHARE] or present
    rows = [random.choice(np.flatnonzero(regions == used[c % len(used)])) for c in range(chains)]
    return states[rows]


def run_block(state: State, moves: Moves, end: int, random: np.random.Generator) -> State:
    """The state after some hundred more evaluations, or at step ``end`` if that comes first."""
    fitted, current = Proposals.from_arrays(state), state["current"]
    done, jumps = int(state["steps"]), 4 if state["fit"] > _POOR_FIT else 0
    length = min(end - done, CYCLE * max(_BLOCK // CYCLE // len(current), 1))
    moves.forget()
    # A surrogate learns the tails only from points that lie in them.
    explores = fitted.surrogates and state["warm_up_round"] < WARM_UP_ROUNDS - 1
    moves.power = widening_power(_WARM_UP_WIDENING, current.shape[1] - 1) if explores else 1.0
    cycles, sizes = [current[:, None]], fitted.step_sizes
    for _ in range(math.ceil(length / CYCLE)):
        cycles.append(moves.cycle(cycles[-1][:, -1], fitted, jumps, random))
    path = np.concatenate(cycles, axis=1)[:, : length + 1]
    tallies = sum(moves.tallies, start=state["tallies"])
    if moves.tallies and is_warming_up(state):
        sizes, tallies = tuned_step_sizes(sizes, tallies), 0.0
    thinning = int(state["thinning"])
    history = np.concatenate([state["history"], path[:, thinning - done % thinning :: thinning]], 1)
    if history.shape[1] > MAX_STORED:
        history, thinning = history[:, 1::2], 2 * thinning
    evaluated = np.vstack(moves.evaluated)
    return state | {
        "current": path[:, -1],
        "history": history,
        "thinning": thinning,
        "steps": done + length,
        "moved": state["moved"] + (np.diff(path, axis=1) != 0).any(axis=2).sum(),
        "evaluated": np.vstack([state["evaluated"], evaluated])[-_MOST_TRAINING_POINTS:],
        "evaluations": state["evaluations"] + len(evaluated),
        "jump_weights": np.concatenate([state["jump_weights"], *moves.jump_weights])[-4000:],
        "tallies": tallies,
        "step_sizes": sizes,
    }


def tuned_step_sizes(step_sizes: Floats, tallies: Floats) -> Floats:
    """Longer for each region whose trajectories pass more often than is aimed at, and shorter else."""
    tried, passed = tallies.T
    excess = (passed - _TRAJECTORY_ACCEPTANCE * tried) / (tried + 20)
    return np.clip(step_sizes * np.exp(2 * excess), 1e-3, 1.2)
