"""Both robot models and all their experiments, at the values that the literature uses."""

import math
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
from pytest import approx

from macrotrack import api
from macrotrack.datasets.stages import StudyData
from macrotrack.errors import ConvergenceError
from macrotrack.experiment import Context
from macrotrack.numerics.newton import Root, System, newton
from macrotrack.project import Project
from macrotrack.studies.robots.experiments.calibrated import calibrated_economy
from macrotrack.studies.robots.planner.plans import RULES
from macrotrack.studies.robots.status_quo.history import history
from macrotrack.tracking.configuration.composition import Composer

STATIC_RANGES = {
    "a": (0.5, 2),
    "alpha": (0.3, 0.75),
    "pi_r": (0.25, 0.8),
    "nu": (0.3, 5),
    "zeta": (3, 30),
    "gamma": (0, 0.4),
    "chi": (0, 0.5),
    "phi": (0.02, 0.6),
}
#: Each setting is drawn with this probability, and otherwise keeps its default.
SHARE_CHANGED = 0.6


def draw(random):
    def log_uniform(low, high):
        return math.exp(random.uniform(math.log(low), math.log(high)))

    def some(values):
        return {key: value for key, value in values.items() if random.random() < SHARE_CHANGED}

    if random.random() < 0.25:
        model, name = "robots_static", random.choice(["optimal_tax", "status_quo", "reform_2017"])
        settings = some({f"model.{key}": random.uniform(*to) for key, to in STATIC_RANGES.items()})
    else:
        names = ["optimal_tax", "robot_tax", "status_quo", "reform_2017"]
        model, name = "robots", random.choice(names, p=[0.55, 0.25, 0.1, 0.1])
        settings = some(
            {
                "model.beta": random.uniform(0.94, 0.99),
                "model.nu": log_uniform(0.5, 5),
                "model.eps": log_uniform(2, 200),
                "model.hp_smoothing": random.choice([6.25, 400]),
            }
        )
        if random.random() < SHARE_CHANGED:
            premium = random.uniform(1.15, 1.6)
            settings["model.premium_1987"] = premium
            settings["model.premium_2017"] = premium * random.uniform(1.03, 1.35)
        if "model.eps" not in settings and random.random() < 0.4:
            settings |= {
                "model.calibrate": "false",
                "model.phi_0": random.uniform(0.4, 0.6),
                "model.g_phi": log_uniform(0.002, 0.03),
                "model.sigma": log_uniform(2, 15),
            }
    if name == "optimal_tax" and model == "robots":
        variant = random.choice(["baseline", *RULES])
        options = {
            "model.period_years": random.choice([20, 10, 5]),
            "model.planner_horizon": random.choice([120, 160, 300, 400]),
        }
        if variant != "no_skill":
            options["experiment.sigma_scale"] = log_uniform(0.5, 2)
        settings |= {"experiment.variant": variant} | some(options)
    elif name == "reform_2017" or model == "robots":
        settings |= some({"model.reform_gamma_change": random.uniform(-0.08, 0.08)})
    if name == "robot_tax":
        settings["experiment.rate"] = random.uniform(-0.15, 0.4)
        settings["experiment.years"] = random.choice(["5", "20", "50", "null"])
    values = {k: f"{v:.4g}" if isinstance(v, float) else v for k, v in settings.items()}
    return [f"model={model}", f"experiment={name}", *(f"{k}={v}" for k, v in values.items())]


def check(overrides, result):
    metrics, tables = result.metrics, result.tables
    if "model=robots_static" in overrides:
        _check_static(job_of(overrides).model, tables["grid"])
    elif "plan" in tables:
        _check_plan(job_of(overrides).experiment, result)
    else:
        assert metrics["walras_residual"] < 1e-7 * tables["paths"]["net_output"].max()
        assert tables["paths"]["automation"].between(0, 1).all()


def _check_static(model, grid):
    consumption = (
        model.pi_r * grid["consumption_routine"]
        + (1 - model.pi_r) * grid["consumption_non_routine"]
    )
    assert list(consumption + grid["public_consumption"]) == approx(list(grid["net_output"]))
    if "regime" in grid:
        welfare = grid.pivot(index="phi", columns="regime", values="welfare")
        assert (welfare["first_best"] >= welfare["mirrlees"] - 1e-9).all()
        assert (welfare["mirrlees"] >= welfare["status_quo"] - 1e-9).all()


def _check_plan(experiment, result):
    plan, cohorts, rules = (
        result.tables["plan"],
        result.tables["cohorts"],
        RULES[experiment.variant],
    )
    assert list(plan["consumption"] + plan["public_consumption"]) == approx(
        list(plan["net_output"])
    )
    assert bool(result.metrics["certified"]) == (result.flag is None)
    if rules.hidden_hours:
        assert (cohorts["slack"] > -1e-8).all()
        assert (cohorts["slack"] * cohorts["multiplier"]).abs().max() < 1e-8
    if not (rules.hidden_hours and rules.robots_taxable):
        assert not plan["tau_pct"].any()
    # A plan with fewer constraints cannot do worse.
    assert result.metrics.get("gain_pct", 0) > -1e-7


def justify(overrides, error):
    """Two refusals are sound: a policy change beyond the largest that has an equilibrium, and a
    planner's stall in a problem that is shown not to be concave at the horizon which it names."""
    assert isinstance(error, ConvergenceError), error
    if shorter := re.search(r"converges with the shorter (model.planner_horizon=\d+)", str(error)):
        others = [item for item in overrides if not item.startswith("model.planner_horizon")]
        assert api.solve(*others, shorter[1]).metrics["certificate_excess"] > 1e-8, error
        return
    assert "turning point" in str(error), error
    job, context = job_of(overrides), Context(tables=StudyData(Project.find(), "robots").table)
    first = calibrated_economy(job.model, context).calibration.transition
    rate, years = getattr(job.experiment, "rate", 0.0), getattr(job.experiment, "years", None)
    # A robot tax is compared with the reform alone, so that must have an equilibrium as well.
    changes = ((job.model.reform_gamma_change, tax, years) for tax in dict.fromkeys([rate, 0.0]))
    assert any(largest_share_of_change(first, *change) < 1 for change in changes), error


def job_of(overrides):
    (job,) = Composer(Project.find()).jobs(list(overrides))
    return job


def largest_share_of_change(first, gamma_change, rate, years):
    """Traces the equilibria of 2018 on past their turning point, by fixing that year's λ at ever
    lower values and solving for the share of the change that goes with each. Returns its peak."""
    start = history(first, 0.0).transitions[-1]
    old, first_level = start.equilibrium, start.equilibrium.horizon

    def changed(share):
        rates = (share * rate,) if years is None else (*[share * rate] * years, 0.0)
        gamma = (old.policy.progressivity.final + share * gamma_change,)
        policy = replace(
            old.policy,
            robot_tax=old.policy.robot_tax.replaced_from(old.first_year, rates),
            progressivity=old.policy.progressivity.replaced_from(old.first_year, gamma),
        )
        return replace(old, policy=policy)

    def system_at(log_level):
        def residual(y):
            return np.append(changed(y[-1]).residual(y[:-1]), y[first_level] - log_level)

        def jacobian(y):
            unit = np.eye(len(y))
            in_share = (residual(y + 1e-7 * unit[-1]) - residual(y)) / 1e-7
            in_paths = np.vstack([changed(y[-1]).jacobian(y[:-1]), unit[first_level, :-1]])
            return np.column_stack([in_paths, in_share])

        return System(residual, jacobian)

    # Go by the share while that is easy, and then by λ.
    x, share = start.root.x, 0.0
    with suppress(ConvergenceError):
        for further in np.linspace(0.1, 1, 10):
            x, share = newton(changed(further).system, Root(x), 12).x, further
    root = Root(np.append(x, share))
    while root.x[-1] >= share and share < 1:
        share = root.x[-1]
        root = newton(system_at(root.x[first_level] - 0.02), root)
    return share
