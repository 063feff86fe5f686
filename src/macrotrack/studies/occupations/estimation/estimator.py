"""Both stages together, and the numbers that are reported from them."""

from dataclasses import dataclass

import numpy as np

from macrotrack.numerics.arrays import Floats, Integers
from macrotrack.studies.occupations.estimation.first_stage import FirstStage, first_stage
from macrotrack.studies.occupations.estimation.method import Method
from macrotrack.studies.occupations.estimation.renewal import renewal_equations
from macrotrack.studies.occupations.estimation.second_stage import SecondStage, second_stage
from macrotrack.studies.occupations.panel.cleaned import Panel
from macrotrack.studies.occupations.supply.parameters import Parameters

#: Named arrays: a number, or one for each cell, each type, or each (type, cell).
Statistics = dict[str, Floats]


@dataclass(frozen=True, repr=False)
class Estimate:
    first: FirstStage
    second: SecondStage
    parameters: Parameters

    @property
    def statistics(self) -> Statistics:
        """NaN stands for what the panel does not identify."""
        values = statistics_of(self.parameters) | {"type_share": self.first.type_shares}
        for name in self.second.unidentified:
            stem, _, number = name.partition(".")
            for key in {stem, f"{stem}_in_income"} & values.keys():
                values[key][int(number) - 1 if number else ...] = np.nan
        return values


def estimate(panel: Panel, method: Method) -> Estimate:
    return completed(panel, first_stage(panel, method), method)


def completed(
    panel: Panel, first: FirstStage, method: Method, years: Integers | None = None
) -> Estimate:
    equations = renewal_equations(first.counts, first.probabilities, first.earnings, method, years)
    second = second_stage(equations, panel.cells, method)
    shape = (len(panel.ages), panel.tenure_cap)
    parameters = Parameters(panel.cells, first.earnings, second.preferences, method.beta, *shape)
    return Estimate(first, second, parameters)


def statistics_of(parameters: Parameters) -> Statistics:
    tastes, wages = parameters.preferences, parameters.earnings
    ubar = np.full(len(tastes.phi), np.nan) if tastes.ubar is None else tastes.ubar
    payoffs = {"eta": tastes.eta, "ubar": ubar, "u1": tastes.u1, "u2": tastes.u2}
    # Payoffs have no value in income unless workers prefer more of it.
    per_income = tastes.theta if tastes.theta > 0 else np.nan
    values = {
        "theta": tastes.theta,
        "mean_cost": parameters.mean_cost,
        "cost_in_income": parameters.mean_cost / per_income,
        **dict(zip(parameters.cells.cost_names, tastes.cost, strict=True)),
        **{name: getattr(tastes, name) for name in ("f1", "f2", "phi")},
        **payoffs,
        **{f"{name}_in_income": value / per_income for name, value in payoffs.items()},
        **{name: getattr(wages, name) for name in ("b_age", "b_age2", "b_ten", "sigma", "psi")},
        "mean_log_price": wages.log_prices.mean(axis=0),
    }
    return {name: np.array(value, float) for name, value in values.items()}
