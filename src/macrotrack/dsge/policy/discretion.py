"""Optimal policy under discretion, for linear equations and a quadratic objective (Dennis 2007).

Each period's planner takes as given that all later ones follow ``y = G s(-1)``, where s are the
states. So the planner finds the stationary point of ``y'Wy + β s'Ps`` subject to
``(B + A G) y + C s(-1) + H e = 0``, where P sums W along the rule. G is a fixed point of that choice.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from scipy import linalg

from macrotrack.dsge.policy.planner import Planner, in_current_variables
from macrotrack.dsge.solution.first_order import UNIT_ROOTS_ALLOWED
from macrotrack.dsge.solution.linearisation import balance, jacobians
from macrotrack.dsge.solution.steady import SteadyState, SteadyStateError
from macrotrack.dsge.solution.system import System
from macrotrack.dsge.symbolic.derivatives import gradient
from macrotrack.dsge.symbolic.graph import Node, names_in
from macrotrack.dsge.symbolic.tape import Tape
from macrotrack.errors import ConvergenceError, DeterminacyError, SolverError, listed
from macrotrack.numerics.arrays import Booleans, Floats
from macrotrack.numerics.fixed_point import accelerate
from macrotrack.numerics.tensors import solve_stein

MOST_ITERATIONS = 5000
#: Plain iterations choose the equilibrium. Once they change the rule this little, they are sped up.
_SETTLED = 1e-4
_CONVERGED = 1e-13
#: A rule that changes this much in most of so many iterations is not settling.
_JUMP, _WINDOW = 0.1, 100


class Objective:
    """The planner's objective near the steady state, in the columns of a system."""

    def __init__(self, system: System, planner: Planner) -> None:
        graph, column_of = system.graph, {name: k for k, name in enumerate(system.columns)}

        def slopes(node: Node) -> list[tuple[int, Node]]:
            found = gradient(graph, node, lambda s: s.lead == 0 and s.name in column_of)
            return [(column_of[symbol.name], slope) for symbol, slope in found.items()]

        objective, _ = in_current_variables(planner.private, planner.objective)
        first = slopes(objective)
        second = [(i, j, node) for i, slope in first for j, node in slopes(slope)]
        self.is_quadratic = not any(slopes(node) for _, _, node in second)
        self._count, self._first = len(column_of), [i for i, _ in first]
        self._second = [i for i, _, _ in second], [j for _, j, _ in second]
        nodes = [planner.discount, objective, *(n for _, n in first), *(n for _, _, n in second)]
        self._tape = Tape(system.at_rest(nodes))
        self._parameters = sorted(names_in(nodes).intersection(system.structure.parameters))

    def at(self, steady: Mapping[str, float]) -> tuple[float, float, Floats, Floats]:
        """The discount factor, and the objective's value, gradient and Hessian."""
        found = self._tape.run(steady)
        if not np.isfinite(found).all():
            raise SolverError(
                "The planner's objective, one of its derivatives or the discount factor has no "
                f"value at the steady state. Check {listed(self._parameters)}."
            )
        slope, curvature = np.zeros(self._count), np.zeros((self._count, self._count))
        slope[self._first], curvature[self._second] = np.split(found[2:], [len(self._first)])
        return float(found[0]), float(found[1]), slope, curvature


@lru_cache(maxsize=8)
def objective_of(system: System) -> Objective:
    assert system.structure.planner is not None
    return Objective(system, system.structure.planner)


def discretionary_rule(
    system: System, matrices: list[Floats], steady: Mapping[str, float], criterion: float
) -> tuple[Floats, Floats, Floats]:
    """The responses to the lagged states and to the shocks, and the moduli of the roots."""
    discount, _, _, curvature = objective_of(system).at(steady)
    scaled = [matrix.copy() for matrix in matrices]
    units = balance(scaled)
    weights = units[:, None] * curvature * units
    choice = _Choice(system, scaled, weights / (abs(weights).max() or 1), discount)
    on_states, on_shocks = choice.equilibrium()
    roots = np.sort(abs(np.linalg.eigvals(on_states[system.lagged])))
    if roots.max(initial=0) >= criterion:
        hint = (
            " A unit root rules out a stationary start of the filter: use lik_init=2 or, better, "
            "diffuse_filter."
        )
        raise DeterminacyError(
            f"Under discretion the model is explosive: its largest root has modulus {roots[-1]:.6g}"
            f".{hint if roots[-1] < UNIT_ROOTS_ALLOWED else ''}"
        )
    return units[:, None] * on_states / units[system.lagged], units[:, None] * on_shocks, roots


class _Choice:
    """One period's problem, given the rule of those that follow."""

    def __init__(
        self, system: System, matrices: list[Floats], weights: Floats, discount: float
    ) -> None:
        rows = sorted({entry.row for entry in system.entries})
        lag, self._current, self._lead, shocks = (matrix[rows] for matrix in matrices)
        self._states, self._weights, self._discount = system.lagged, weights, discount
        self._known = np.hstack([lag[:, self._states], shocks])
        self._columns = system.columns

    def equilibrium(self) -> tuple[Floats, Floats]:
        count, tried_early = len(self._states), False
        rule = np.zeros((len(self._weights), count))
        jumps, is_damped = 0, False
        for iteration in range(MOST_ITERATIONS):
            following, change = self._step(rule)
            if not change < np.inf:
                break
            if change < _SETTLED and (not tried_early or iteration % 100 == 0):
                tried_early, found = True, accelerate(self._step, following, _CONVERGED, limit=40)
                if found is not None:
                    following, change = found, 0
            if change < _CONVERGED or (change < 1e-10 and iteration % 100 == 0):
                whole = self._best(following, is_final=True)
                return whole[:, :count], whole[:, count:]
            jumps += change > _JUMP
            if (iteration + 1) % _WINDOW == 0:
                is_jumping, jumps = jumps > 0.8 * _WINDOW, 0
                if is_jumping and is_damped:
                    break
                is_damped |= is_jumping or iteration >= MOST_ITERATIONS // 5
            # Halving the steps ends a cycle.
            rule = (rule + following) / 2 if is_damped else following
        raise ConvergenceError(
            f"No equilibrium under discretion was found: the rule still changes by {change:.2g} "
            f"after {iteration + 1:,} iterations. Give the instruments some weight in the objective."
        )

    @np.errstate(all="ignore")
    def _step(self, rule: Floats) -> tuple[Floats, float]:
        try:
            following = self._best(rule)[:, : len(self._states)]
        except (np.linalg.LinAlgError, ValueError):
            return rule, np.inf
        size = max(abs(following).max(initial=0), 1)
        return following, abs(following - rule).max(initial=0) / size

    def _best(self, rule: Floats, is_final: bool = False) -> Floats:
        """The best response to the lagged states and then the shocks."""
        states, weights = self._states, self._weights.copy()
        weights[np.ix_(states, states)] += self._discount * self._value(rule, is_final)
        constraints = self._current.copy()
        constraints[:, states] += self._lead @ rule
        # The last columns of the rotation are the directions that the equations leave free.
        rotation, triangle = np.linalg.qr(constraints.T, mode="complete")
        count = len(constraints)
        fixed, free, triangle = rotation[:, :count], rotation[:, count:], triangle[:count]
        if abs(triangle.diagonal()).min() > 1e-12:
            feasible = -fixed @ linalg.solve_triangular(triangle, self._known, trans="T")
        elif is_final:
            raise DeterminacyError("Under discretion, some of the equations repeat each other.")
        else:
            feasible, free = -linalg.pinv(constraints) @ self._known, linalg.null_space(constraints)
        sizes, axes = np.linalg.eigh(free.T @ weights @ free)
        free, matters = free @ axes, abs(sizes) > 1e-24
        matters &= abs(sizes) > 1e-13 * (abs(free) * (abs(weights) @ abs(free))).sum(axis=0)
        if is_final:
            self._check_optimum(sizes, free, matters)
        free = free[:, matters]
        return np.asarray(feasible - free / sizes[matters] @ (free.T @ weights @ feasible))

    def _value(self, rule: Floats, is_final: bool) -> Floats:
        """P. If a rule on the way is explosive, one period's loss stands in for the sum."""
        loss = rule.T @ self._weights @ rule
        moved = np.sqrt(self._discount) * rule[self._states].T
        try:
            return solve_stein(loss, [moved, moved])
        except ConvergenceError:
            total = _sum_if_finite(loss, moved)
        if total is None and is_final:
            raise DeterminacyError(
                "Under discretion the planner's objective has no finite sum. Lower planner_discount."
            )
        return loss if total is None else total

    def _check_optimum(self, sizes: Floats, free: Floats, matters: Booleans) -> None:
        if not matters.all():
            moved = abs(free[:, ~matters]).max(axis=1) > 1e-6
            names = [name for name, moves in zip(self._columns, moved, strict=True) if moves]
            raise DeterminacyError(
                f"Under discretion the planner's objective does not determine {listed(names)}."
            )
        if sizes[0] < 0 < sizes[-1]:
            raise SolverError(
                "Under discretion the planner's objective has neither a minimum nor a maximum. "
                "Check the signs of its weights."
            )


def _sum_if_finite(loss: Floats, moved: Floats) -> Floats | None:
    """``Σ M^t loss M'^t`` where M has a unit root that the loss ignores."""
    total = loss
    for _ in range(16):
        added = moved @ total @ moved.T
        if abs(added).max() <= 1e-13 * abs(total).max() < np.inf:
            return total
        total, moved = total + added, moved @ moved
    return None


def steady_state_under_discretion(system: System, private: dict[str, float]) -> SteadyState:
    """A steady state of the private sector, if the planner is content with it. If not, a linear
    model rests where the temptation to surprise is spent: the inflation bias."""
    discount, _, slope, curvature = objective_of(system).at(private)
    if abs(slope).max() <= 1e-9 * abs(curvature).max():
        return SteadyState(private)
    if not (system.structure.is_linear and objective_of(system).is_quadratic):
        names = [name for name, value in zip(system.columns, slope, strict=True) if value]
        raise SteadyStateError(
            "Discretion in a nonlinear model needs an objective that is flat at the steady state, "
            f"but this one has a slope in {listed(names)}. Write it in gaps from the steady state."
        )
    matrices, _ = jacobians(system, private)
    rule = discretionary_rule(system, matrices, private, UNIT_ROOTS_ALLOWED)[0]
    rows = sorted({entry.row for entry in system.entries})
    lag, current, lead = (matrix[rows] for matrix in matrices[:3])
    perceived = current + discount * lag
    perceived[:, system.lagged] += lead @ rule
    whole = np.block([[curvature, perceived.T], [lag + current + lead, np.zeros((len(rows),) * 2)]])
    target = np.concatenate([-slope, np.zeros(len(rows))])
    shift = np.linalg.lstsq(whole, target, rcond=1e-13)[0]
    if abs(whole @ shift - target).max() > 1e-9 * abs(slope).max():
        raise SteadyStateError(
            "Under discretion this objective biases inflation or another rate of change, so a "
            "level has no steady state. Leave that level out of the model."
        )
    moved = {name: private[name] + shift[k] for k, name in enumerate(system.variables)}
    return SteadyState(private | moved)
