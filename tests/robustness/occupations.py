"""The scenarios at the literature's elasticities and moving costs, and the estimator's variants."""

import numpy as np
import yaml
from pytest import approx

from macrotrack import api
from macrotrack.datasets.stages import StudyData
from macrotrack.errors import MacrotrackError
from macrotrack.experiment import Context
from macrotrack.project import Project
from macrotrack.studies.occupations.equilibrium import paths
from macrotrack.studies.occupations.estimation.method import Method
from macrotrack.studies.occupations.experiments import setting_up
from macrotrack.studies.occupations.panel.generator import YEARS
from macrotrack.studies.occupations.settings import OccupationsSettings
from macrotrack.studies.occupations.supply.choices import choose, supply_of
from tests.studies.occupations.economies import market

EXAMPLE = "examples/occupations/six_industries"
OF_EQUILIBRIUM = (
    "experiment", "model.sigma_t", "model.price_update", "model.steady", "model.outer",
    "model.base_year", "model.import_prices",
)  # fmt: skip


def draw(random):
    def between(low, high):
        return round(random.uniform(low, high), 3)

    model = {
        "theta": between(0.3, 3),
        "g0": between(0, 1.8),
        "gs": between(0, 0.5),
        "go": between(0, 0.5),
        "beta": random.choice([0.9, 0.95, 0.96, 0.97]),
        "age_max": random.choice([54, 59, 64]),
        "tenure_cap": random.choice([3, 6, 10]),
    }
    if own_tables := random.random() < 0.3:
        model["tables"] = EXAMPLE
    if estimated := random.random() < 0.3:
        model |= {
            "workers": 3_000,
            "replications": 4,
            "threads": 1,
            "human_capital": random.choice(["true", "false", "no_tenure"], p=[0.6, 0.2, 0.2]),
            "transition_model": random.choice(["logit", "lpm"], p=[0.8, 0.2]),
            "cost_constant": random.random() < 0.8,
            "miscoded_share": random.choice([0, 0.03]),
            "gap_share": random.choice([0, 0.03]),
        }
    else:
        model["supply"] = "reference"
    name, experiment = random.choice(["imports", "timing", "gradual", "offshoring"]), {}
    if estimated and random.random() < 0.5:
        name = "estimate"
    else:
        model["sigma_t"] = random.choice([1.5, 2, 3, 4, 6, 10])
        model["price_update"] = random.choice(["exact", "linear"], p=[0.8, 0.2])
        model["steady"] = random.choice(["direct", "myopic", "foresight"], p=[0.7, 0.2, 0.1])
        experiment = {"periods": 12, "histories": 500}
        experiment["expectations"] = random.choice(["foresight", "myopic"])
        if experiment["expectations"] == "foresight":
            model["outer"] = random.choice(["anderson", "damped"], p=[0.8, 0.2])
        if not own_tables:
            model["base_year"] = random.integers(1995, 2008)
        if name == "offshoring":
            experiment["offshored_share"] = between(0.05, 0.5)
            experiment["offshore_price"] = between(0.5, 1)
        else:
            experiment["shock_scale"] = random.choice([-1, 0.5, 1, 2])
            if not own_tables:
                model["import_prices"] = random.choice(["partner", "share"])
    return [
        "model=occupations",
        f"experiment={name}",
        *(f"model.{key}={value}" for key, value in model.items()),
        *(f"experiment.{key}={value}" for key, value in experiment.items()),
    ]


def settings_of(overrides):
    return {key: yaml.safe_load(value) for key, value in (x.split("=") for x in overrides)}


def check(overrides, result):
    if settings_of(overrides)["experiment"] == "estimate":
        check_estimate(result)
    else:
        check_scenario(settings_of(overrides), result)


def check_estimate(result):
    metrics = result.metrics
    shares = [value for name, value in metrics.items() if name.startswith("type_share.")]
    assert sum(shares) == approx(1)
    assert ("cost_in_income" in metrics) == bool(metrics["theta_identified"]) == (not result.flag)
    if metrics["theta_identified"]:
        assert metrics["theta"] > 2 * metrics["theta_se_workers"]
        assert metrics["cost_in_income"] == approx(metrics["mean_cost"] / metrics["theta"])
    rates = result.tables["transitions"].groupby("origin")["rate"].sum()
    assert list(rates) == approx([1] * len(rates))


def check_scenario(settings, result):
    metrics, tables = result.metrics, result.tables
    assert metrics["largest_residual"] < 1e-9
    last_gaps = tables["convergence"].groupby("path")["gap"].last()
    assert (last_gaps < (5e-4 if settings.get("model.outer") == "damped" else 1e-6)).all()
    assert ("shock" in last_gaps) == (settings["experiment.expectations"] == "foresight")

    prices = tables["skill_prices"].merge(tables["aggregates"], on="period")
    assert list(prices["nominal"] - prices["real"]) == approx(list(prices["price_level"]), abs=1e-8)
    # Cells are a finer grouping than occupations or sectors, so they explain no less.
    shares = tables["variance_shares"].dropna()
    assert (shares["cell"] + 1e-8 >= shares[["occupation", "sector"]].max(axis="columns")).all()
    assert shares["cell"].between(0, 100 + 1e-8).all()

    if settings["experiment"] == "timing" and settings["experiment.expectations"] == "myopic":
        assert list(tables["aggregates"]["real_gdp"][:9]) == approx([0] * 9, abs=1e-6)
    if "import_prices" in tables and settings.get("model.tables") == EXAMPLE:
        # Every import price moves the same way there, and cheaper imports are a gain.
        assert np.sign(metrics["gdp_steady"]) == np.sign(settings["experiment.shock_scale"])


def justify(overrides, error):
    """Right are a myopic economy that cycles for ever, and a panel that says too little."""
    settings = settings_of(overrides)
    if "without shocks" in str(error):
        assert settings["model.steady"] == "myopic"
        assert growth_of_a_small_disturbance(settings) > 1, error
        return
    assert "model.workers" in settings, error
    if "EM iterations" in str(error):
        estimation = [
            x for x in overrides if not x.startswith(("model.replications", *OF_EQUILIBRIUM))
        ]
        try:
            patient = api.solve(*estimation, "model.em_iterations=2000", "model.replications=0")
        except MacrotrackError as later:
            too_few_moves = true_moves_per_pair(settings) < 2 * Method().min_moves
            if "EM iterations" in str(later) or not too_few_moves:
                raise
        else:
            assert patient.metrics["em_iterations"] > Method().em_iterations
        return
    if "not run" not in str(error):
        assert "model.workers" in str(error)
        assert true_moves_per_pair(settings) < 2 * Method().min_moves, error
        return
    estimate = api.solve(*(x for x in overrides if not x.startswith(OF_EQUILIBRIUM)))
    parameters, metrics = estimate.tables["parameters"], estimate.metrics
    unknown_amenity = parameters.query("parameter == 'eta'")["estimate"].isna().any()
    errors = [metrics.get(f"theta_se_{unit}", np.inf) for unit in ("workers", "years")]
    # Student's 97.5% quantile with the three degrees of freedom of four replications is 3.18.
    failures = metrics["failed_replications.workers"]
    assert unknown_amenity or failures or metrics["theta"] < 3.19 * max(errors)


def true_moves_per_pair(settings):
    """How often the model expects one type to move between two given cells in the whole panel."""
    names = ("theta", "g0", "gs", "go", "beta", "age_max", "tenure_cap")
    workers = market(**{name: settings[f"model.{name}"] for name in names})
    choices = choose(supply_of(workers.parameters), np.exp(workers.log_prices))
    # Entrants' first choices do not enter the estimation.
    move_rate = (workers.mass * (1 - choices.stay - choices.rest))[1:].sum()
    _, types, _, cells, _ = workers.mass.shape
    return settings["model.workers"] * len(YEARS) * move_rate / (types * cells * (cells - 1))


def growth_of_a_small_disturbance(settings):
    """Above 1 if the stationary state is unstable under myopia, so that no path settles there."""
    keys = [key for key in settings if key.startswith("model.")]
    model = OccupationsSettings(**{key.removeprefix("model."): settings[key] for key in keys})
    context = Context(tables=StudyData(Project.find(), "occupations", False).table)
    workers, fit = setting_up.market_of(model, context)
    economy, base = setting_up.economy_of(model, workers, fit, context)
    steady = paths.steady_state(economy, base, economy.no_shock)
    mass = steady.mass * np.random.default_rng(0).lognormal(0, 1e-4, steady.mass.shape)
    mass *= (steady.mass.sum(axis=(2, 3, 4)) / mass.sum(axis=(2, 3, 4)))[..., None, None, None]
    start = paths.Start(mass, steady.factors, steady.goods)
    path = paths.myopic_path(economy, start, [economy.no_shock] * 200)
    return path.wage_changes[150:].max() / path.wage_changes[50:100].max()
