"""Decision rules of second and third order (Schmitt-Grohé and Uribe 2004; Levintal 2017).

With ``z = (states a period ago, shocks)`` and σ the scale of future shocks, the rule is
``y = g(z, σ)``, and its rows for the states are h. It solves ``E f(y(+1), y, z) = 0``. Each
derivative of that identity is linear in the newest derivative of g, with the same matrices.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from macrotrack.dsge.model.structure import Structure
from macrotrack.dsge.solution.curvature import Curvature, finite_derivatives
from macrotrack.dsge.solution.first_order import LinearSolution
from macrotrack.dsge.solution.lyapunov import LARGEST_STATIONARY_ROOT
from macrotrack.dsge.symbolic.graph import Node
from macrotrack.errors import ConfigError, ConvergenceError, SolverError
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.tensors import over_three_places, solve_stein, transformed

MOST_COEFFICIENTS = 50_000_000


@dataclass(frozen=True)
class Rule:
    """Plain derivatives of g at the steady state. The deviation of y from it is

    ``g_z z + (g_zz(z, z) + g_ss)/2 + g_zzz(z, z, z)/6 + g_zss z/2``.
    """

    #: The names of the rows: the declared variables, then the auxiliary ones.
    columns: Sequence[str]
    #: The rows that z holds a period later. The shocks follow them in z.
    states: Sequence[int]
    shocks: Sequence[str]
    #: Of the declared variables.
    steady_state: Floats
    #: The lower Cholesky factor of the shocks' covariance, which the terms in σ already hold.
    impulses: Floats
    g_z: Floats
    g_zz: Floats
    g_ss: Floats
    #: Both are ``None`` at second order.
    g_zzz: Floats | None = None
    g_zss: Floats | None = None

    @property
    def order(self) -> int:
        return 2 if self.g_zzz is None else 3

    @property
    def declared(self) -> slice:
        return slice(len(self.steady_state))

    @property
    def on_states(self) -> Floats:
        return self.g_z[:, : len(self.states)]

    @property
    def transition(self) -> Floats:
        return self.on_states[self.states]

    @property
    def has_unit_root(self) -> bool:
        return bool(
            abs(np.linalg.eigvals(self.transition)).max(initial=0) > LARGEST_STATIONARY_ROOT
        )


def solve_higher_order(
    structure: Structure, linear: LinearSolution, steady: Mapping[str, float], order: int
) -> Rule:
    """``structure`` has its auxiliary variables, and ``linear`` is its first-order solution."""
    try:
        return _Expansion(structure, linear, steady, order).rule()
    except (ConvergenceError, np.linalg.LinAlgError):
        raise SolverError(
            f"The model has no solution of order {order}: products of the states grow as fast as "
            "the explosive roots discount them. Look for roots on the unit circle, or a large "
            "qz_criterium."
        ) from None


class _Expansion:
    """The equations' arguments are ordered: forward-looking variables a period ahead, all
    variables, then z. Arrays named ``v_...`` are derivatives of those arguments, in which ``e``
    stands for next period's shocks, scaled to unit variance."""

    def __init__(
        self, structure: Structure, linear: LinearSolution, steady: Mapping[str, float], order: int
    ) -> None:
        self._structure, self._linear, self._steady, self._order = structure, linear, steady, order
        # A variable may be a state only in terms of higher order, so go by the equations.
        symbols = dict.fromkeys(partial.symbols[0] for partial in structure.partials(1))
        row_of = {name: row for row, name in enumerate(linear.columns)}
        self.states, self.forward = (
            sorted(row_of[symbol.name] for symbol in symbols if symbol.lead == lead)
            for lead in (-1, 1)
        )
        self._check_size()
        dated = [
            *((linear.columns[row], 1) for row in self.forward),
            *((name, 0) for name in linear.columns),
            *((linear.columns[row], -1) for row in self.states),
            *((name, 0) for name in linear.shocks),
        ]
        self._argument_of: dict[Node, int] = {
            structure.graph.symbol(*pair): place for place, pair in enumerate(dated)
        }
        self.x, self.u = slice(len(self.states)), slice(len(self.states), None)
        on_states = np.zeros((len(linear.columns), len(self.states)))
        on_states[:, [self.states.index(row) for row in linear.states]] = linear.on_states
        self.g_z = np.hstack([on_states, linear.on_shocks])
        self.h_z, self.next_on_states = self.g_z[self.states], on_states[self.forward]

        self.f_next, impact = self._first_derivatives()
        impact[:, self.states] += self.f_next @ self.next_on_states
        #: The response of y to a residual, and to the forward-looking variables of next period.
        self.on_residual = np.asarray(-np.linalg.inv(impact), float)
        self.on_next = self.on_residual @ self.f_next

    def _check_size(self) -> None:
        rows, width = len(self._linear.columns), len(self.states) + len(self._linear.shocks)
        if rows * width**self._order > MOST_COEFFICIENTS:
            raise ConfigError(
                f"A rule of order {self._order} for {rows} variables in {width} states and shocks "
                f"exceeds the limit of {MOST_COEFFICIENTS:,} coefficients. Use a lower order."
            )

    def _first_derivatives(self) -> tuple[Floats, Floats]:
        count, ahead = len(self.g_z), len(self.forward)
        jacobian = np.zeros((count, len(self._argument_of)))
        values = finite_derivatives(self._structure, 1, self._steady)
        for partial, value in zip(self._structure.partials(1), values, strict=True):
            jacobian[partial.row, self._argument_of[partial.symbols[0]]] = value
        return jacobian[:, :ahead], jacobian[:, ahead : ahead + count]

    def _curvature(self, order: int) -> Curvature:
        return Curvature(self._structure, order, self._steady, self._argument_of)

    def _arguments(self, ahead: Floats, current: Floats | None = None) -> Floats:
        """A derivative of all arguments, from those of y(+1) and y."""
        stacked = np.zeros((len(self._argument_of), *ahead.shape[1:]))
        stacked[: len(ahead)] = ahead
        if current is not None:
            stacked[len(ahead) : len(ahead) + len(current)] = current
        return stacked

    def _solve(self, known: Floats, known_ahead: Floats | None = None) -> Floats:
        """The derivative G [variable, z, ...] of g. ``known`` is what the residuals' derivative
        would be without it, apart from ``known_ahead``, a part of the derivative of y(+1).

        Only the forward-looking rows of G in the states feed back, through ``G(h_z, ..., h_z)``.
        """
        power = known.ndim - 1
        direct = transformed(known, [self.on_residual])
        if known_ahead is not None:
            direct += transformed(known_ahead, [self.on_next])
        in_states = direct[(slice(None),) + (self.x,) * power]
        feeding_back = solve_stein(
            in_states[self.forward],
            [self.on_next[self.forward], *[self.h_z[:, self.x].T] * power],
        )
        return direct + transformed(feeding_back, [self.on_next, *[self.h_z.T] * power])

    def rule(self) -> Rule:
        x, u, forward, states, h_z = self.x, self.u, self.forward, self.states, self.h_z
        impulses, width = self._linear.impulses, self.g_z.shape[1]
        f_vv = self._curvature(2)

        v_z = self._arguments(self.next_on_states @ h_z, self.g_z)
        v_z[len(v_z) - width :] = np.eye(width)
        g_zz = self._solve(f_vv.along(v_z, v_z))

        covariance = impulses @ impulses.T
        v_e = self._arguments(self.g_z[forward, u] @ impulses)
        next_ee = np.tensordot(g_zz[forward, u, u], covariance)
        g_ss = self._solve(np.einsum("iee->i", f_vv.along(v_e, v_e)), next_ee)

        linear = self._linear
        levels = np.array([self._steady[name] for name in linear.variables])
        second = (linear.columns, states, linear.shocks, levels, impulses, self.g_z, g_zz, g_ss)
        if self._order == 2:
            return Rule(*second)

        f_vvv, h_zz, h_ss = self._curvature(3), g_zz[states], g_ss[states]
        next_zx = transformed(g_zz[forward, x, x], [None, h_z.T])
        next_zz = next_zx @ h_z + transformed(h_zz, [self.next_on_states])
        v_zz = self._arguments(next_zz, g_zz)
        g_zzz = self._solve(
            f_vvv.along(v_z, v_z, v_z) + over_three_places(f_vv.along(v_z, v_zz)),
            over_three_places(np.tensordot(next_zx, h_zz, 1)),
        )

        v_ze = self._arguments(transformed(g_zz[forward, x, u], [None, h_z.T, impulses.T]))
        v_ss = self._arguments(next_ee + g_ss[forward] + self.next_on_states @ h_ss, g_ss)
        known = f_vv.along(v_z, v_ss)
        for e in np.flatnonzero(impulses.any(axis=0)):
            known += f_vvv.along(v_z, v_e[:, e], v_e[:, e])
            known += 2 * f_vv.along(v_ze[:, :, e], v_e[:, e])
        next_zee = np.tensordot(g_zzz[forward, x, u, u], covariance) @ h_z
        return Rule(*second, g_zzz, self._solve(known, next_zee + next_zx @ h_ss))
