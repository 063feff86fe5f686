"""Moves parameters or aggregates until steady-state equations hold.

Solving the households is slow, and the equations are quick. Each step therefore solves the equations
exactly, with the households' means replaced by a (log-)linear fit that Broyden's rule keeps current.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from macrotrack.dsge.households.block import HouseholdBlock, Start
from macrotrack.dsge.households.steady_state import HouseholdSteadyState
from macrotrack.dsge.language.equations import Equation, mean_of
from macrotrack.dsge.symbolic.graph import Node
from macrotrack.dsge.symbolic.tape import Tape
from macrotrack.errors import ConvergenceError, SolverError
from macrotrack.numerics.arrays import Floats

#: Residuals as shares of the means in their equations: aimed for, and accepted if rounding stops us.
_AIM, _TOLERANCE = 2e-9, 1e-7
#: Of the households' policies: far from the targets, and at the end.
_LOOSE, TIGHT = 1e-8, 1e-11
#: The loosest, which serves for a step but not for a slope.
_LOOSEST = 1e-6
#: Households are not predicted further away than so many times the distances between known ones.
_FURTHEST_PREDICTION = 10
_MOST_STEPS = 80
#: Shares of an unknown by which it is moved for a slope, until some mean responds.
_NUDGES = (1e-4, 1e-2, 5e-2)
#: The same, for leaving a guess from which no slope can be taken.
_RESCUES = (0.03, 0.15, 0.5, 0.9)
#: A step covers at most this share of the way to a bound.
_TO_BOUND = 0.9
#: The least unit of an unknown. A parameter of the households changes sign only from within it.
_SMALL = 0.05


class Unknown(NamedTuple):
    name: str
    guess: float
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True)
class _Point:
    x: Floats
    households: HouseholdSteadyState
    means: Floats
    tolerance: float


def _states_stuck_at_a_bound(households: HouseholdSteadyState) -> list[str]:
    """Those of which every household chooses the same bound."""
    states, shares = households.block.problem.states, households.share_at_bounds()
    return [name for (name, _), share in shares.items() if name in states and share > 1 - 1e-9]


class TargetSearch:
    """``residuals`` are those of ``equations`` at rest, and ``values`` hold all else that they read."""

    def __init__(
        self,
        block: HouseholdBlock,
        equations: Sequence[Equation],
        residuals: Sequence[Node],
        values: Mapping[str, float],
        unknowns: Sequence[Unknown],
    ) -> None:
        self._block, self._equations, self._values = block, equations, dict(values)
        self._tape = Tape(residuals)
        self._summed = [v for v in block.problem.variables if mean_of(v) in self._tape.inputs]
        self._names = [unknown.name for unknown in unknowns]
        self._guess, self._low, self._high = np.array([unknown[1:] for unknown in unknowns]).T
        self._units = np.maximum(np.abs(self._guess), _SMALL)
        self._felt = np.flatnonzero([name in block.problem.inputs for name in self._names])
        parameters = {*block.problem.inputs} - {*block.problem.aggregates}
        self._is_felt_parameter = np.array([name in parameters for name in self._names])
        self._latest: deque[_Point] = deque(maxlen=len(self._felt) + 1)

    def solve(self, start: Start) -> tuple[dict[str, float], HouseholdSteadyState]:
        """The unknowns, and the households there. Raises ``SolverError`` if a target is not met."""
        best = self._first_point(start)
        outcomes = best.households.outcomes
        self._in_logs = np.array([outcomes[name].min() >= 0 for name in self._summed], dtype=bool)
        self._in_logs &= best.means > 1e-8
        slopes, reach, failures, cause = self._slopes(best), math.inf, 0, ""
        scales = self._scales(best)
        for _ in range(_MOST_STEPS):
            gap = self._gap(best, scales)
            if best.tolerance == TIGHT and gap < (_TOLERANCE if failures else _AIM):
                return dict(zip(self._names, best.x.tolist(), strict=True)), best.households
            x = self._proposal(best, slopes, scales)
            length = float((np.abs(x - best.x) / self._units).max())
            if length < 1e-9 and gap > 1e-3:
                break
            if length > reach:
                x, length = best.x + (x - best.x) * reach / length, reach
            try:
                tolerance = TIGHT if gap < 1e-4 else min(1e-3 * gap**2, _LOOSEST)
                trial = self._point(x, self._predicted(x, best), tolerance)
            except SolverError as error:
                reach, cause = length / 2, f" Further on: {error}"
                continue
            # Near the end, a change of the tolerance would pass for a slope.
            if gap > 1e-5:
                slopes = self._updated(slopes, best, trial)
            if self._gap(trial, scales) < max(gap, 100 * best.tolerance * (best.tolerance > TIGHT)):
                best, reach, failures, scales = (
                    trial,
                    4 * max(reach, length),
                    0,
                    self._scales(trial),
                )
            else:
                reach, failures = length / 2, failures + 1
                if failures % 2 == 0:
                    best = self._point(best.x, best.households, TIGHT)
                    slopes = self._slopes(best)
                if failures > 8:
                    break
        raise self._failure(best, scales, cause)

    def _first_point(self, start: Start) -> _Point:
        """The guess or, if households have no solution there or all sit at a bound, a point near it."""
        failure, stuck = None, None
        for share, sign, j in [(0.0, 0, 0), *product(_RESCUES, (-1, 1), self._felt)]:
            x = self._guess + sign * share * self._units * (np.arange(len(self._guess)) == j)
            try:
                point = self._point(self._inside(self._guess, x), start, _LOOSE)
            except SolverError as error:
                failure = failure or error
                continue
            if not _states_stuck_at_a_bound(point.households):
                return point
            stuck = stuck or point
        if stuck is None:
            raise failure or SolverError("The households have no solution.")
        return stuck

    def _point(self, x: Floats, start: Start, tolerance: float) -> _Point:
        values = self._values | dict(zip(self._names, x.tolist(), strict=True))
        households = self._block.steady_state(values, start, tolerance)
        means = np.array([households.means[name] for name in self._summed])
        self._latest.append(_Point(x, households, means, tolerance))
        return self._latest[-1]

    def _predicted(self, x: Floats, best: _Point) -> HouseholdSteadyState:
        """The households at ``x``, by a linear fit through the latest points if it is near them."""
        others = [point for point in self._latest if point is not best][-len(self._felt) :]
        if not others or any(p.households.method != best.households.method for p in others):
            return best.households
        moves = np.array([point.x - best.x for point in others]) / self._units
        wanted = (x - best.x) / self._units
        weights = np.linalg.lstsq(moves.T[self._felt], wanted[self._felt], rcond=1e-6)[0]
        if np.abs(weights).sum() > _FURTHEST_PREDICTION:
            return best.households
        return best.households.moved_towards([point.households for point in others], weights)

    def _residuals(self, x: Floats, means: Floats) -> Floats:
        values = self._values | dict(zip(self._names, x.tolist(), strict=True))
        values.update(zip(map(mean_of, self._summed), means.tolist(), strict=True))
        return self._tape.run(values)

    def _scales(self, point: _Point) -> Floats:
        """How much each residual changes when the means in it double; 1 where it holds none."""
        households, base = point.households, self._residuals(point.x, point.means)
        scales = np.zeros(len(base))
        for name, direction in zip(self._summed, np.eye(len(self._summed)), strict=True):
            size = max(float(np.vdot(households.mass, np.abs(households.outcomes[name]))), 1e-3)
            moved = self._residuals(point.x, point.means + 1e-6 * size * direction)
            scales += 1e6 * np.abs(moved - base)
        return np.where(scales > 0, scales, 1.0)

    def _gap(self, point: _Point, scales: Floats) -> float:
        gap = float(np.linalg.norm(self._residuals(point.x, point.means) / scales))
        return math.inf if math.isnan(gap) else gap

    def _fitted(self, means: Floats) -> Floats:
        return np.where(self._in_logs, np.log(np.maximum(means, 1e-10)), means)

    def _slopes(self, point: _Point) -> Floats:
        """[mean, unknown that the households feel], by differences."""
        slopes = np.zeros((len(self._summed), len(self._felt)))
        for column, j in enumerate(self._felt):
            for nudge in _NUDGES:
                is_upwards = self._high[j] - point.x[j] >= point.x[j] - self._low[j]
                step = nudge * self._units[j] * np.eye(len(point.x))[j]
                for sign in (1, -1) if is_upwards or nudge > _NUDGES[0] else (-1, 1):
                    x = self._inside(point.x, point.x + sign * step)
                    try:
                        moved = self._point(x, point.households, point.tolerance).means
                    except SolverError:
                        continue
                    if x[j] != point.x[j] and np.abs(moved - point.means).max(initial=0) > 1e-10:
                        change = self._fitted(moved) - self._fitted(point.means)
                        slopes[:, column] = change / (x[j] - point.x[j])
                        break
                if slopes[:, column].any():
                    break
        return slopes

    def _updated(self, slopes: Floats, old: _Point, new: _Point) -> Floats:
        """The surprise is laid on each unknown in proportion to its effect, whatever its units."""
        step = (new.x - old.x)[self._felt]
        direction = (slopes**2).sum(axis=0) * step
        if not direction @ step > 0:
            return slopes
        surprise = self._fitted(new.means) - self._fitted(old.means) - slopes @ step
        return slopes + np.outer(surprise, direction) / (direction @ step)

    def _inside(self, start: Floats, x: Floats) -> Floats:
        lowest, highest = (start + _TO_BOUND * (end - start) for end in (self._low, self._high))
        x = np.clip(x, lowest, highest)
        # With a cost or an elasticity of the wrong sign, households are slow to fail.
        nearest = (1 - _TO_BOUND) * start
        crosses = self._is_felt_parameter & (np.abs(start) > _SMALL) & (x * start < nearest * start)
        return np.where(crosses, nearest, x)

    @np.errstate(all="ignore")
    def _proposal(self, point: _Point, slopes: Floats, scales: Floats) -> Floats:
        """Where the equations hold under the fitted means, by Newton's method within the bounds."""

        def gaps(x: Floats) -> Floats:
            change = slopes @ (x - point.x)[self._felt]
            means = np.where(self._in_logs, point.means * np.exp(change), point.means + change)
            return self._residuals(x, means) / scales

        x, current = point.x, gaps(point.x)
        for _ in range(30):
            if not np.linalg.norm(current) > 1e-12:
                break
            jacobian = np.array(
                [gaps(x + step) - current for step in np.diag(1e-8 * self._units)]
            ).T
            if not np.isfinite(jacobian).all():
                break
            step = -np.linalg.lstsq(1e8 * jacobian, current, rcond=1e-10)[0] * self._units
            for share in 0.5 ** np.arange(12):
                trial = self._inside(point.x, x + share * step)
                if np.linalg.norm(found := gaps(trial)) < (1 - 1e-4) * np.linalg.norm(current):
                    x, current = trial, found
                    break
            else:
                break
        return x

    def _failure(self, best: _Point, scales: Floats, cause: str) -> ConvergenceError:
        residuals = self._residuals(best.x, best.means)
        lines = [
            f"  {equation}: residual {residual:.6g}"
            for equation, residual, scale in zip(self._equations, residuals, scales, strict=True)
            if not abs(residual) < _TOLERANCE * scale / len(scales)
        ]
        places = []
        for name, x, low, high, unit in zip(
            self._names, best.x, self._low, self._high, self._units, strict=True
        ):
            side = "lower" if x - low < 1e-4 * unit else "upper" if high - x < 1e-4 * unit else ""
            places.append(f"{name} = {x:.6g}" + (f" (its {side} bound)" if side else ""))
        means = (f"{mean_of(n)} = {m:.6g}" for n, m in zip(self._summed, best.means, strict=True))
        if stuck := _states_stuck_at_a_bound(best.households):
            cause = (
                f" There, all households choose the bound of {stuck[0]}, as they do with too "
                "little income risk or patience."
            )
        try:
            best.households.check_grid()
        except SolverError as error:
            cause = f" {error}"
        return ConvergenceError(
            "\n".join(
                [
                    f"A steady-state target is out of reach. The search came closest at "
                    f"{', '.join(places[:12])}, where {', '.join(means) or 'no mean matters'}:",
                    *lines[:10],
                    f"Change the target, the bounds or the guess.{cause}",
                ]
            )
        )
