"""The default sampler: exact moves from proposals that are fitted to the posterior as it is explored.

It goes in rounds of growing length, and the proposals change only between them. The first rounds are
a warm-up by many short chains, none of whose draws is kept. A mixture of t densities proposes jumps
within and between the regions. Where that fits poorly, a surrogate of the log density is fitted to
all the points evaluated so far, and Hamiltonian moves on it propose instead.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from macrotrack.experiment import Context
from macrotrack.inference import warm_up
from macrotrack.inference.adaptation import adapted, recent_states
from macrotrack.inference.bridge import bridge_by_halves
from macrotrack.inference.chains import (
    WARM_UP_ROUNDS,
    Plan,
    after_burn_in,
    is_warming_up,
    run_block,
)
from macrotrack.inference.checkpoints import Checkpoint, State
from macrotrack.inference.draws import Draws
from macrotrack.inference.moves import CYCLE, Moves
from macrotrack.inference.proposals import Proposals
from macrotrack.inference.regions import Region, RegionSearch, prior_cover
from macrotrack.inference.stages import Stages
from macrotrack.inference.stopping import LOOKS_IN_A_ROW, worst_diagnostics
from macrotrack.inference.target import Target
from macrotrack.inference.threads import all_cores
from macrotrack.numerics.arrays import Floats

_SEED_STREAM = 4
#: The ratio from one round's end to the next. A look that passes is confirmed sooner.
_GROWTH, _GROWTH_TO_CONFIRM = 1.4, 1.25
#: An earlier look does not count towards stopping.
_FIRST_LOOK = 900
#: The latest evaluations, which are kept for an extension.
_KEPT_POINTS = 4_000
_MOST_RESTARTS = 6
_STEPS_FOR_WHOLE_SEARCH = 8_000


def adaptive(
    posterior: Target,
    centres: Sequence[Floats],
    plan: Plan,
    context: Context,
    earlier: State | None = None,
) -> Draws:
    """Draws without the burn-in, and the marginal likelihood by bridge sampling.

    ``centres`` are the known maxima on the real line. With the ``state`` of ``earlier`` draws, their
    chains go on, and ``plan.steps`` counts the steps that they have made too.
    """
    origin = earlier["current"].tolist() if earlier else [centre.tolist() for centre in centres]
    checkpoint = Checkpoint(context.cache, ["adaptive", posterior.key, repr(plan), origin], context)
    with all_cores() as pool, Stages() as stages:
        sampler = _Sampler(posterior, plan, pool, stages)
        begin = partial(sampler.reopen, earlier) if earlier else partial(sampler.begin, centres)
        final = checkpoint.run(begin, sampler.advance)
        stages.show("Bridge sampling for the marginal likelihood")
        kept = after_burn_in(final, plan.burn_in)
        bridge, extra = sampler.marginal_likelihood(final, kept)
    points, jacobians = posterior.from_real_line(kept[:, :, :-1])
    return Draws(
        posterior.names,
        points,
        kept[:, :, -1] - jacobians,
        kept[:, :, :-1],
        kept[:, :, -1],
        acceptance=float(final["moved"] / (final["steps"] * plan.chains)),
        evaluations=int(final["evaluations"]) + extra,
        resumed=checkpoint.resumed,
        bridge=bridge,
        state=final | {"names": posterior.names, "evaluated": final["evaluated"][-_KEPT_POINTS:]},
    )


class _Sampler:
    """Takes a state, as ``chains`` describes it, from the search for regions to the last round."""

    def __init__(
        self, posterior: Target, plan: Plan, pool: ThreadPoolExecutor, stages: Stages
    ) -> None:
        self._posterior, self._plan, self._pool, self._stages = posterior, plan, pool, stages
        self._moves = Moves(posterior, pool)

    def begin(self, centres: Sequence[Floats]) -> State:
        self._stages.show("Looking for other regions with mass")
        search, random = RegionSearch(self._posterior, self._pool), self._random(0)
        for centre in centres:
            search.add(centre)
        if self._plan.searches_widely:
            # Chains that are to be short get a short search.
            evaluations = self._plan.chains * (self._plan.steps or math.inf)
            share = float(np.clip(evaluations / _STEPS_FOR_WHOLE_SEARCH, 0.15, 1))
            search.search_the_prior(random, share * self._plan.thoroughness)
            search.climb_from_reflections()
        search.climb_from_beside(random)
        return self._start_warm_up({"block": 0, "restarts": 0, "evaluations": 0}, search, random)

    def reopen(self, earlier: State) -> State:
        return earlier | {
            "passes": 0,
            "finished": False,
            "budget_from": earlier["steps"],
            # Few of the points that the surrogates were fitted to are kept, so wait for new ones.
            "trained_on": earlier["evaluations"],
        }

    def advance(self, state: State) -> State | None:
        if state["finished"]:
            return None
        state = state | {"block": state["block"] + 1}
        random = self._random(int(state["block"]))
        self._show(state)
        end = min(int(state["round_end"]), self._last_step(state))
        if state["steps"] < end:
            return run_block(state, self._moves, end, random)
        return self._end_round(state, random)

    def marginal_likelihood(self, state: State, kept: Floats) -> tuple[tuple[float, float], int]:
        """The estimate with its standard error, and the evaluations that it took."""
        moments = {"means": state["warm_means"], "covariances": state["warm_covariances"]}
        fitted = replace(Proposals.from_arrays(state | moments), surrogates=())
        return bridge_by_halves(kept, fitted, self._moves, self._random(int(state["block"]) + 1))

    def _random(self, block: int) -> np.random.Generator:
        return np.random.default_rng([self._plan.seed, _SEED_STREAM, block])

    def _last_step(self, state: State) -> int:
        if is_warming_up(state):
            return int(state["round_end"])
        return self._plan.steps or int(state["budget_from"]) + self._plan.rule.budget

    def _show(self, state: State) -> None:
        if is_warming_up(state):
            self._stages.show("Warming up", WARM_UP_ROUNDS, int(state["warm_up_round"]))
        elif self._plan.steps:
            self._stages.show("Sampling", self._plan.steps, int(state["steps"]))
        else:
            rule, (r_hat, effective) = self._plan.rule, state["diagnostics"]
            so_far = (
                f": R-hat {r_hat:.3f} (to be below {rule.r_hat}), effective sample "
                f"{effective:,.0f} of {rule.effective_draws:,}"
            )
            self._stages.show(
                f"Sampling, for at most {rule.budget:,} steps{so_far if effective else ''}",
                min(int(state["round_end"]), self._last_step(state)),
                int(state["steps"]),
            )

    def _start_warm_up(
        self, counts: State, search: RegionSearch, random: np.random.Generator
    ) -> State:
        counts = counts | {"evaluations": counts["evaluations"] + search.evaluations}
        cover = prior_cover(self._posterior)
        return warm_up.begin(counts, search.regions, cover, self._moves, self._plan, random)

    def _end_round(self, state: State, random: np.random.Generator) -> State:
        best = state["evaluated"][state["evaluated"][:, -1].argmax()]
        if best[-1] > state["peaks"][:, -1].max() + 2 and state["restarts"] < _MOST_RESTARTS:
            return self._restart_from(state, best[:-1], random)
        if is_warming_up(state):
            number, states = int(state["warm_up_round"]) + 1, np.vstack([*recent_states(state)])
            return warm_up.start_round(adapted(state, random), number, states, self._plan, random)
        state = self._judged(state)
        if state["finished"]:
            return state
        growth = _GROWTH_TO_CONFIRM if state["passes"] else _GROWTH
        end = CYCLE * round(growth * state["steps"] / CYCLE)
        return adapted(state, random) | {
            "round_end": end,
            "jump_weights": np.zeros(0),
            "tallies": 0.0,
        }

    def _judged(self, state: State) -> State:
        at_end = state["steps"] >= self._last_step(state)
        if self._plan.steps:
            return state | {"finished": at_end}
        diagnostics = worst_diagnostics(after_burn_in(state, self._plan.burn_in))
        is_met = state["steps"] >= _FIRST_LOOK and self._plan.rule.is_met(*diagnostics)
        passes = state["passes"] + 1 if is_met else 0
        finished = at_end or passes >= LOOKS_IN_A_ROW
        return state | {
            "diagnostics": np.array(diagnostics),
            "passes": passes,
            "finished": finished,
        }

    def _restart_from(self, state: State, point: Floats, random: np.random.Generator) -> State:
        """A chain has risen above every known maximum, so all that was drawn is out of date."""
        self._stages.show("Climbing to a higher region that a chain found")
        known = [
            Region(peak[:-1], peak[-1], covariance)
            for peak, covariance in zip(state["peaks"], state["peak_covariances"], strict=True)
        ]
        search = RegionSearch(self._posterior, self._pool, known)
        search.climb_from(point[None], known[0].covariance)
        search.climb_from_beside(random)
        counts = {name: state[name] for name in ("block", "evaluations")}
        return self._start_warm_up(counts | {"restarts": state["restarts"] + 1}, search, random)
