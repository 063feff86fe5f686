"""The equilibria of a recession in which the rate cannot fall below a bound.

Spells are listed in the linearised economy, and each is then solved and checked in the exact one.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.multiplier.blocks import national
from macrotrack.studies.multiplier.equilibrium import Shocks, State, System
from macrotrack.studies.multiplier.experiment_settings import QUARTERS_AFTER_SPELL
from macrotrack.studies.multiplier.jacobian import jacobian_of
from macrotrack.studies.multiplier.spells import LinearBound, Spell, spell_of
from macrotrack.studies.multiplier.transition import linear_gaps, solve_nonlinear, unknowns_of

RECESSION = "the recession (experiment.shock_size, experiment.shock_quarters)"

#: A spell is tried if it fails by less than this share of the bound's distance from the normal
#: rate: in the linearised economy, or in one that is linearised around a solved path.
_LINEAR_ERROR, _LOCAL_ERROR = 0.2, 0.02
#: Spells that differ in no more quarters than this have nearly the same paths.
NEARBY_QUARTERS = 2
_MOST_SPELLS = 40


@dataclass(frozen=True)
class Equilibrium:
    """A path on which the rule asks for less than the bound in the held quarters, and no others."""

    system: System
    state: State

    @property
    def spell(self) -> Spell:
        return self.system.rule.held


@dataclass
class Search:
    """What was found for one set of shocks."""

    #: The shortest spell first.
    equilibria: list[Equilibrium] = field(default_factory=list)
    #: Spells that may well be equilibria, but whose exact path the solver did not find.
    unsolved: dict[Spell, ConvergenceError] = field(default_factory=dict)
    #: The same for spells that narrowly fail to first order. They matter only if none is found.
    unsolved_near_misses: dict[Spell, ConvergenceError] = field(default_factory=dict)


def quarters_apart(first: Spell, second: Spell) -> int:
    return len(set(first) ^ set(second))


def search(system: System, shocks: Shocks, quarters: int, near: Search | None = None) -> Search:
    """All equilibria with one spell, or none, within the first ``quarters``.

    Failing that, one with a broken spell. ``near`` is a search under similar shocks, for its starts.
    """
    linear = _linear_bound(system, shocks, quarters)
    starts = {e.spell: unknowns_of(e.system, e.state) for e in near.equilibria} if near else {}
    found = Search()
    failures = linear.unbroken_spells(np.inf)
    likely = {spell: failure for spell, failure in failures.items() if failure <= _LINEAR_ERROR}
    _try_spells(likely, system, shocks, linear, starts, found)
    if not found.equilibria and not found.unsolved:
        # A large shock can leave every spell far from an equilibrium of the linearised economy.
        broken = linear.any_spell()
        last = min(failures, key=failures.__getitem__) if broken is None else broken
        _try_spells({last: 0.0}, system, shocks, linear, starts, found)
    found.equilibria.sort(key=lambda equilibrium: (len(equilibrium.spell), list(equilibrium.spell)))
    return found


def _linear_bound(system: System, shocks: Shocks, quarters: int) -> LinearBound:
    jacobian, rule = jacobian_of(system), system.rule
    dates = min(quarters + QUARTERS_AFTER_SPELL, system.model.undistorted_periods)
    inflation = jacobian.inflation(jacobian.step(linear_gaps(system, shocks)))[:dates]
    per_shock = jacobian.inflation(jacobian.rate_effects(dates))[:dates]
    distance = 1 - rule.response * inflation / rule.held_shift
    return LinearBound(distance, np.eye(dates) + rule.response * per_shock, quarters)


def _try_spells(
    pending: dict[Spell, float], system: System, shocks: Shocks, linear: LinearBound,
    starts: dict[Spell, Floats], found: Search,
) -> None:  # fmt: skip
    """``pending`` has each spell's estimated failure. Every solved path improves the estimates."""
    tried: set[Spell] = set()
    while pending and len(tried) < _MOST_SPELLS:
        spell = min(pending, key=lambda other: (max(pending[other], 0), len(other)))
        failure = pending.pop(spell)
        tried.add(spell)
        held = replace(system, rule=replace(system.rule, held=spell))
        # Failing in stages is slow, so they are kept for a spell that could be the one reported.
        shortest = all(len(spell) < len(other.spell) for other in found.equilibria)
        try:
            state = solve_nonlinear(
                held, shocks, RECESSION, starts.get(spell), staged=shortest and failure <= 0
            )
        except ConvergenceError as error:
            (found.unsolved if failure <= 0 else found.unsolved_near_misses)[spell] = error
            # Once a shorter equilibrium is known, a failure is not repeated at every similar spell.
            drop = _without_neighbours if shortest else _without_connected
            pending = drop(pending, spell)
            continue
        wanted = _rules_distance(held, state)
        binding = spell_of(np.flatnonzero(wanted[: system.model.undistorted_periods] < 0).tolist())
        if binding == spell:
            found.equilibria.append(Equilibrium(held, state))
        local = linear.around(spell, wanted[: len(linear.distance)])
        pending = _without_neighbours(pending, spell) | local.unbroken_spells(_LOCAL_ERROR)
        if isinstance(binding, tuple) and local.violation(binding) <= 0:
            pending[binding] = 0.0
        pending = {spell: failure for spell, failure in pending.items() if spell not in tried}


def _without_neighbours(pending: dict[Spell, float], spell: Spell) -> dict[Spell, float]:
    """Without the spells near this one that are estimated to fail."""
    return {
        other: failure
        for other, failure in pending.items()
        if failure <= 0 or quarters_apart(other, spell) > NEARBY_QUARTERS
    }


def _without_connected(pending: dict[Spell, float], spell: Spell) -> dict[Spell, float]:
    """Without the spell's neighbours, their neighbours, and so on."""
    dropped = [spell]
    while dropped:
        kept = _without_neighbours(pending, dropped.pop())
        dropped += [other for other in pending if other not in kept]
        pending = kept
    return pending


def _rules_distance(system: System, state: State) -> Floats:
    """How far above the bound the rule would set the rate, with 1 for the normal rate."""
    inflation = national(system.model, (state.regions[0].inflation, state.regions[1].inflation))
    return 1 - system.rule.response * inflation / system.rule.held_shift


def pairs(without: Search, with_spending: Search) -> list[tuple[Equilibrium, Equilibrium]]:
    """Each equilibrium and what the spending makes of it, the shortest spell first.

    Where the spending creates or removes equilibria, those that are left over have no multiplier.
    """
    if len(without.equilibria) == len(with_spending.equilibria) == 1:
        return [(without.equilibria[0], with_spending.equilibria[0])]
    from scipy.optimize import linear_sum_assignment

    before, after = (
        np.array([equilibrium.state.nominal_rate for equilibrium in found.equilibria])
        for found in (without, with_spending)
    )
    matched = linear_sum_assignment(((before[:, None] - after) ** 2).sum(axis=2))
    return [
        (without.equilibria[i], with_spending.equilibria[j]) for i, j in zip(*matched, strict=True)
    ]
