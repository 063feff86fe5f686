"""The static model over the grid of robot costs, with metrics at ``model.phi``."""

from functools import partial

import numpy as np
import pandas as pd

from macrotrack.experiment import Context
from macrotrack.results import Curve, Drawings, Headline, Result
from macrotrack.settings import ExperimentSettings
from macrotrack.studies.robots import static
from macrotrack.studies.robots.demography import OCCUPATIONS
from macrotrack.studies.robots.experiments.calibrated import floats, hours_warnings
from macrotrack.studies.robots.figures import static as figures
from macrotrack.studies.robots.published import REDERIVATION
from macrotrack.studies.robots.settings import StaticSettings

_AT_PHI = ["automation", "consumption_routine", "consumption_non_routine", "welfare"]


def status_quo(model: StaticSettings, experiment: ExperimentSettings, context: Context) -> Result:
    grid = static.status_quo(model, static.cost_grid(model))
    point, threshold = (
        static.status_quo(model, [model.phi]).iloc[0],
        static.status_quo_threshold(model),
    )
    ratio = point["consumption_non_routine"] / point["consumption_routine"]
    return Result(
        summary=(
            f"Automation starts at a robot cost of {threshold:.3f}. At {model.phi:g} robots do "
            f"{point['automation']:.0%} of routine tasks, and a non-routine worker consumes "
            f"{ratio:.2f} times what a routine worker does."
        ),
        metrics=floats({**point[_AT_PHI], "hours": point["hours_routine"], "threshold": threshold}),
        tables={"grid": grid},
        figures=Drawings({"status_quo": partial(figures.status_quo, grid)}),
        curves=[
            Curve("grid", "phi", ["automation"], unit="share of routine tasks"),
            Curve("grid", "phi", ["wage_routine", "wage_non_routine"], unit="output per hour"),
        ],
        headline=[
            Headline("Robot cost at which automation starts", threshold),
            Headline(f"Share of tasks automated at {model.phi:g}", point["automation"]),
        ],
        notes=[REDERIVATION],
        warnings=hours_warnings(point["hours_routine"]),
    )


def optimal_tax(model: StaticSettings, experiment: ExperimentSettings, context: Context) -> Result:
    grid = static.regimes(model, static.cost_grid(model))
    points = static.regimes(model, [model.phi]).set_index("regime")
    mirrlees = static.StaticPlanner(model, sees_skills=False)
    threshold = mirrlees.threshold()
    gains = _gain_pct(points["welfare"] - points.at["status_quo", "welfare"])
    metrics = {
        "tau_pct": 100 * points.at["mirrlees", "tau"],
        "tau_at_threshold_pct": 100 * mirrlees.allocations([threshold]).at[0, "tau"],
        "gain_pct": gains["mirrlees"],
        "first_best_gain_pct": gains["first_best"],
        "threshold.status_quo": static.status_quo_threshold(model),
        "threshold.mirrlees": threshold,
        "threshold.first_best": static.StaticPlanner(model, sees_skills=True).threshold(),
    } | {f"{name}.{regime}": value for (regime, name), value in points[_AT_PHI].stack().items()}
    return Result(
        summary=(
            f"A planner who sees only incomes lets robots in below a cost of {threshold:.3f}. At "
            f"{model.phi:g} the optimal robot tax is {metrics['tau_pct']:.2f} percent, and the "
            f"plan is worth {metrics['gain_pct']:.1f} percent of consumption over the status quo."
        ),
        metrics=floats(metrics),
        tables={"grid": grid},
        figures=Drawings({"regimes": partial(figures.regimes, grid)}),
        curves=[Curve("grid", "phi", ["tau", "automation"], ["regime"], "fraction")],
        headline=[
            Headline(f"Optimal robot tax at a cost of {model.phi:g}, %", metrics["tau_pct"]),
            Headline("The same where automation starts, %", metrics["tau_at_threshold_pct"]),
            Headline("Gain over the status quo, %", metrics["gain_pct"]),
        ],
        notes=[REDERIVATION, "Without robots, the tax shown is the least that keeps them out."],
        warnings=hours_warnings(grid.filter(like="hours").max(axis=None)),
    )


def reform_2017(model: StaticSettings, experiment: ExperimentSettings, context: Context) -> Result:
    reformed = model.model_copy(update={"gamma": model.gamma + model.reform_gamma_change})
    costs = np.append(static.cost_grid(model), model.phi)
    after, before = static.status_quo(reformed, costs), static.status_quo(model, costs)
    measures = {"gain_pct": "welfare"} | {f"gain_pct_{j}": f"utility_{j}" for j in OCCUPATIONS}
    table = after.assign(
        **{name: _gain_pct(after[of] - before[of]) for name, of in measures.items()}
    )
    grid, point = table.iloc[:-1], table.iloc[-1]
    return Result(
        summary=(
            f"With progressivity at {reformed.gamma:g} instead of {model.gamma:g}, and a robot "
            f"cost of {model.phi:g}, routine workers gain {point['gain_pct_routine']:+.2f} percent "
            f"of consumption and non-routine workers {point['gain_pct_non_routine']:+.2f}."
        ),
        metrics=floats(
            {"gain_pct": point["gain_pct"]}
            | {f"workers_gain_pct.{j}": point[f"gain_pct_{j}"] for j in OCCUPATIONS}
        ),
        tables={"grid": grid},
        figures=Drawings({"reform": partial(figures.reform, grid)}),
        curves=[
            Curve("grid", "phi", [f"gain_pct_{j}" for j in OCCUPATIONS], unit="% of consumption")
        ],
        headline=[Headline("Utilitarian gain, %", point["gain_pct"])],
        notes=[REDERIVATION, "The size of the reform is a scenario, not an estimate."],
        warnings=hours_warnings(point["hours_routine"]),
    )


def _gain_pct(utility_gap: pd.Series) -> pd.Series:
    """As a share of private consumption."""
    return 100 * np.expm1(utility_gap)
