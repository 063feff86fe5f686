"""The heterogeneous steady state: asset, labour and government budgets clear at the targets."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import root

from macrotrack import progress
from macrotrack.errors import ConvergenceError, SolverError
from macrotrack.numerics.arrays import Floats
from macrotrack.studies.multiplier.households.base import SteadyState, Tastes
from macrotrack.studies.multiplier.households.heterogeneous import HeterogeneousHousehold
from macrotrack.studies.multiplier.households.policy_kernels import Problem
from macrotrack.studies.multiplier.households.stationary import (
    Stationary,
    solve_stationary,
    stationary_shares,
    tauchen,
)
from macrotrack.studies.multiplier.settings import HeterogeneousHouseholds

TOLERANCE = 1e-9
#: The benchmark against which a variant is held shares only its functional forms.
_FORMS = {"preferences", "tax_system", "annual_calibration", "productivity_points"}
_GRID = {"asset_min", "asset_max", "asset_curvature", "asset_points"}


@lru_cache(maxsize=8)
def calibrated(model: HeterogeneousHouseholds) -> HeterogeneousHousehold:
    with progress.step("Calibrating the steady state"):
        return _Calibration(model).solve()


def _benchmark(model: HeterogeneousHouseholds, shared: set[str]) -> HeterogeneousHousehold:
    return calibrated(HeterogeneousHouseholds(**model.model_dump(include=shared)))


def _impatient_wealth(stationary: Stationary, output: float) -> float:
    return 2 * np.vdot(stationary.mass[0], stationary.policy[2, 0]) / output


class _Calibration:
    """Unknowns, in logs: how far beta (1 + r) of the patient falls short of one, output, one less
    the tax rate, and where they are not given psi and the spread of discount factors."""

    def __init__(self, model: HeterogeneousHouseholds) -> None:
        self.model = model
        self.productivity, self.transition = tauchen(
            model.rho_x, model.var_eta, model.productivity_points
        )
        self.mean_productivity = float(stationary_shares(self.transition) @ self.productivity)
        steps = np.linspace(0, 1, model.asset_points) ** model.asset_curvature
        self.grid = model.asset_min + (model.asset_max - model.asset_min) * steps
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
        problem = Problem(betas, self.productivity, self.transition, self.grid, tastes)
        direct = model.dividends_direct * dividends / self.mean_productivity
        prices = np.array(steady.prices._replace(dividends=direct))
        self.latest = stationary = solve_stationary(problem, prices, self.latest, tightening=0.05)
        _, labour, assets, paid = stationary.means()
        gaps = [np.log(assets / steady.assets), labour / output - 1, (paid - taxes) / output]
        if self.psi is None:
            gaps.append(np.vdot(stationary.mass, stationary.policy[1]) / model.mean_hours - 1)
        if model.beta_spread == "matched":
            gaps.append(np.log(_impatient_wealth(stationary, output) / self.wealth_target))
        return steady, stationary, gaps

    def solve(self) -> HeterogeneousHousehold:
        start = self.start()

        def at(logs: Floats) -> tuple[SteadyState, Stationary, list[float]]:
            return self.evaluate(dict(zip(start, np.exp(logs).tolist(), strict=True)))

        options = {"xtol": 1e-12, "eps": 1e-10, "factor": 0.2, "maxfev": 150}
        try:
            with np.errstate(all="ignore"):
                found = root(
                    lambda logs: at(logs)[2], np.log(list(start.values())), options=options
                )
                steady, stationary, gaps = at(found.x)
        except SolverError as error:
            raise self._failure(str(error)) from None
        held, offered = stationary.means()[2], steady.assets
        if not np.abs(gaps).max() < TOLERANCE:
            raise self._failure(
                f"At best households hold {held:.3g} in assets against {offered:.3g} on offer."
            )
        # The last rounding gap would otherwise show as a breach of Walras' law on impact.
        return HeterogeneousHousehold(self.model, replace(steady, assets=float(held)), stationary)

    def _failure(self, detail: str) -> ConvergenceError:
        return ConvergenceError(
            f"No steady state was found. {detail} Try a larger model.asset_max, or move "
            "model.bonds, model.beta_spread and the income risk closer to their defaults."
        )
