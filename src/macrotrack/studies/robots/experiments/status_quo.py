"""The calibrated economy under the US income tax, from 1987 to its limit."""

from functools import partial

import numpy as np
import pandas as pd

from macrotrack.experiment import Context
from macrotrack.results import Drawings, Headline, Result
from macrotrack.studies.robots.demography import ENTRY_AGE, by_occupation
from macrotrack.studies.robots.experiment_settings import StatusQuoSettings
from macrotrack.studies.robots.experiments.calibrated import (
    calibrated_economy,
    economy_curves,
    floats,
    hours_warnings,
)
from macrotrack.studies.robots.figures import status_quo as figures
from macrotrack.studies.robots.settings import RobotSettings
from macrotrack.studies.robots.status_quo.economy import MEAN_HOURS_1987
from macrotrack.studies.robots.status_quo.history import History, history
from macrotrack.studies.robots.targets import USERS_OWN

METRIC_YEARS = (1988, 2017, 2018, 2050, 2088)
METRIC_COLUMNS = ("premium", "automation", "worker_share", "entrant_share", "interest")


def run(model: RobotSettings, experiment: StatusQuoSettings, context: Context) -> Result:
    """The calibration and the path with the reform. Raises ``ConvergenceError`` if a solver stalls."""
    calibrated = calibrated_economy(model, context)
    path = history(calibrated.calibration.transition, model.reform_gamma_change)
    paths, limits = path.reported, _steady_states(path)
    wages = context.table("wages_2017").set_index("occupation")["hourly_wage"]
    metrics = path_metrics(path) | calibrated.metrics
    metrics["survey_premium_2017"] = wages["non_routine"] / wages["routine"]
    for state, values in limits.set_index("steady_state").iterrows():
        metrics |= {f"steady_{state}.{name}": values[name] for name in ("interest", "hours")}
    efficiency = path.economy.base.household.efficiency
    profile = {
        "age": ENTRY_AGE + np.arange(len(efficiency)),
        "efficiency": efficiency,
        "origin": USERS_OWN if model.earnings_profile_file else "built-in",
    }
    income_tax = "your income tax" if model.tax_rates_file else "the US income tax"
    last = paths.iloc[-1]
    return Result(
        summary=(
            f"Under {income_tax} the wage premium goes from {paths['premium'].iloc[0]:.2f} in "
            f"1987 to {last['premium']:.2f} in {last['year']:.0f}, when robots do "
            f"{last['automation']:.0%} of routine tasks. Entrants' welfare against 1987 is then "
            f"{last['entrant_gain_pct_routine']:+.0f} percent of consumption if routine and "
            f"{last['entrant_gain_pct_non_routine']:+.0f} percent if not."
        ),
        metrics=floats(metrics),
        curves=economy_curves("paths"),
        tables={
            "paths": paths,
            "targets": calibrated.series,
            "steady_states": limits,
            "parameters": _parameters(model, path),
            "efficiency": pd.DataFrame(profile),
        },
        figures=Drawings(
            {
                "fit": partial(figures.fit, paths, calibrated.series),
                "production": partial(figures.production, paths),
                "households": partial(figures.households, paths),
            }
        ),
        headline=[
            Headline("Robot cost in 1988", metrics["phi_0"]),
            Headline("Its yearly fall, %", 100 * metrics["g_phi"]),
            Headline("Dispersion of training costs", metrics["sigma"]),
            *(Headline(f"Wage premium in {y}", metrics[f"premium.{y}"]) for y in (2017, 2088)),
        ],
        notes=[*calibrated.notes, reform_note(model)],
        warnings=calibrated.warnings + path_warnings(path),
    )


def path_metrics(path: History) -> dict[str, float]:
    return {
        f"{column}.{year}": path.by_year.at[year, column]
        for column in METRIC_COLUMNS
        for year in METRIC_YEARS
    } | {"walras_residual": path.walras_residual}


def path_warnings(path: History) -> list[str]:
    return hours_warnings(max(part.markets.households.hours.max() for part in path.transitions))


def reform_note(model: RobotSettings) -> str:
    return (
        f"Progressivity changes by {model.reform_gamma_change:+g} in 2018, unexpectedly and for "
        "good. The size is a scenario, not an estimate."
    )


def _steady_states(path: History) -> pd.DataFrame:
    base = path.economy.base
    start = {
        "steady_state": "1987",
        "growth": 1.0,
        "interest": base.household.interest,
        "hours": base.household.hours.mean(),
        "automation": 0.0,
        "non_routine_share": base.share,
        "output": base.output,
        "lambda": base.tax_level,
        **by_occupation(wage=base.wages),
    }
    ends = [
        {
            "steady_state": name,
            "growth": transition.equilibrium.final.growth,
            "interest": transition.equilibrium.final.interest,
            "hours": transition.equilibrium.final.hours.mean(),
            "automation": 1.0,
            "non_routine_share": 1.0,
        }
        for name, transition in zip(("final", "final_reformed"), path.transitions, strict=True)
    ]
    return pd.DataFrame([start, *ends])


def _parameters(model: RobotSettings, path: History) -> pd.DataFrame:
    economy = path.economy
    fitted = "ours: fitted to 1988-2017" if model.calibrate else "set by the user"

    def standing(name: str, default: str) -> str:
        changed = getattr(model, name) != RobotSettings.model_fields[name].default
        return "set by the user" if changed else default

    matched = "ours: matches 1987"
    rows = [
        ("nu", "Inverse Frisch elasticity", model.nu, standing("nu", "recalled")),
        ("hours", "Mean hours in 1987", MEAN_HOURS_1987, "recalled"),
        ("beta", "Discount factor", model.beta, standing("beta", "ours: conventional")),
        ("eps", "Substitution of robots for labour", model.eps, standing("eps", "ours: chosen")),
        ("alpha", "Non-routine share of output", economy.base.alpha, matched),
        ("zeta", "Weight of hours in utility", economy.zeta, matched),
        ("mu", "Mean training cost", economy.mu, matched),
        ("phi_0", "Robot cost in 1988", economy.phi_0, fitted),
        ("g_phi", "Yearly fall in the robot cost", economy.g_phi, fitted),
        ("sigma", "Dispersion of training costs", economy.sigma, fitted),
        (
            "reform_gamma_change",
            "Change in progressivity in 2018",
            model.reform_gamma_change,
            standing("reform_gamma_change", "ours: a scenario"),
        ),
    ]
    return pd.DataFrame(rows, columns=["parameter", "meaning", "value", "standing"])
