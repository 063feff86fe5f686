"""A forecast's initial values and deterministic shocks, in the terms of a first-order solution."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import linalg

from macrotrack.dsge.estimation.linearised import Linearised
from macrotrack.dsge.solution.first_order import LinearSolution
from macrotrack.dsge.symbolic.derivatives import gradient
from macrotrack.dsge.symbolic.tape import Tape
from macrotrack.errors import ConfigError
from macrotrack.numerics.arrays import Floats

if TYPE_CHECKING:
    from macrotrack.dsge.solution.solution import Solution

#: Levels by name and period, which is 0 or earlier.
History = Mapping[tuple[str, int], float]


def dated_states(linear: LinearSolution) -> dict[int, tuple[str, int]]:
    """The variable or shock that each state holds in period 0, and its date, by the state's row."""
    declared = {*linear.variables, *linear.shocks}
    parts = {row: linear.columns[row].partition("(") for row in linear.states}
    return {
        row: (name, int(date[:-1] or 0))
        for row, (name, _, date) in parts.items()
        if name in declared
    }


def initial_deviations(
    linear: LinearSolution, levels: Mapping[str, float], history: History
) -> Floats:
    """Of each row in period 0. A state that ``history`` lacks is at its steady state, which
    ``levels`` hold."""
    deviations = np.zeros(len(linear.columns))
    for row, (name, date) in dated_states(linear).items():
        steady = levels[name]
        level = history.get((name, date), steady)
        if not linear.loglinear or name in linear.shocks:
            deviations[row] = level - steady
        elif level > 0:
            deviations[row] = math.log(level / steady)
        else:
            raise ConfigError(f"Under loglinear, the initial level of {name} must be positive.")
    return deviations


def foreseen_effects(solution: Solution, paths: Mapping[str, Floats], periods: int) -> Floats:
    """[period, row]: what the known ``paths`` of ``varexo_det``, in levels from period 1, add to the
    rule."""
    structure, linear, system = solution.structure, solution.linear, solution.structure.system
    if structure.is_discretionary:
        raise ConfigError("Under discretionary_policy, forecasts cannot foresee a varexo_det.")
    effects = [
        (row, symbol, derivative)
        for row, residual in enumerate(structure.residuals)
        for symbol, derivative in gradient(
            structure.graph, residual, lambda s: s.name in paths and s.lead is not None
        ).items()
    ]
    sizes = Tape(system.at_rest([derivative for *_, derivative in effects])).run(solution.steady)
    longest_lag = -min([0, *(symbol.lead or 0 for _, symbol, _ in effects)])
    horizon = max([periods, *map(len, paths.values())]) + longest_lag
    forcing = np.zeros((horizon, len(linear.columns)))
    for (row, symbol, _), size in zip(effects, sizes, strict=True):
        for date, level in enumerate(paths[symbol.name], -(symbol.lead or 0)):
            if date >= 0:
                forcing[date, row] += size * (level - solution.steady[symbol.name])
    return responses_to_forcing(solution, forcing)[:periods]


def responses_to_forcing(solution: Solution, forcing: Floats) -> Floats:
    """For known ``forcing`` terms in the equations, as [period, row]. With ``x(t) = P x(t-1) + w(t)``, w
    solves ``(B + A P) w(t) + A w(t+1) + forcing(t) = 0``."""
    linear, system = solution.linear, solution.structure.system
    matrices = Linearised.of(system, system.dynamic_tape.run(solution.steady))
    units = np.exp(linear.steady_state) if linear.loglinear else np.ones(len(linear.columns))
    in_levels = replace(linear, on_states=units[:, None] * linear.on_states / units[linear.states])
    factors, later = linalg.lu_factor(matrices.impact(in_levels)), np.zeros(len(units))
    ahead = -linalg.lu_solve(factors, matrices.lead)
    responses = -linalg.lu_solve(factors, forcing.T).T
    for response in responses[::-1]:
        response += ahead @ later
        later = response
    return np.asarray(responses / units)
