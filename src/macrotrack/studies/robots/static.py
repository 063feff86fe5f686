"""The one-period economy: fixed occupations, and robots that perfectly replace routine labour."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from macrotrack.errors import ConvergenceError
from macrotrack.numerics.arrays import Floats
from macrotrack.numerics.newton import Root, System, follow
from macrotrack.studies.robots.demography import NON_ROUTINE, ROUTINE, by_occupation
from macrotrack.studies.robots.settings import StaticSettings


def cost_grid(model: StaticSettings) -> Floats:
    """Robot costs from ``phi_max`` down to ``phi_min``."""
    steps = int((model.phi_max - model.phi_min) / model.phi_step + 1e-9)
    return (model.phi_max - model.phi_step * np.arange(steps + 1.0)).round(12)


def status_quo_threshold(model: StaticSettings) -> float:
    """The routine wage without robots, and so the robot cost at which automation starts."""
    return (1 - model.alpha) * model.a * ((1 - model.pi_r) / model.pi_r) ** model.alpha


def status_quo(model: StaticSettings, costs: Sequence[float] | Floats) -> pd.DataFrame:
    """The closed form with no robot tax, where earnings y leave λ y^(1-γ) and G = χ C."""
    hours = np.full(2, ((1 - model.gamma) / model.zeta) ** (1 / (1 + model.nu)))
    shares, threshold = _shares(model), status_quo_threshold(model)
    rows = []
    for phi in costs:
        wages = _wages(model, min(phi, threshold))
        m = 1 - (wages[ROUTINE] / threshold) ** (1 / model.alpha)
        progressive = (wages * hours) ** (1 - model.gamma)
        level = shares @ (wages * hours) / ((1 + model.chi) * shares @ progressive)
        rows.append(_row(model, phi, m, wages, level * progressive, hours) | {"lambda": level})
    return pd.DataFrame(rows)


class _Allocation(NamedTuple):
    """Each array has one entry an occupation."""

    wages: Floats
    consumption: Floats
    hours: Floats
    shadow_wages: Floats
    #: On the constraint that the other worker should not mimic this one.
    multipliers: Floats
    automation: float


@dataclass(frozen=True)
class StaticPlanner:
    """A utilitarian planner who sees skills (the first best) or only incomes (Mirrlees).

    The unknowns are ln w_r, ln C, κ = ln(c_n/c_r), ln(1-m) and o, the value of compressing wages.
    Whoever has the higher wage must not prefer the other's income, earned in fewer hours.
    """

    model: StaticSettings
    sees_skills: bool

    def threshold(self) -> float:
        """The robot cost below which the planner automates."""
        return float(self._allocation(self._without_robots().x).shadow_wages[ROUTINE])

    def allocations(self, costs: Sequence[float] | Floats) -> pd.DataFrame:
        """One row for each of ``costs``, which fall."""
        root, reached = self._without_robots(), self.threshold()
        rows = []
        for phi in costs:
            if phi < reached:
                root, reached = self._lower_cost(root, reached, phi), phi
            wages, consumption, hours, _, _, automation = self._allocation(root.x)
            m = automation if phi <= reached else 0.0
            row = _row(self.model, phi, m, wages, consumption, hours)
            # Without robots, the smallest tax that keeps them out.
            tau = wages[ROUTINE] / phi - 1
            rows.append(row | {"tau": tau if m > 0 else max(0.0, tau)})
            self._verify(phi, wages, consumption, hours)
        return pd.DataFrame(rows)

    def _without_robots(self) -> Root:
        """Reached from the shares at which wages are equal, where the plan has a closed form."""
        model = self.model

        def planner_at(share: float) -> "StaticPlanner":
            pi_r = share * model.pi_r + (1 - share) * (1 - model.alpha)
            return replace(self, model=model.model_copy(update={"pi_r": pi_r}))

        wage = status_quo_threshold(planner_at(0).model)
        hours = ((1 + model.chi) / model.zeta) ** (1 / (1 + model.nu))
        equal = Root(np.log([wage, wage * hours / (1 + model.chi), 1, 1, 1]))
        try:
            return follow(lambda share: planner_at(share)._system(None), equal)
        except ConvergenceError as failure:
            raise ConvergenceError(
                f"The solver did not converge on the static plan without robots: {failure}."
            ) from None

    def _lower_cost(self, root: Root, reached: float, phi: float) -> Root:
        try:
            return follow(lambda share: self._system(reached * (phi / reached) ** share), root)
        except ConvergenceError as failure:
            raise ConvergenceError(
                f"The solver did not converge on the static plan at a robot cost of {phi:g}: "
                f"{failure}. It did at {reached:.3g}, so keep model.phi_min and model.phi at or "
                "above that."
            ) from None

    def _system(self, phi: float | None) -> System:
        return System(lambda x: self._residual(x, phi))

    def _allocation(self, x: Floats) -> _Allocation:
        model, shares = self.model, _shares(self.model)
        log_wage, log_total, kappa, log_unautomated, o = x
        w_r, total, ratio, unautomated = np.exp([log_wage, log_total, kappa, log_unautomated])
        wages = _wages(model, w_r)
        relative = np.array([1, ratio]) / (shares @ [1, ratio])
        multipliers = shares[::-1] * np.maximum(relative[::-1] - relative, 0)
        shadow = wages * (1 + o * unautomated * np.array([-1, 1 / model.alpha - 1]))
        weights = relative + multipliers * (1 - (wages / wages[::-1]) ** (1 + model.nu))
        hours = (shadow / (model.zeta * total * weights)) ** (1 / model.nu)
        automation = -np.expm1(log_unautomated)
        return _Allocation(wages, relative * total, hours, shadow, multipliers, automation)

    def _residual(self, x: Floats, phi: float | None) -> Floats:
        model, shares = self.model, _shares(self.model)
        _, _, kappa, log_unautomated, o = x
        wages, consumption, hours, shadow, multipliers, automation = self._allocation(x)
        total, bills = shares @ consumption, shares * wages * hours
        output = bills[NON_ROUTINE] / model.alpha
        robots = (1 - model.alpha) * automation * output / wages[ROUTINE]
        mimicked = _disutility(model, hours * wages / wages[::-1])
        compression = (1 + model.nu) * (shares * multipliers * mimicked) @ [1, -1]
        temptations = _temptations(model, wages, consumption, hours)
        incentive = (
            -temptations[NON_ROUTINE]
            if wages[NON_ROUTINE] >= wages[ROUTINE]
            else temptations[ROUTINE]
        )
        return np.array(
            [
                np.log(bills[ROUTINE] / ((1 - model.alpha) * output)) - log_unautomated,
                np.log((1 + model.chi) * total / (output - (phi or 0) * robots)),
                kappa if self.sees_skills else incentive,
                log_unautomated if phi is None else np.log(shadow[ROUTINE] / phi),
                o - compression * total / bills[ROUTINE],
            ]
        )

    def _verify(self, phi: float, wages: Floats, consumption: Floats, hours: Floats) -> None:
        if self.sees_skills or _temptations(self.model, wages, consumption, hours).max() < 1e-8:
            return
        raise ConvergenceError(
            f"At a robot cost of {phi:g} the solution leaves one worker preferring the other's "
            "income, so it is not the Mirrleesian optimum."
        )


def regimes(model: StaticSettings, costs: Sequence[float] | Floats) -> pd.DataFrame:
    """The status quo, the Mirrleesian optimum and the first best, one below the other."""
    mirrlees = StaticPlanner(model, sees_skills=False)
    tables = {
        "status_quo": status_quo(model, costs).drop(columns="lambda").assign(tau=0.0),
        "mirrlees": mirrlees.allocations(costs),
        "first_best": replace(mirrlees, sees_skills=True).allocations(costs),
    }
    return pd.concat(tables, names=["regime"]).reset_index("regime").reset_index(drop=True)


def _shares(model: StaticSettings) -> Floats:
    return np.array([model.pi_r, 1 - model.pi_r])


def _wages(model: StaticSettings, w_r: float) -> Floats:
    alpha = model.alpha
    return np.array([w_r, alpha * (model.a * ((1 - alpha) / w_r) ** (1 - alpha)) ** (1 / alpha)])


def _disutility(model: StaticSettings, hours: Floats) -> Floats:
    return model.zeta * hours ** (1 + model.nu) / (1 + model.nu)


def _temptations(
    model: StaticSettings, wages: Floats, consumption: Floats, hours: Floats
) -> Floats:
    """What each worker would gain by earning and consuming what the other does."""
    mimicking = np.log(consumption[::-1]) - _disutility(model, (wages * hours)[::-1] / wages)
    return mimicking - (np.log(consumption) - _disutility(model, hours))


def _row(
    model: StaticSettings, phi: float, m: float, wages: Floats, consumption: Floats, hours: Floats
) -> dict[str, float]:
    shares = _shares(model)
    output = wages[NON_ROUTINE] * shares[NON_ROUTINE] * hours[NON_ROUTINE] / model.alpha
    robots = (1 - model.alpha) * m * output / wages[ROUTINE]
    public = model.chi * shares @ consumption
    from_public = model.chi * np.log(public) if model.chi else 0.0
    utility = np.log(consumption) - _disutility(model, hours) + from_public
    return {
        "phi": phi,
        "automation": m,
        "robots": robots,
        "net_output": output - phi * robots,
        "public_consumption": public,
        "welfare": shares @ utility,
    } | by_occupation(
        wage=wages,
        consumption=consumption,
        hours=hours,
        utility=utility,
        wedge=1 - model.zeta * hours**model.nu * consumption / wages,
    )
