"""Perfect-foresight transitions, by Newton steps with the steady state's Jacobian."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from macrotrack.errors import ConvergenceError, SolverError
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.continuation import StalledError, in_stages
from macrotrack.numerics.fixed_point import accelerate
from macrotrack.studies.multiplier.equilibrium import Shocks, State, System, Unknowns, goods_gap
from macrotrack.studies.multiplier.paths import Linear, Path, level_of

#: Walras' law is checked over these first periods, away from the truncation.
WALRAS_PERIODS = 100
_SHORTEST_STAGE = 1 / 4


def _factors(system: System) -> Any:
    """The Jacobian is the same wherever the rate is held, and whatever the spending path."""
    model = system.model.model_copy(update={"duration": None, "solution": "nonlinear"})
    return _factorise(replace(system, model=model, rule=replace(system.rule, held_shift=0.0)))


@lru_cache(maxsize=2)
def _factorise(system: System) -> Any:
    horizon, names = system.model.horizon, Unknowns._fields
    levels, identity = Unknowns.at(system.household.steady), np.eye(horizon)
    unknowns = Unknowns._make(
        Linear(x, {name: identity}) for name, x in zip(names, levels, strict=True)
    )
    jacobian = np.zeros((len(names), horizon, len(names), horizon))
    for row, gap in enumerate(system.evaluate(unknowns, Shocks(0.0, 0.0, 0.0)).gaps):
        for name, slope in gap.slopes.items():
            jacobian[row, :, names.index(name)] = slope
    # The transpose is in LAPACK's order already, so it is factored with no copy.
    return lu_factor(
        jacobian.reshape(len(names) * horizon, -1).T, overwrite_a=True, check_finite=False
    )


def _newton_step(factors: Any, gaps: Floats) -> Floats:
    return -lu_solve(factors, gaps.ravel(), trans=1, check_finite=False).reshape(gaps.shape)


def values_of(path: Path, horizon: int) -> Floats:
    """A path as an array; a ``Linear`` one at its level plus its response to the shock."""
    if isinstance(path, Linear):
        path = path.level + sum(slope[:, 0] for slope in path.slopes.values())
    return np.broadcast_to(path, horizon)


def _responding(levels: Any, changes: Any) -> list[Linear]:
    pairs = zip(levels, changes, strict=True)
    return [Linear(level, {"shock": change[:, None]}) for level, change in pairs]


def solve_linear(system: System, shocks: Shocks) -> State:
    """The first-order response, as ``Linear`` paths."""
    horizon, levels = system.model.horizon, Unknowns.at(system.household.steady)
    moved = Shocks._make(_responding([0.0] * len(shocks), shocks))
    still = Unknowns._make(_responding(levels, np.zeros((len(levels), horizon))))
    gaps = [values_of(gap, horizon) - level_of(gap) for gap in system.evaluate(still, moved).gaps]
    changes = _newton_step(_factors(system), np.array(gaps))
    return system.evaluate(Unknowns._make(_responding(levels, changes)), moved)


def unknowns_of(system: System, state: State) -> Floats:
    """The state's unknowns, as a start for another solve."""
    model, steady, regions = system.model, system.household.steady, state.regions
    paths = [r.prices.wage for r in regions] + [r.output for r in regions]
    paths += [r.inflation for r in regions]
    taxes = [values_of(region.prices.tax_rate, model.horizon) for region in regions]
    fiscal = model.size_region1 * taxes[0] + (1 - model.size_region1) * taxes[1] - steady.tax_rate
    if model.deficit_financing:
        borrowing = np.arange(model.horizon) < model.deficit_years * model.periods_per_year
        fiscal = np.where(borrowing, values_of(state.debt, model.horizon) - steady.assets, fiscal)
    return np.array([values_of(path, model.horizon) for path in (*paths, fiscal)])


def solve_nonlinear(
    system: System, shocks: Shocks, what: str, start: Floats | None = None
) -> State:
    """The exact transition. ``what`` names the shock and its settings, should it be too large."""
    try:
        state = _in_stages(system, shocks, start)
    except StalledError as failure:
        reached = f"Only {failure.reached:.0%} of it could be solved. " if failure.reached else ""
        raise ConvergenceError(
            f"No equilibrium was found: {what} is too large for wages and prices to clear "
            f"markets along a path back to the steady state. {reached}Try a smaller or "
            "shorter shock, or a shorter time at a fixed interest rate."
        ) from None
    walras = walras_residual(state)
    if not walras < (1e-10 if system.model.imprecision_dividend else 1e-9):
        raise SolverError(
            f"The solution breaks Walras' law by {walras:.1e}, so it is not reported."
        )
    return state


def _iterate(system: System, shocks: Shocks, start: Floats) -> State:
    factors, model = _factors(system), system.model
    states: list[State] = []

    def newton(point: Floats) -> tuple[Floats, float]:
        states[:] = [system.evaluate(Unknowns._make(point), shocks)]
        gaps = np.array(states[0].gaps)
        return point + _newton_step(factors, gaps), np.abs(gaps).max()

    tolerance = 1e-11 if model.slow or model.imprecision_dividend else 1e-10
    if accelerate(newton, start, tolerance, limit=60) is None:
        raise ConvergenceError("the markets do not clear")
    return states[0]


def _in_stages(system: System, shocks: Shocks, start: Floats | None) -> State:
    """A shock that is too large to solve at once is approached through smaller ones."""
    steady = np.outer(Unknowns.at(system.household.steady), np.ones(system.model.horizon))

    def solve_at(share: float, last: tuple[float, State] | None) -> tuple[float, State]:
        if last:
            guess = steady + (unknowns_of(system, last[1]) - steady) * share / last[0]
        else:
            guess = start if start is not None and share == 1 else steady
        rule = replace(system.rule, held_shift=share * system.rule.held_shift)
        smaller = Shocks._make(share * path for path in shocks)
        return share, _iterate(replace(system, rule=rule), smaller, guess)

    solved = in_stages(solve_at, None, _SHORTEST_STAGE)
    assert solved
    return solved[1]


def walras_residual(state: State) -> float:
    """Excess supply in the one market that the solver does not clear."""
    return float(np.abs(goods_gap(state.regions[1])[:WALRAS_PERIODS]).max())
