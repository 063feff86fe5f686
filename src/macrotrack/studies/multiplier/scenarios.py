"""The shocks and policies that the experiments put the economy through."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from macrotrack.errors import ConvergenceError, SolverError
from macrotrack.files import whole_file
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.multiplier import lower_bound
from macrotrack.studies.multiplier.blocks import MonetaryRule
from macrotrack.studies.multiplier.determinacy import (
    is_determinate,
    require_determinacy,
    sufficient_response,
)
from macrotrack.studies.multiplier.equilibrium import Shocks, State, System, Unknowns
from macrotrack.studies.multiplier.experiment_settings import NormalTimes, Recession
from macrotrack.studies.multiplier.households import household_of
from macrotrack.studies.multiplier.lower_bound import Equilibrium, Search
from macrotrack.studies.multiplier.settings import Economy
from macrotrack.studies.multiplier.spells import Spell, in_words
from macrotrack.studies.multiplier.transition import solve_linear, solve_nonlinear, unknowns_of

#: The AR(2) that reproduces the article's path of Recovery Act outlays.
ARRA_LAGS = (1.27, -0.40)

_SPENDING = "the spending shock (model.shock_region1, model.shock_region2)"
_DEFICITS = (
    "model.deficit_financing is the likely cause: the debt of the recession must be paid off once "
    "taxes resume, and that moves inflation against the bound. Try other model.deficit_years, or "
    "a milder experiment.shock_size."
)


@dataclass(frozen=True)
class Comparison:
    """The economy with the extra spending, and without it."""

    system: System
    shocks: Shocks
    stimulus: State
    baseline: State


def spending_shocks(model: Economy, lags: tuple[float, float] = ARRA_LAGS) -> Shocks:
    """Each region's extra spending: constant for ``model.duration``, or else an AR(2)."""
    per_period = 4 // model.periods_per_year
    shape = np.zeros(model.horizon * per_period)
    if model.duration:
        shape[: model.duration] = 1
    else:
        shape[:2] = 1, lags[0]
        for quarter in range(2, len(shape)):
            shape[quarter] = lags[0] * shape[quarter - 1] + lags[1] * shape[quarter - 2]
    shape = shape.reshape(-1, per_period).mean(axis=1)
    return Shocks(model.shock_region1 * shape, model.shock_region2 * shape, np.zeros(model.horizon))


def pegged(model: Economy, cache: Path | None = None) -> Comparison:
    """The rate is held for ``peg_quarters``, and then follows a determinate rule."""
    held = model.horizon if model.nominal_bond_targeting else model.periods(model.peg_quarters)
    response = model.taylor if model.endogenous_r else 0.0
    rule = MonetaryRule(model.zeta_exit, held=range(held), held_response=response)
    system = System(model, household_of(model), rule)
    if not model.nominal_bond_targeting:
        _require_exit_rule(system)
    return _from_steady_state(system, spending_shocks(model), cache)


def _require_exit_rule(system: System) -> None:
    if not is_determinate(system):
        words = f"a response of {system.model.zeta_exit:g} to inflation"
        require_determinacy(system, words, _remedy(system, "model.zeta_exit"))


def _remedy(system: System, setting: str, weight: float = 1.0) -> str:
    if response := sufficient_response(system, weight):
        return f"At these settings {setting}={response:g} is determinate."
    return (
        f"No value of {setting} up to 100 that was tried is determinate at these settings; "
        "model.bonds, the taxes and model.reset_probability decide that."
    )


def under_taylor_rule(model: Economy, times: NormalTimes, cache: Path | None = None) -> Comparison:
    """AR(1) spending under a rule with inertia. Raises ``DeterminacyError`` or ``SolverError``."""
    weight = times.response_weight
    rule = MonetaryRule(
        weight * times.inflation_response, times.inertia, weight * times.output_response
    )
    system = System(model, household_of(model), rule)
    if not is_determinate(system):
        require_determinacy(
            system,
            f"responses of {rule.response:g} to inflation and {rule.output_response:g} to output "
            f"(experiment.response_weight={weight:g} times {times.inflation_response:g} and "
            f"{times.output_response:g}), and inertia of {times.inertia:g}",
            f"{_remedy(system, 'experiment.inflation_response', weight)} In the usual form of the "
            "rule, experiment.response_weight is 1 less the inertia.",
        )
    shocks = spending_shocks(model.model_copy(update={"duration": None}), (times.persistence, 0.0))
    return _from_steady_state(system, shocks, cache)


def _from_steady_state(system: System, shocks: Shocks, cache: Path | None) -> Comparison:
    model, no_shocks = system.model, Shocks._make(np.zeros((3, system.model.horizon)))
    if model.solution == "linear":
        baseline = solve_linear(system, no_shocks)
        return Comparison(system, shocks, solve_linear(system, shocks), baseline)
    steady = np.outer(Unknowns.at(system.household.steady), np.ones(model.horizon))
    if model.initial_guess:
        stimulus = _solve_from_guess(system, shocks, steady, cache)
    else:
        stimulus = solve_nonlinear(system, shocks, _SPENDING)
    return Comparison(
        system, shocks, stimulus, system.evaluate(Unknowns._make(steady), no_shocks, alike=True)
    )


def _solve_from_guess(system: System, shocks: Shocks, steady: Floats, cache: Path | None) -> State:
    name = f"{type(system.model).__name__.lower()}_{system.model.horizon}.npy"
    stored = cache / "multiplier" / name if cache else None
    if stored and stored.exists():
        start = steady + np.load(stored)
    else:
        start = unknowns_of(system, solve_linear(system, shocks))
    state = solve_nonlinear(system, shocks, _SPENDING, start)
    if stored:
        with whole_file(stored) as draft, draft.open("wb") as stream:
            np.save(stream, unknowns_of(system, state) - steady)
    return state


@dataclass(frozen=True)
class BoundEquilibria:
    """What a recession can lead to, without the spending and with it."""

    shocks: Shocks
    without: Search
    with_spending: Search

    @cached_property
    def pairs(self) -> list[tuple[Equilibrium, Equilibrium]]:
        """The first is the one that a run reports: it has the fewest quarters at the bound."""
        return lower_bound.pairs(self.without, self.with_spending)

    def comparison(self, alone: Equilibrium, stimulated: Equilibrium) -> Comparison:
        return Comparison(stimulated.system, self.shocks, stimulated.state, alone.state)


def at_lower_bound(model: Economy, recession: Recession) -> tuple[Comparison, Spell]:
    """The selected equilibrium with and without the spending, and its spell without it."""
    found = equilibria_at_lower_bound(model, recession)
    alone, stimulated = found.pairs[0]
    return found.comparison(alone, stimulated), alone.spell


def equilibria_at_lower_bound(model: Economy, recession: Recession) -> BoundEquilibria:
    """The recession's equilibria, without the spending and with it.

    Raises ``ConvergenceError`` if the solver fails, and ``SolverError`` if no spell fits.
    """
    patience = recession.shock_size * (np.arange(model.horizon) < recession.shock_quarters)
    rule = MonetaryRule(model.zeta_exit, held_shift=-recession.bound_below_normal)
    system, zeros = System(model, household_of(model), rule), np.zeros(model.horizon)
    _require_exit_rule(system)
    quarters = recession.quarters_searched(model)
    without = lower_bound.search(system, Shocks(zeros, zeros, patience), quarters)
    _require_equilibrium(without, model, recession, "without")
    shocks = spending_shocks(model)._replace(patience=patience)
    with_spending = lower_bound.search(system, shocks, quarters, without)
    _require_equilibrium(with_spending, model, recession, "with")
    return BoundEquilibria(shocks, without, with_spending)


def _require_equilibrium(
    found: Search, model: Economy, recession: Recession, spending: str
) -> None:
    if found.equilibria:
        return
    for spell, error in (found.unsolved or found.unsolved_near_misses).items():
        deficits = f" {_DEFICITS}" if model.deficit_financing else ""
        raise ConvergenceError(
            f"The recession {spending} the spending was not solved at its likeliest spell "
            f"(quarters at the bound: {in_words(spell)}). {error}{deficits}"
        )
    quarters = recession.quarters_searched(model)
    if quarters < recession.usual_search(model):
        setting = "model.horizon"
        if quarters == recession.search_quarters:
            setting = "experiment.search_quarters"
        cause = f"The spell may last longer than that: raise {setting}."
        if model.deficit_financing:
            cause += f" Otherwise, {_DEFICITS}"
    elif model.deficit_financing:
        cause = _DEFICITS
    else:
        cause = "Try a smaller experiment.shock_size or experiment.shock_quarters."
    raise SolverError(
        f"No single spell at the lower bound that ends within {quarters} quarters "
        f"(experiment.search_quarters) was found to be an equilibrium of the recession {spending} "
        "the spending, nor was a broken one: the rule wants to leave the bound sooner or to return "
        f"to it. All were checked to first order, and only the likeliest exactly. {cause}"
    )
