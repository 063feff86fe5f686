"""Solves one scenario: by Newton's method from its guess, and failing that by homotopy."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from macrotrack.dsge.foresight.equations import PathEquations
from macrotrack.dsge.foresight.newton import Root, UnsolvedError, newton
from macrotrack.dsge.foresight.scenario import Scenario
from macrotrack.dsge.foresight.stacked import Stacked
from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.continuation import StalledError, in_stages

_SHORTEST_STAGE = 1 / 512
_MOST_STAGE_ITERATIONS = 15


def solve_scenario(
    equations: PathEquations, scenario: Scenario, fixed: Mapping[str, float], first_period: int = 1
) -> Root:
    """Raises ``ConvergenceError`` with the worst equation and its period, which count from
    ``first_period``."""
    system = Stacked(equations, scenario, fixed)
    residuals: Floats | None = None
    if equations.is_backward:
        try:
            return _forwards_in_time(equations, scenario, fixed)
        except UnsolvedError as failure:
            # These show the first period without a solution, which those of the whole path do not.
            residuals = failure.residuals
    try:
        return _either_newton(system, system.guess)
    except UnsolvedError as failure:
        residuals = failure.residuals if residuals is None else residuals
    reached = 0.0
    for date in (-1, scenario.before - 1):
        try:
            return _by_homotopy(equations, scenario, fixed, date)
        except StalledError as stalled:
            reached = max(reached, stalled.reached)
    raise ConvergenceError(_failure(equations, residuals, reached, first_period))


def _either_newton(system: Stacked, start: Floats, most_iterations: int = 60) -> Root:
    """Full steps come first, as in Dynare; with bounds, damped ones."""
    has_bounds = bool(system.scenario.bounds)
    try:
        return newton(system, start, has_bounds, most_iterations)
    except UnsolvedError as first:
        try:
            return newton(system, start, not has_bounds, most_iterations)
        except UnsolvedError as second:
            raise min(first, second, key=lambda error: abs(error.residuals).max()) from None


def _forwards_in_time(
    equations: PathEquations, scenario: Scenario, fixed: Mapping[str, float]
) -> Root:
    """Without leads, each stretch of periods is solved from the last period before it, so that the
    path stays on its branch. Stretches grow while that is easy."""
    levels, before = scenario.endogenous.copy(), scenario.before
    undetermined = np.zeros(levels[scenario.unknown].shape, bool)
    done, length = 0, 1
    while done < scenario.periods:
        length = min(length, scenario.periods - done)
        dates = slice(done, done + before + length + scenario.after)
        stretch = replace(scenario, endogenous=levels[dates], exogenous=scenario.exogenous[dates])
        system, start = Stacked(equations, stretch, fixed), levels[[done + before - 1] * length]
        try:
            root = newton(system, start, False, 8) if length > 1 else _either_newton(system, start)
        except UnsolvedError as failure:
            if length == 1:
                raise UnsolvedError(np.pad(failure.residuals, ((done, 0), (0, 0)))) from None
            length //= 2
            continue
        levels[done + before : done + before + length] = root.x
        if root.undetermined is not None:
            undetermined[done : done + length] = root.undetermined
        done, length = done + length, 2 * length
    return Root(levels[scenario.unknown], undetermined)


def _by_homotopy(
    equations: PathEquations, scenario: Scenario, fixed: Mapping[str, float], date: int
) -> Root:
    """From an economy that stays for ever as it is at ``date``, scales the shocks and the distance
    to both ends up from zero. Residuals that it has are scaled down at the same pace."""

    def scaled(share: float) -> Scenario:
        endogenous, exogenous = (
            levels[date] + share * (levels - levels[date])
            for levels in (scenario.endogenous, scenario.exogenous)
        )
        return replace(scenario, endogenous=endogenous, exogenous=exogenous)

    constant = Stacked(equations, scaled(0), fixed)
    offset = constant.unbounded_residuals(constant.guess)
    if not np.isfinite(offset).all():
        raise StalledError("the equations are undefined there")
    offset[:, [bound.row for bound in scenario.bounds]] = 0

    def solve_at(share: float, last: Root) -> Root:
        given = scenario if share == 1 else scaled(share)
        system = Stacked(equations, given, fixed, (1 - share) * offset)
        return _either_newton(system, last.x, _MOST_STAGE_ITERATIONS)

    return in_stages(solve_at, Root(constant.guess), _SHORTEST_STAGE)


def _failure(equations: PathEquations, residuals: Floats, reached: float, first_period: int) -> str:
    sizes = np.nan_to_num(abs(residuals), nan=np.inf, posinf=np.inf)
    period, row = map(int, np.unravel_index(sizes.argmax(), sizes.shape))
    place = f"{equations.structure.describe_row(row)} in period {first_period + period}"
    if np.isfinite(sizes[period, row]):
        worst = f"The worst residual is {residuals[period, row]:.3g}, of {place}."
    elif equations.is_backward and period >= max(equations.longest_lag, 1):
        worst = f"After the periods before it, {place} has no real, finite value."
    else:
        worst = (
            f"At the first guess, {place} has no real, finite value: check initval, endval and "
            "histval, which sets to zero whatever it omits."
        )
    progress = (
        f" Homotopy solved {min(reached, 0.99):.0%} of the shock, and no more."
        if reached >= 0.01
        else ""
    )
    return f"The perfect-foresight path has not converged. {worst}{progress}"
