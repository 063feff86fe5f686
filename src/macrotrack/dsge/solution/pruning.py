"""Paths and means under a rule of higher order.

Pruning (Kim, Kim, Schaumburg and Sims 2008; Andreasen, Fernández-Villaverde and Rubio-Ramírez 2018)
keeps one component of the states for each order. Each is a linear system driven by the lower ones,
so the path is as stable as the first-order solution.
"""

import numpy as np
from scipy import linalg

from macrotrack.dsge.solution.higher_order import Rule
from macrotrack.dsge.solution.lyapunov import schur_with_unit_roots_first
from macrotrack.errors import SolverError
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.tensors import solve_stein

_MOST_AT_ONCE = 4_000_000


def pruned_path(rule: Rule, shocks: Floats, start: Floats | None = None) -> Floats:
    """Levels as [period, variable] for ``shocks`` [period, shock]. ``start`` holds the states'
    deviations in period 0, if any; as in Dynare, they are the first-order component."""
    x = slice(len(rule.states))
    lagged_first, total = _propagated(rule, shocks @ rule.g_z[:, len(rule.states) :].T, start)
    z = np.hstack([lagged_first, shocks])
    lagged_second, second = _propagated(rule, (_contracted(rule.g_zz, z, z) + rule.g_ss) / 2)
    total += second
    if rule.g_zzz is not None and rule.g_zss is not None:
        cubic = _contracted(rule.g_zzz, z, z, z) / 6 + z @ rule.g_zss.T / 2
        total += _propagated(rule, cubic + _contracted(rule.g_zz[:, :, x], z, lagged_second))[1]
    return rule.steady_state + total[:, rule.declared]


def unpruned_path(rule: Rule, shocks: Floats, start: Floats | None = None) -> Floats:
    """The same from the polynomial itself. Raises ``SolverError`` if the path explodes."""
    on_z = rule.g_z if rule.g_zss is None else rule.g_z + rule.g_zss / 2
    halved, constant, states = rule.g_zz / 2, rule.g_ss / 2, np.array(rule.states, int)
    path, current = np.empty((len(shocks), len(on_z))), np.zeros(len(on_z))
    current[states] = 0 if start is None else start
    with np.errstate(all="ignore"):
        for period, drawn in enumerate(shocks):
            z = np.concatenate([current[states], drawn])
            on_zz = halved if rule.g_zzz is None else halved + rule.g_zzz @ (z / 6)
            path[period] = current = constant + (on_z + on_zz @ z) @ z
            if not abs(current).max() < 1e100:
                raise SolverError(
                    f"Without pruning, the simulation of order {rule.order} explodes by period "
                    f"{period + 1:,}."
                )
    return rule.steady_state + path[:, rule.declared]


def shocked_paths(rule: Rule, periods: int, impulses: Floats) -> Floats:
    """Pruned levels as [period, variable, impulse], after each column of ``impulses`` in period 1."""
    paths = np.empty((periods, len(rule.steady_state), impulses.shape[1]))
    shocks = np.zeros((periods, len(rule.shocks)))
    for column, impulse in enumerate(impulses.T):
        shocks[0] = impulse
        paths[:, :, column] = pruned_path(rule, shocks)
    return paths


def pruned_responses(rule: Rule, periods: int, impulses: Floats) -> Floats:
    """``shocked_paths``, less the path without a shock."""
    without = shocked_paths(rule, periods, np.zeros((len(rule.shocks), 1)))
    return shocked_paths(rule, periods, impulses) - without


def stochastic_steady_state(rule: Rule) -> Floats:
    """The levels at which the pruned system rests without shocks. NaN under a unit root."""
    return _resting_levels(rule, rule.g_ss / 2)


def pruned_mean(rule: Rule) -> Floats:
    """The same at orders 2 and 3, since the shocks are symmetric. NaN under a unit root."""
    if rule.has_unit_root:
        return np.full(len(rule.steady_state), np.nan)
    return _resting_levels(rule, mean_of_second_order_terms(rule, covariance_of_z(rule)))


def mean_deviations(rule: Rule, on_z: Floats, on_zz: Floats, on_ss: Floats) -> Floats:
    """The mean, less the steady state, of functions with these rows of derivatives. It is NaN only
    for one that holds a unit root which shocks move."""
    states, count, width = list(rule.states), len(rule.states), rule.g_z.shape[1]
    # A state that only repeats itself stays at zero, like the multiplier of recursive welfare.
    pushes = np.column_stack([rule.g_z[states] - np.eye(count, width), rule.g_ss[states]])
    moves = np.append(abs(pushes).max(axis=1, initial=0) > 1e-10, np.ones(width - count))
    on_states = on_z[:, :count] * moves[:count]
    triangle, basis, unit = schur_with_unit_roots_first(rule.transition * moves[:count])
    trending, stationary, transition = basis[:, :unit], basis[:, unit:], triangle[unit:, unit:]
    # What a lasting push to each state adds to each function.
    lasting = stationary @ np.linalg.solve(np.eye(count - unit) - transition, stationary.T)
    on_push = on_states @ lasting
    on_zz = (on_zz + np.tensordot(on_push, rule.g_zz[states], 1)) * np.outer(moves, moves)
    on_trends = np.maximum(
        abs(on_states @ trending).max(axis=1, initial=0),
        abs(on_zz[:, :, :count] @ trending).max(axis=(1, 2), initial=0),
    )
    sizes = np.maximum(abs(on_z).max(axis=1, initial=1e-4), abs(on_zz).max(axis=(1, 2), initial=0))
    impact = stationary.T @ rule.g_z[states, count:] @ rule.impulses
    variance = stationary @ solve_stein(impact @ impact.T, [transition] * 2) @ stationary.T
    of_z = linalg.block_diag(variance, rule.impulses @ rule.impulses.T)
    means = (np.tensordot(on_zz, of_z) + on_ss + on_push @ rule.g_ss[states]) / 2
    return np.where(on_trends > 1e-8 * sizes, np.nan, means)


def stationary_means(rule: Rule) -> Floats:
    """As ``pruned_mean``, but under a unit root the variables that ignore it keep their mean."""
    if not rule.has_unit_root:
        return pruned_mean(rule)
    rows = rule.declared
    deviations = mean_deviations(rule, rule.g_z[rows], rule.g_zz[rows], rule.g_ss[rows])
    return rule.steady_state + deviations


def covariance_of_z(rule: Rule) -> Floats:
    """Of the lagged states' first-order component and the shocks."""
    count = len(rule.states)
    covariance = np.zeros((rule.g_z.shape[1],) * 2)
    covariance[count:, count:] = rule.impulses @ rule.impulses.T
    h_z = rule.g_z[rule.states]
    covariance[:count, :count] = solve_stein(h_z @ covariance @ h_z.T, [rule.transition] * 2)
    return covariance


def mean_of_second_order_terms(rule: Rule, covariance: Floats) -> Floats:
    return (np.tensordot(rule.g_zz, covariance) + rule.g_ss) / 2


def resting_states(rule: Rule, constant: Floats) -> Floats:
    """Where the states rest if ``constant`` is added to the linear rule in each period."""
    return np.linalg.solve(np.eye(len(rule.states)) - rule.transition, constant[rule.states]) + 0.0


def _resting_levels(rule: Rule, constant: Floats) -> Floats:
    if rule.has_unit_root:
        return np.full(len(rule.steady_state), np.nan)
    deviations = constant + rule.on_states @ resting_states(rule, constant)
    return rule.steady_state + deviations[rule.declared]


def _propagated(rule: Rule, forcing: Floats, start: Floats | None = None) -> tuple[Floats, Floats]:
    """The lagged states and all variables under ``y = on_states x(-1) + forcing``."""
    transition, pushes = rule.transition, forcing[:, rule.states]
    lagged = np.zeros_like(pushes)
    lagged[:1] = 0 if start is None else start
    for period in range(1, len(forcing)):
        lagged[period] = transition @ lagged[period - 1] + pushes[period - 1]
    return lagged, forcing + lagged @ rule.on_states.T


def _contracted(tensor: Floats, *vectors: Floats) -> Floats:
    """``tensor(a, b, ...)`` as [period, variable], where each vector is [period, element]."""
    periods, flat = len(vectors[0]), tensor.reshape(len(tensor), tensor[0].size)
    result, step = np.empty((periods, len(tensor))), _MOST_AT_ONCE // (flat.shape[1] + 1) + 1
    for start in range(0, periods, step):
        products, *others = (vector[start : start + step] for vector in vectors)
        for vector in others:
            outer = products[:, :, None] * vector[:, None, :]
            products = outer.reshape(len(outer), outer[0].size)
        result[start : start + step] = products @ flat.T
    return result
