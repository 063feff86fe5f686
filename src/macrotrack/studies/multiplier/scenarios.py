"""The shocks and policies that the experiments put the economy through."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from macrotrack.errors import SolverError
from macrotrack.files import whole_file
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.multiplier.blocks import MonetaryRule, national
from macrotrack.studies.multiplier.determinacy import require_determinacy
from macrotrack.studies.multiplier.equilibrium import Shocks, State, System, Unknowns
from macrotrack.studies.multiplier.experiment_settings import NormalTimes, Recession
from macrotrack.studies.multiplier.households import household_of
from macrotrack.studies.multiplier.settings import Economy
from macrotrack.studies.multiplier.transition import solve_linear, solve_nonlinear, unknowns_of

#: The AR(2) that reproduces the article's path of Recovery Act outlays.
ARRA_LAGS = (1.27, -0.40)

_SPENDING = "the spending shock (model.shock_region1, model.shock_region2)"
_RECESSION = "the recession (experiment.shock_size, experiment.shock_quarters)"


@dataclass(frozen=True)
class Comparison:
    """The economy with the extra spending, and without it."""

    system: System
    shocks: Shocks
    stimulus: State
    baseline: State


def spending_shocks(model: Economy, lags: tuple[float, float] = ARRA_LAGS) -> Shocks:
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
    remedy = "Raise model.zeta_exit; at the default calibration 5 is enough."
    require_determinacy(system, f"a response of {system.model.zeta_exit:g} to inflation", remedy)


def under_taylor_rule(model: Economy, times: NormalTimes, cache: Path | None = None) -> Comparison:
    weight = times.response_weight
    rule = MonetaryRule(
        weight * times.inflation_response, times.inertia, weight * times.output_response
    )
    system = System(model, household_of(model), rule)
    require_determinacy(
        system,
        f"responses of {times.inflation_response:g} to inflation and {times.output_response:g} to "
        f"output, and inertia of {times.inertia:g}",
        "Raise experiment.inflation_response or experiment.inertia.",
    )
    shocks = spending_shocks(model.model_copy(update={"duration": None}), (times.persistence, 0.0))
    return _from_steady_state(system, shocks, cache)


def _from_steady_state(system: System, shocks: Shocks, cache: Path | None) -> Comparison:
    model, calm = system.model, Shocks._make(np.zeros((3, system.model.horizon)))
    if model.solution == "linear":
        return Comparison(system, shocks, solve_linear(system, shocks), solve_linear(system, calm))
    steady = np.outer(Unknowns.at(system.household.steady), np.ones(model.horizon))
    if model.initial_guess:
        stimulus = _solve_from_guess(system, shocks, steady, cache)
    else:
        stimulus = solve_nonlinear(system, shocks, _SPENDING)
    return Comparison(
        system, shocks, stimulus, system.evaluate(Unknowns._make(steady), calm, alike=True)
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


def at_lower_bound(model: Economy, recession: Recession) -> tuple[Comparison, range]:
    """A recession with and without the spending, and the spell at the bound without it."""
    patience = recession.shock_size * (np.arange(model.horizon) < recession.shock_quarters)
    rule = MonetaryRule(
        model.zeta_exit,
        held=range(recession.shock_quarters),
        held_shift=-recession.bound_below_normal,
    )
    system, calm = System(model, household_of(model), rule), np.zeros(model.horizon)
    _require_exit_rule(system)
    alone, baseline = _find_spell(system, Shocks(calm, calm, patience), None)
    shocks = spending_shocks(model)._replace(patience=patience)
    system, stimulus = _find_spell(alone, shocks, unknowns_of(alone, baseline))
    return Comparison(system, shocks, stimulus, baseline), alone.rule.held


def _find_spell(system: System, shocks: Shocks, start: Floats | None) -> tuple[System, State]:
    """The spell in which, and only in which, the rule asks for less than the bound."""
    tried: list[range] = []
    while (spell := system.rule.held) not in tried:
        tried.append(spell)
        state = solve_nonlinear(system, shocks, _RECESSION, start)
        inflation = national(system.model, (state.regions[0].inflation, state.regions[1].inflation))
        binding = np.flatnonzero(system.rule.response * inflation < system.rule.held_shift).tolist()
        if binding == list(spell):
            return system, state
        system = replace(system, rule=replace(system.rule, held=_next_spell(spell, binding)))
        start = unknowns_of(system, state)
    raise SolverError(
        f"No single spell at the lower bound is an equilibrium: in each of the {len(tried)} tried, "
        "the rule either wants to leave the bound sooner or to return to it. This happens "
        "when a recession only just reaches the bound; raise or lower experiment.shock_size."
    )


def _next_spell(spell: range, binding: list[int]) -> range:
    """Move one end by one quarter: switching regimes date by date would cycle.

    The start moves only in a mild recession, where the bound binds from the second quarter or so.
    """
    if not spell:
        return range(binding[0], binding[-1] + 1)
    if binding and binding[-1] >= spell.stop:
        return range(spell.start, spell.stop + 1)
    if spell[-1] not in binding:
        return spell[:-1]
    if binding[0] < spell.start:
        return range(spell.start - 1, spell.stop)
    return spell if spell.start in binding else spell[1:]
