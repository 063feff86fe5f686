"""The heterogeneous steady state: asset, labour and government budgets clear at the targets."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import root

from macrotrack import progress
from macrotrack.errors import ConvergenceError, SolverError
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.multiplier.households.base import Choices, SteadyState, Tastes
from macrotrack.studies.multiplier.households.heterogeneous import HeterogeneousHousehold
from macrotrack.studies.multiplier.households.income import IncomeChain
from macrotrack.studies.multiplier.households.policy_kernels import (
    DIVIDENDS,
    HOURS,
    RATE,
    SAVING,
    TAX_RATE,
    WAGE,
    Problem,
)
from macrotrack.studies.multiplier.households.stationary import Stationary, solve_stationary
from macrotrack.studies.multiplier.settings import HeterogeneousHouseholds

TOLERANCE = 1e-9
_SEARCHES, _NEARLY = 3, 0.01
_FEW_AT_TOP = 0.005
#: The benchmark against which a variant is held shares only its functional forms.
_FORMS = {"preferences", "tax_system", "annual_calibration", "productivity_points", "income_chain"}
_POINTS_PER_POINT_IN_DEBT = 4
_GRID = {"asset_min", "asset_max", "asset_curvature", "asset_points"}


@lru_cache(maxsize=8)
def calibrated(model: HeterogeneousHouseholds) -> HeterogeneousHousehold:
    """The households at their steady state. Raises ``SolverError`` if none is found."""
    with progress.step("Calibrating the steady state"):
        return _Calibration(model).solve()


def _benchmark(model: HeterogeneousHouseholds, shared: set[str]) -> HeterogeneousHousehold:
    if model.asset_min < 0:
        shared = shared - {"asset_min"}
    return calibrated(HeterogeneousHouseholds(**model.model_dump(include=shared)))


def asset_grid(model: HeterogeneousHouseholds) -> Floats:
    """Points crowd where policies bend: at the least assets and, if one can borrow, around zero."""

    def rising(low: float, high: float, points: int) -> Floats:
        return low + (high - low) * np.linspace(0, 1, points) ** model.asset_curvature

    if model.asset_min >= 0:
        return rising(model.asset_min, model.asset_max, model.asset_points)
    in_debt = model.asset_points // _POINTS_PER_POINT_IN_DEBT
    debts = model.asset_min * (1 + np.cos(np.pi * np.arange(in_debt) / in_debt)) / 2
    return np.concatenate([debts, rising(0, model.asset_max, model.asset_points - in_debt)])


class _DebtLimitError(SolverError):
    """The least productive could not pay the interest on the largest debt."""


def _require_serviceable_debt(problem: Problem, prices: Floats) -> None:
    if problem.assets[0] >= 0 or not problem.tastes.values_leisure:
        return
    earned = problem.productivity[0] * (prices[WAGE] + prices[DIVIDENDS])
    most = (earned - problem.tastes.tax(earned, prices[TAX_RATE])) / (prices[RATE] + problem.wedge)
    if -problem.assets[0] >= most:
        raise _DebtLimitError(
            f"model.asset_min={problem.assets[0]:g} is beyond the natural borrowing limit: working "
            f"all their time, the least productive can pay the interest on about {most:.2g}. "
            "Raise model.asset_min, or lower model.borrowing_wedge."
        )


def _impatient_wealth(stationary: Stationary, output: float) -> float:
    return 2 * np.vdot(stationary.mass[0], stationary.policy[SAVING, 0]) / output


class _Calibration:
    """Unknowns, in logs: how far beta (1 + r) of the patient falls short of one, output, one less
    the tax rate, and where they are not given psi and the spread of discount factors."""

    def __init__(self, model: HeterogeneousHouseholds) -> None:
        self.model = model
        self.chain, self.grid = IncomeChain.of(model), asset_grid(model)
        self.mean_productivity = float(self.chain.shares @ self.chain.productivity)
        self.beta, self.psi, self.base_output = model.beta_mean, model.psi, None
        if not model.recalibrate:
            benchmark = _benchmark(model, _FORMS | _GRID)
            self.beta, self.psi = (
                self.beta or benchmark.steady.beta,
                self.psi or benchmark.tastes.psi,
            )
            self.base_output = benchmark.steady.output
        if model.beta_spread == "matched":
            benchmark = _benchmark(model, _FORMS)
            self.wealth_target = _impatient_wealth(benchmark.stationary, benchmark.steady.output)
        self.latest: Stationary | None = None
        #: The largest gap and the share of households at the grid's top, at each point tried.
        self.tried: list[tuple[float, float]] = []

    def start(self) -> dict[str, float]:
        """The representative household's answers, a little less patient."""
        model, hours = self.model, self.model.mean_hours
        output, wage = 1.07 * hours * self.mean_productivity, 1 - 1 / model.epsilon
        tastes, quarters = Tastes.of(model, 1.0, output), 4 / model.periods_per_year
        outlays = model.spending + model.interest_rate * model.bonds * model.periods_per_year
        kept = max(1 - outlays - tastes.transfer / output, 0.05)
        consumption = (1 - model.spending) * output / self.mean_productivity
        start = {"impatience": 0.003 * quarters, "output": output, "kept": kept}
        if self.psi is None:
            start["psi"] = 1 / (1 + tastes.hours_gap(consumption, hours, wage, 1 - kept))
        if model.beta_spread == "matched":
            start["spread"] = 0.005 * quarters
        return start

    def evaluate(self, guess: dict[str, float]) -> tuple[SteadyState, Stationary, list[float]]:
        model, output = self.model, guess["output"]
        spread = guess["spread"] if model.beta_spread == "matched" else model.beta_spread
        if self.beta is None:
            rate = model.interest_rate
            beta = (1 - guess["impatience"]) / (1 + rate) - spread
        else:
            beta, rate = self.beta, (1 - guess["impatience"]) / (self.beta + spread) - 1
        if rate <= 0 or beta <= spread:
            raise ConvergenceError("No positive interest rate clears the asset market.")
        base, fund_share = self.base_output or output, 1 - model.dividends_direct
        dividends, bonds = output / model.epsilon, model.bonds * model.periods_per_year * base
        taxes = model.spending * base + rate * bonds - model.dividend_tax * fund_share * dividends
        steady = SteadyState(
            beta=beta, real_rate=rate, wage=1 - 1 / model.epsilon, output=output, dividends=dividends,
            spending=model.spending * base, tax_rate=1 - guess["kept"], taxes=taxes, bonds=bonds,
            assets=bonds + (1 - model.dividend_tax) * fund_share * dividends / rate,
            public_dividend_share=fund_share,
        )  # fmt: skip
        tastes = Tastes.of(model, self.psi or guess["psi"], base)
        betas = np.array([beta - spread, beta + spread])
        chain, wedge = self.chain, model.borrowing_wedge if model.asset_min < 0 else 0.0
        problem = Problem(betas, chain.productivity, chain.transition, self.grid, tastes, wedge)
        direct = model.dividends_direct * dividends / self.mean_productivity
        prices = np.array(steady.prices._replace(dividends=direct))
        _require_serviceable_debt(problem, prices)
        self.latest = stationary = solve_stationary(problem, prices, self.latest, tightening=0.05)
        _, labour, assets, paid = stationary.means()
        # Wealth is measured from the borrowing limit, since at a trial point it may be negative.
        debt = max(-model.asset_min, 0.0)
        wealth_gap = np.log((assets + debt) / (steady.assets + debt))
        gaps = [wealth_gap, labour / output - 1, (paid - taxes) / output]
        if self.psi is None:
            gaps.append(np.vdot(stationary.mass, stationary.policy[HOURS]) / model.mean_hours - 1)
        if model.beta_spread == "matched":
            impatient = _impatient_wealth(stationary, output) + debt / output
            gaps.append(np.log(impatient / (self.wealth_target + debt / output)))
        if np.isfinite(gaps).all():
            self.tried.append((np.abs(gaps).max(), stationary.mass[..., -1].sum()))
        return steady, stationary, gaps

    def solve(self) -> HeterogeneousHousehold:
        start = self.start()

        def at(logs: Floats) -> tuple[SteadyState, Stationary, list[float]]:
            if not np.isfinite(logs).all():
                raise ConvergenceError("The search left the range of sensible values.")
            return self.evaluate(dict(zip(start, np.exp(logs).tolist(), strict=True)))

        options = {"xtol": 1e-12, "eps": 1e-10, "factor": 0.2, "maxfev": 150}
        logs = np.log(list(start.values()))
        try:
            # A search that stalls on an outdated Jacobian gets a fresh one.
            for _ in range(_SEARCHES):
                with np.errstate(all="ignore"):
                    logs = root(lambda point: at(point)[2], logs, options=options).x
                    steady, stationary, gaps = at(logs)
                if not TOLERANCE <= np.abs(gaps).max() < _NEARLY:
                    break
        except _DebtLimitError:
            raise
        except SolverError as error:
            raise self._failure(str(error)) from None
        held, offered = Choices._make(stationary.means()).assets, steady.assets
        if not np.abs(gaps).max() < TOLERANCE:
            detail = f"At best households hold {held:.3g} in assets against {offered:.3g} on offer."
            if (miss := np.abs(gaps).max()) < _NEARLY:
                detail = f"The search stalled {miss:.0e} from its targets, short of {TOLERANCE:g}."
            raise self._failure(detail)
        # The last rounding gap would otherwise show as a breach of Walras' law on impact.
        return HeterogeneousHousehold(self.model, replace(steady, assets=float(held)), stationary)

    def _failure(self, detail: str) -> ConvergenceError:
        """Leads with the causes for which there is evidence."""
        causes = []
        if self.chain.is_far:
            causes.append(self.chain.in_words())
        if self.tried and (at_top := min(self.tried)[1]) > _FEW_AT_TOP:
            causes.append(
                f"The asset grid is too short: {at_top:.1%} of households reach its top. Raise "
                f"model.asset_max above {self.model.asset_max:g}."
            )
        if not causes:
            causes.append(
                f"{detail} One may still exist. Try a larger model.asset_max, or move model.bonds, "
                "model.beta_spread and the income risk closer to their defaults."
            )
        return ConvergenceError(" ".join(["No steady state was found.", *causes]))
