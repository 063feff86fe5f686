"""The Jacobian of the equilibrium conditions at the steady state, factored once for an economy.

Holding the interest rate for k periods changes it by a matrix of rank k. So one factorisation, for
the rule that holds in the long run, serves every peg and every spell at the lower bound.

To first order, the nation's means do not depend on how the regions differ. The Jacobian is
therefore factored in two parts, which takes a quarter of the time: one for the means, and one for
the differences (Aoki 1981).
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from macrotrack.numerics.arrays import Floats
from macrotrack.studies.multiplier.blocks import MonetaryRule, national
from macrotrack.studies.multiplier.equilibrium import Gaps, Shocks, System, Unknowns
from macrotrack.studies.multiplier.paths import Linear, Path
from macrotrack.studies.multiplier.settings import Economy

#: Settings that say only how long the rate is held, or what the shock is, or what is reported.
_IRRELEVANT = (
    "peg_quarters", "endogenous_r", "taylor", "duration", "solution", "initial_guess",
    "calculate_counterfactuals", "mpc_calculation",
)  # fmt: skip
#: Settings that matter only for how the regions differ, as long as they pay the same tax rate.
_REGIONAL = ("home_bias", "size_region1", "shock_region1", "shock_region2")
#: The unknowns of which each region has its own.
_PAIRED = ("wage", "output", "inflation")


def _national_gaps(model: Economy, gaps: Gaps) -> list[Path]:
    labour, prices = (gaps.labour_1, gaps.labour_2), (gaps.prices_1, gaps.prices_2)
    return [national(model, labour), gaps.assets, national(model, prices), gaps.budget]


def _county_gaps(gaps: Gaps) -> list[Path]:
    return [gaps.labour_1, gaps.goods_1, gaps.prices_1]


def _unknowns(model: Economy, means: Sequence[Path], differences: Sequence[Path]) -> Unknowns:
    """From the nation's means, which end with the fiscal instrument, and region 1 less region 2."""
    size = model.size_region1
    regional = [
        mean + share * difference
        for mean, difference in zip(means[:-1], differences, strict=True)
        for share in (1 - size, -size)
    ]
    return Unknowns._make([*regional, means[-1]])


def _matrix(gaps: Sequence[Linear], names: Sequence[str], horizon: int) -> Floats:
    """The slopes [(gap, t), (name, s)]."""
    matrix = np.zeros((len(gaps), horizon, len(names), horizon))
    for row, gap in enumerate(gaps):
        for column, name in enumerate(names):
            if name in gap.slopes:
                matrix[row, :, column] = gap.slopes[name]
    return matrix.reshape(len(gaps) * horizon, -1)


class _Factored:
    def __init__(self, matrix: Floats) -> None:
        # The transpose is in LAPACK's order already, so it is factored with no copy.
        self._factors = lu_factor(matrix.T, overwrite_a=True, check_finite=False)

    def step(self, gaps: Floats) -> Floats:
        return -lu_solve(self._factors, gaps, trans=1, check_finite=False)


def _steady_means(system: System) -> list[float]:
    steady = system.household.steady
    return [steady.wage, steady.output, 0.0, 0.0]


class _Means:
    """How the gaps move with the nation's means, and with a shock to the rule's rate."""

    def __init__(self, system: System) -> None:
        model, horizon, names = system.model, system.model.horizon, (*_PAIRED, "fiscal")
        levels, identity = _steady_means(system), np.eye(horizon)
        means = [Linear(level, {n: identity}) for n, level in zip(names, levels, strict=True)]
        gaps = system.evaluate(
            _unknowns(model, means, [0.0] * len(_PAIRED)),
            Shocks(0.0, 0.0, 0.0),
            alike=model.federal_taxes,
            rate_shock=Linear(0.0, {"rate": identity}),
        ).gaps
        self.national = _Factored(_matrix(_national_gaps(model, gaps), names, horizon))
        self.county = _matrix(_county_gaps(gaps), names, horizon)
        self.per_rate = _matrix(gaps, ["rate"], horizon).reshape(len(gaps), horizon, horizon)


def _differences(system: System) -> _Factored:
    """How the county's gaps move with the differences. The nation's rate and debt stay put."""
    model, identity = system.model, np.eye(system.model.horizon)
    differences = [Linear(0.0, {name: identity}) for name in _PAIRED]
    means = [Linear(level, {}) for level in _steady_means(system)]
    unknowns = _unknowns(model, means, differences)
    still = replace(system, rule=MonetaryRule(0.0))
    # The county's gaps do not need the choices of region 2's households.
    gaps = still.evaluate(unknowns, Shocks(0.0, 0.0, 0.0), alike=True).gaps
    return _Factored(_matrix(_county_gaps(gaps), _PAIRED, model.horizon))


_means = lru_cache(maxsize=2)(_Means)


class Jacobian:
    """Arrays of unknowns or of gaps have the shape (7, dates, ...)."""

    def __init__(self, system: System) -> None:
        self._model = model = system.model
        nation = model.with_defaults(_REGIONAL) if model.federal_taxes else model
        self._means, self._differences = _means(replace(system, model=nation)), _differences(system)
        self._rate_effects = np.empty((len(Unknowns._fields), model.horizon, 0))

    def step(self, gaps: Floats) -> Floats:
        """The change in the unknowns that closes these gaps, to first order."""
        named, shape = Gaps._make(gaps), (-1, *gaps.shape[1:])
        means = self._means.national.step(np.concatenate(_national_gaps(self._model, named)))
        remaining = np.concatenate(_county_gaps(named)) + self._means.county @ means
        differences = self._differences.step(remaining)
        return np.array(
            _unknowns(self._model, [*means.reshape(shape)], [*differences.reshape(shape)])
        )

    def rate_effects(self, dates: int) -> Floats:
        """[unknown, t, s]: the equilibrium effect of adding one to the rule's rate at date s."""
        if dates > self._rate_effects.shape[2]:
            self._rate_effects = self.step(self._means.per_rate[:, :, :dates])
        return self._rate_effects[:, :, :dates]

    def inflation(self, changes: Floats) -> Floats:
        """National inflation, of changes in the unknowns."""
        unknowns = Unknowns._make(changes)
        return national(self._model, (unknowns.inflation_1, unknowns.inflation_2))


def jacobian_of(system: System) -> Jacobian:
    """For the system's long-run rule, or for its peg if that is permanent."""
    model = system.model.with_defaults(_IRRELEVANT)
    rule = system.rule if model.nominal_bond_targeting else system.rule.in_the_long_run()
    return _jacobian(replace(system, model=model, rule=rule))


_jacobian = lru_cache(maxsize=2)(Jacobian)


def held_feedback(system: System) -> Floats:
    """Maps the shocks to the rule that hold the rate to what they would be if inflation stood still.

    Holding the rate adds a multiple of inflation to the rule's rate at the held dates, and that
    moves inflation in turn. Where this matrix is singular, every response has a pole.
    """
    jacobian, rule, held = jacobian_of(system), system.rule, np.array(system.rule.held)
    per_shock = jacobian.inflation(jacobian.rate_effects(held.max() + 1))[np.ix_(held, held)]
    return np.eye(len(held)) - (rule.held_response - rule.response) * per_shock


def newton_step(system: System) -> Callable[[Floats], Floats]:
    """Gaps -> the change in the unknowns that closes them, with the rate held (by Woodbury)."""
    jacobian, rule = jacobian_of(system), system.rule
    if system.model.nominal_bond_targeting or not rule.held:
        return jacobian.step
    held, extra = np.array(rule.held), rule.held_response - rule.response
    effects = jacobian.rate_effects(held.max() + 1)[:, :, held]
    feedback = lu_factor(held_feedback(system))

    def step(gaps: Floats) -> Floats:
        free = jacobian.step(gaps)
        shocks = lu_solve(feedback, extra * jacobian.inflation(free)[held], check_finite=False)
        return free + effects @ shocks

    return step
