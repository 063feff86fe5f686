"""Exact second moments of the pruned system under normal shocks.

The first-order component z (lagged states and shocks) is normal, with covariance Σ and
``E z(+1) = A z``. Its Hermite products ``zz = z z - Σ`` and ``zzz = z z z - 3 Σ z`` are
uncorrelated with each other and with z, and are expected to move by A along each axis. With w the
lagged second-order component less its mean, a variable's deviation from its mean has two parts,
which are uncorrelated at all lags:

    even:  C w + H zz
    odd:   C v + L z + B (z w) + T zzz,    v the lagged third-order component

The rows of these for the states give w and v a period later. So the covariance of anything with
the terms of a part moves linearly from one period to the next, and each stationary moment solves a
Stein equation no larger than the rule itself.
"""

from typing import NamedTuple

import numpy as np

from macrotrack.dsge.solution import pruning
from macrotrack.dsge.solution.higher_order import Rule
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.tensors import inner, over_three_places, solve_stein, transformed


class _OddTerms(NamedTuple):
    """A row for each variable: its coefficients on these terms, or its covariances with them."""

    z: Floats
    zw: Floats
    zzz: Floats

    def of(self, rows: slice | list[int]) -> "_OddTerms":
        return _OddTerms(*(part[rows] for part in self))

    def inner(self, other: "_OddTerms") -> Floats:
        return inner(self.z, other.z) + inner(self.zw, other.zw) + inner(self.zzz, other.zzz)

    def plus(self, matrix: Floats, other: "_OddTerms") -> "_OddTerms":
        """``self + matrix @ other``."""
        return _OddTerms(*(a + transformed(b, [matrix]) for a, b in zip(self, other, strict=True)))


def pruned_covariances(rule: Rule, lags: int) -> tuple[Floats, Floats]:
    """The declared variables' covariance matrix, and their autocovariances as [lag - 1, variable].
    All are NaN under a unit root."""
    count = len(rule.steady_state)
    if rule.has_unit_root:
        return np.full((count, count), np.nan), np.full((lags, count), np.nan)
    system = _PrunedSystem(rule)
    pairs = zip(system.even_part(lags), system.odd_part(lags), strict=True)
    covariance, *lagged = (even + odd for even, odd in pairs)
    return covariance, np.array([matrix.diagonal() for matrix in lagged]).reshape(lags, count)


class _PrunedSystem:
    def __init__(self, rule: Rule) -> None:
        self.rule, self.states = rule, list(rule.states)
        self.sigma, self.h = pruning.covariance_of_z(rule), rule.transition
        self.a = np.zeros_like(self.sigma)
        self.a[: len(self.states)] = rule.g_z[self.states]
        self.c = rule.on_states[rule.declared]
        #: H for the states, and the covariance of ``H zz`` with zz.
        self.h_zz = rule.g_zz[self.states] / 2
        self.pushed_zz = self._with_zz(self.h_zz)
        #: The covariance of w with zz, and its variance.
        moved = [None, self.a, self.a]
        self.w_zz = solve_stein(transformed(self.pushed_zz, moved), [self.h, self.a, self.a])
        cross = self.h @ inner(self.w_zz, self.h_zz)
        self.w_w = solve_stein(cross + cross.T + inner(self.pushed_zz, self.h_zz), [self.h] * 2)

    def _with_zz(self, on_zz: Floats) -> Floats:
        return 2 * transformed(on_zz, [None, self.sigma, self.sigma])

    def even_part(self, lags: int) -> list[Floats]:
        """The covariance of each variable with each, 0 to ``lags`` periods later."""
        on_zz, found = self.rule.g_zz[self.rule.declared] / 2, []
        with_w = self.c @ self.w_w + inner(on_zz, self.w_zz)
        with_zz = transformed(self.w_zz, [self.c]) + self._with_zz(on_zz)
        for _ in range(lags + 1):
            found.append(with_w @ self.c.T + inner(with_zz, on_zz))
            with_w = with_w @ self.h.T + inner(with_zz, self.h_zz)
            with_zz = transformed(with_zz, [None, self.a, self.a])
        return found

    def odd_part(self, lags: int) -> list[Floats]:
        """As ``even_part``. Here v holds the first-order component as well."""
        h, a, declared = self.h, self.a, self.rule.declared
        if self.rule.order == 2:
            return self._first_order_part(lags)
        coefficients = self._odd_coefficients()
        own = self._with_odd_terms(coefficients)
        push, pushed = coefficients.of(self.states), own.of(self.states)

        v_z = solve_stein(pushed.z @ a.T, [h, a])
        v_zzz = solve_stein(transformed(pushed.zzz, [None, a, a, a]), [h, a, a, a])
        without_zw = pushed.plus(h, _OddTerms(v_z, np.zeros_like(pushed.zw), v_zzz))
        of_v = _OddTerms(v_z, solve_stein(self._next_zw(without_zw), [h, a, h]), v_zzz)
        cross = h @ of_v.inner(push)
        v_v = solve_stein(cross + cross.T + pushed.inner(push), [h, h])

        on_terms, found = coefficients.of(declared), []
        with_v = self.c @ v_v + on_terms.inner(of_v)
        with_terms = own.of(declared).plus(self.c, of_v)
        for lag in range(lags + 1):
            if lag:
                with_v = with_v @ h.T + with_terms.inner(push)
                next_zzz = transformed(with_terms.zzz, [None, a, a, a])
                with_terms = _OddTerms(with_terms.z @ a.T, self._next_zw(with_terms), next_zzz)
            found.append(with_v @ self.c.T + with_terms.inner(on_terms))
        return found

    def _first_order_part(self, lags: int) -> list[Floats]:
        on_z, found = self.rule.g_z[self.rule.declared], []
        with_z = on_z @ self.sigma
        for _ in range(lags + 1):
            found.append(with_z @ on_z.T)
            with_z = with_z @ self.a.T
        return found

    def _odd_coefficients(self) -> _OddTerms:
        """L, B and T. L takes the first-order rule's response to the shocks, but not to the states."""
        rule, count = self.rule, len(self.states)
        assert rule.g_zzz is not None
        assert rule.g_zss is not None
        mean = pruning.resting_states(rule, pruning.mean_of_second_order_terms(rule, self.sigma))
        on_zw = rule.g_zz[:, :, :count]
        on_z = (rule.g_zss + np.tensordot(rule.g_zzz, self.sigma)) / 2 + on_zw @ mean
        on_z[:, count:] += rule.g_z[:, count:]
        return _OddTerms(on_z, on_zw, rule.g_zzz / 6)

    def _with_odd_terms(self, on: _OddTerms) -> _OddTerms:
        """The covariances of ``L z + B (z w) + T zzz`` with those terms, by Isserlis's theorem."""
        sigma, w_zz = self.sigma, self.w_zz
        zw_spread, zzz_spread = (transformed(part, [None, sigma]) for part in (on.zw, on.zzz))
        with_z = on.z @ sigma + np.tensordot(on.zw, w_zz, ([1, 2], [1, 0]))
        with_zw = (
            np.tensordot(on.z, w_zz, ([1], [1])).transpose(0, 2, 1)
            + zw_spread @ self.w_w
            + np.tensordot(on.zw, self._zz_ww(), ([1, 2], [0, 2]))
            + 3 * np.tensordot(zzz_spread, w_zz, ([2, 3], [1, 2]))
        )
        with_zzz = over_three_places(np.tensordot(zw_spread, w_zz, 1))
        with_zzz += 6 * transformed(zzz_spread, [None, None, sigma, sigma])
        return _OddTerms(with_z, with_zw, with_zzz)

    def _zz_ww(self) -> Floats:
        """``E[zz w w]``, as [z, z, w, w]."""
        h, a = self.h, self.a
        spread = transformed(self.h_zz, [None, self.sigma])
        # Both halves of w(+1) w(+1) that hold H zz, before the symmetries are added.
        other = transformed(self.w_zz, [h]) + self.pushed_zz / 2
        part = 2 * np.tensordot(spread, other, ([2], [1])).transpose(1, 3, 0, 2)
        part = part + part.transpose(1, 0, 2, 3)
        part = part + part.transpose(0, 1, 3, 2)
        return solve_stein(transformed(part, [a, a]), [a, a, h, h])

    def _next_zw(self, now: _OddTerms) -> Floats:
        """The covariance with next period's ``z w``, whose expectation is ``A z (h w + H zz)``."""
        spread = transformed(self.h_zz, [None, self.sigma])
        through_zz = np.tensordot(now.zzz, self.h_zz, ([2, 3], [1, 2]))
        through_zz += 2 * np.tensordot(now.z, spread, ([1], [2])).transpose(0, 2, 1)
        return transformed(now.zw @ self.h.T + through_zz, [None, self.a])
