"""The expected discounted sum of an objective, to the order of a solution.

With the rule ``y = g(z, σ)`` of ``solution.higher_order``, the objective is ``u(z, σ)`` and welfare
solves ``W(z, σ) = u + β E W(h(z, σ), σe, σ)``. Each derivative of W solves a Stein equation.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from macrotrack.dsge.model.frozen import FrozenMapping
from macrotrack.dsge.model.structure import Structure
from macrotrack.dsge.policy.discretion import objective_of
from macrotrack.dsge.solution import first_order
from macrotrack.dsge.solution.first_order import LinearSolution
from macrotrack.dsge.solution.higher_order import Rule, solve_higher_order
from macrotrack.dsge.solution.pruning import mean_deviations
from macrotrack.dsge.solution.solution import Solution
from macrotrack.dsge.symbolic.graph import Node, names_in
from macrotrack.dsge.symbolic.tape import Tape
from macrotrack.errors import ConvergenceError, SolverError
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.tensors import over_three_places, solve_stein, transformed

_OBJECTIVE = "the objective"


class Welfare(NamedTuple):
    """Each is NaN if the sum is not finite."""

    #: The objective's mean, over one less the discount factor.
    unconditional: float
    #: From the initial state, with lagged multipliers at their steady state, or at zero.
    conditional: float
    conditional_zero_multipliers: float


class _Expansion(NamedTuple):
    """Derivatives of one function of z and σ. Those beyond the order are ``None``."""

    level: float
    z: Floats
    zz: Floats | None = None
    ss: float = 0.0
    zzz: Floats | None = None
    zss: Floats | None = None

    def at(self, z: Floats) -> float:
        value = self.level + self.z @ z + self.ss / 2
        if self.zz is not None:
            value += z @ self.zz @ z / 2
        if self.zzz is not None and self.zss is not None:
            value += self.zzz @ z @ z @ z / 6 + self.zss @ z / 2
        return float(value)


def welfare_of(
    solution: Solution,
    objective: Node,
    discount: Node,
    order: int,
    given: Mapping[tuple[str, int], float] | None = None,
) -> Welfare:
    """``given`` holds, by name and period, the levels of variables and shocks up to period 0, and
    of the shocks in period 1. Whatever it omits is at its steady state."""
    structure = solution.structure
    (factor,) = Tape(structure.system.at_rest([discount])).run(solution.steady)
    if not 0 <= factor < 1:
        return Welfare(math.nan, math.nan, math.nan)
    rule, u = _expanded(solution, objective, order)
    try:
        value = _summed(rule, u, factor)
    except ConvergenceError:
        return Welfare(math.nan, math.nan, math.nan)
    start = _initial_state(rule, solution.steady, given or {})
    multipliers = structure.planner.multipliers if structure.planner else ()
    afresh = start.copy()
    for place, row in enumerate(rule.states):
        if (name := rule.columns[row].partition("(")[0]) in multipliers:
            afresh[place] = -solution.steady[name]
    return Welfare(_mean(rule, u) / (1 - factor), value.at(start), value.at(afresh))


def welfare_along(objective: Floats, discount: float) -> Welfare:
    """For the objective in periods 1 to T of a path. The last stands for all that follow."""
    if not 0 <= discount < 1:
        return Welfare(math.nan, math.nan, math.nan)
    weights = discount ** np.arange(len(objective))
    weights[-1] /= 1 - discount
    return Welfare(objective[-1] / (1 - discount), float(weights @ objective), math.nan)


@lru_cache(maxsize=8)
def _with_objective(structure: Structure, objective: Node) -> Structure:
    auxiliaries = FrozenMapping({**structure.auxiliaries, _OBJECTIVE: objective})
    return replace(structure, auxiliaries=auxiliaries).one_period


def _expanded(solution: Solution, objective: Node, order: int) -> tuple[Rule, _Expansion]:
    """The rule, and the objective along it."""
    given, steady = solution.model.calibration, solution.steady
    structure = _with_objective(solution.structure, objective)
    for name in sorted(names_in([objective]).intersection(structure.parameters)):
        if math.isnan(steady[name]):
            raise SolverError(f"The objective needs the parameter {name}, which has no value.")
    level = structure.with_auxiliary_levels(steady)[_OBJECTIVE]
    if not math.isfinite(level):
        raise SolverError(f"The objective is {level} at the steady state.")
    if structure.is_discretionary:
        return _under_discretion(solution, objective, order, level)
    linear = first_order.solve(structure.system, steady, given.covariance, False, given.criterion)
    row = linear.columns.index(_OBJECTIVE)
    if order == 1:
        rule = _as_rule(linear)
        return rule, _Expansion(level, rule.g_z[row])
    structure.require_parameters(steady)
    rule = solve_higher_order(structure, linear, steady, order)
    third = () if rule.g_zzz is None or rule.g_zss is None else (rule.g_zzz[row], rule.g_zss[row])
    return rule, _Expansion(level, rule.g_z[row], rule.g_zz[row], float(rule.g_ss[row]), *third)


def _under_discretion(
    solution: Solution, objective: Node, order: int, level: float
) -> tuple[Rule, _Expansion]:
    """The rule is linear, and exact if the objective has a slope."""
    structure, given = solution.structure, solution.model.calibration
    assert structure.planner is not None
    if objective is not structure.planner.objective or order > 2:
        raise SolverError("Under discretion, welfare is the planner's own, of order 1 or 2.")
    linear = solution.linear
    if linear.loglinear:
        linear = first_order.solve(
            structure.system, solution.steady, given.covariance, False, given.criterion
        )
    rule = _as_rule(linear)
    _, _, slope, curvature = objective_of(structure.system).at(solution.steady)
    on_zz = rule.g_z.T @ curvature @ rule.g_z if order == 2 else None
    return rule, _Expansion(level, slope @ rule.g_z, on_zz)


def _as_rule(linear: LinearSolution) -> Rule:
    g_z = np.hstack([linear.on_states, linear.on_shocks])
    g_zz = np.broadcast_to(0.0, (*g_z.shape, g_z.shape[1]))
    levels = linear.steady_state[: len(linear.variables)]
    second = g_zz, np.zeros(len(g_z))
    return Rule(linear.columns, linear.states, linear.shocks, levels, linear.impulses, g_z, *second)


def _summed(rule: Rule, u: _Expansion, discount: float) -> _Expansion:
    states, count = list(rule.states), len(rule.states)
    x, e, h_z = slice(count), slice(count, None), rule.g_z[states]
    covariance = rule.impulses @ rule.impulses.T

    def summed(known: Floats) -> Floats:
        """The X with ``X = known + β X[states](h_z, ..., h_z)``."""
        power = known.ndim
        moved = discount ** (1 / power) * h_z.T
        in_states = solve_stein(known[(x,) * power], [moved[x]] * power)
        return known + transformed(in_states, [moved] * power)

    level, w_z = u.level / (1 - discount), summed(u.z)
    if u.zz is None:
        return _Expansion(level, w_z)
    h_zz, h_ss = rule.g_zz[states], rule.g_ss[states]
    w_zz = summed(u.zz + discount * np.tensordot(w_z[x], h_zz, 1))
    risk = w_z[x] @ h_ss + np.tensordot(w_zz[e, e], covariance)
    w_ss = float(u.ss + discount * risk) / (1 - discount)
    if u.zzz is None or u.zss is None or rule.g_zzz is None or rule.g_zss is None:
        return _Expansion(level, w_z, w_zz, w_ss)
    next_zx = h_z.T @ w_zz[x, x]
    mixed = over_three_places(np.tensordot(next_zx, h_zz, 1)[None])[0]
    w_zzz = summed(u.zzz + discount * (mixed + np.tensordot(w_z[x], rule.g_zzz[states], 1)))
    next_zee = np.tensordot(w_zzz[x, e, e], covariance) @ h_z
    w_zss = summed(u.zss + discount * (next_zx @ h_ss + w_z[x] @ rule.g_zss[states] + next_zee))
    return _Expansion(level, w_z, w_zz, w_ss, w_zzz, w_zss)


def _mean(rule: Rule, u: _Expansion) -> float:
    if u.zz is None:
        return u.level
    return u.level + float(mean_deviations(rule, u.z[None], u.zz[None], np.array([u.ss]))[0])


def _initial_state(
    rule: Rule, steady: Mapping[str, float], given: Mapping[tuple[str, int], float]
) -> Floats:
    dated: Sequence[tuple[str, int]] = [
        *(_name_and_period(rule.columns[row]) for row in rule.states),
        *((shock, 1) for shock in rule.shocks),
    ]
    return np.array([given[key] - steady[key[0]] if key in given else 0.0 for key in dated])


def _name_and_period(column: str) -> tuple[str, int]:
    """What a state holds in period 0: the column ``k(-1)`` holds k of period -1."""
    name, _, date = column.partition("(")
    return name, int(date[:-1] or 0)
