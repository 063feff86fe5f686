"""RANK and HANK at the calibrations, policies and recessions of the New Keynesian literature."""

import re

import numpy as np

from macrotrack import api
from macrotrack.errors import ConvergenceError, DeterminacyError
from macrotrack.project import Project
from macrotrack.studies.multiplier import scenarios
from macrotrack.studies.multiplier.households.income import IncomeChain
from macrotrack.tracking.configuration.composition import Composer

RANGES = {
    "model.ies": (0.5, 2),
    "model.labour_curvature": (0.5, 3),
    "model.epsilon": (4, 11),
    "model.reset_probability": (0.1, 0.35),
    "model.home_bias": (0.3, 0.9),
    "model.size_region1": (0.01, 0.4),
    "model.bonds": (0.5, 2),
    "model.spending": (0.15, 0.25),
    "model.dividend_tax": (0, 0.5),
    "model.interest_rate": (0.005, 0.0125),
}
HANK_RANGES = {
    "model.rho_x": (0.9, 0.98),
    "model.var_eta": (0.01, 0.04),
    "model.beta_spread": (0, 0.01),
    "model.dividends_direct": (0, 1),
}
EXPERIMENT_RANGES = {
    "benchmark": {"model.peg_quarters": (0, 20)},
    "zlb": {
        "experiment.shock_size": (0.0005, 0.008),
        "experiment.shock_quarters": (4, 20),
        "experiment.bound_below_normal": (0.0025, 0.01),
    },
    "normal_times": {
        "experiment.persistence": (0.5, 0.9),
        "experiment.inertia": (0.5, 0.9),
        "experiment.inflation_response": (1.2, 3),
    },
}
SWITCHES = [
    "model.tax_system=benabou",
    "model.preferences=constant_frisch",
    "model.calvo_aggregation=exact",
    "model.federal_taxes=false",
    "model.deficit_financing=true",
]
HANK_SWITCHES = ["model.asset_min=-0.5 model.borrowing_wedge=0.015"]


def draw(random):
    """A few parameters at a time move, as in a paper's robustness section."""
    model = random.choice(["rank", "hank"])
    experiment = random.choice(list(EXPERIMENT_RANGES), p=[0.3, 0.5, 0.2])
    ranges, switches = RANGES | EXPERIMENT_RANGES[experiment], SWITCHES
    overrides = [f"model={model}", f"experiment={experiment}", "model.horizon=150"]
    if model == "hank":
        ranges, switches = ranges | HANK_RANGES, switches + HANK_SWITCHES
        overrides.append(f"model.income_chain={random.choice(['tauchen', 'rouwenhorst'])}")
    for key, (low, high) in ranges.items():
        if random.random() < (0.7 if key in EXPERIMENT_RANGES[experiment] else 0.3):
            whole = key.endswith("quarters")
            value = random.integers(low, high + 1) if whole else random.uniform(low, high)
            overrides.append(f"{key}={value:.3g}")
    return overrides + [part for one in switches if random.random() < 0.12 for part in one.split()]


def settings(overrides):
    (job,) = Composer(Project.find()).jobs(overrides)
    return job.model, job.experiment


def check(overrides, result):
    model, experiment = settings(overrides)
    assert result.metrics["walras_residual"] < 1e-9
    if "experiment=zlb" in overrides:
        paths = result.tables["equilibrium_paths"]
        rule = model.interest_rate + model.zeta_exit * paths["inflation_annual_pct"] / 400
        rate = np.maximum(rule, model.interest_rate - experiment.bound_below_normal)
        assert np.allclose(paths["nominal_rate_annual_pct"] / 400, rate, atol=1e-12)


def replaced(overrides, change):
    key = change.partition("=")[0]
    return [*(item for item in overrides if not item.startswith(f"{key}=")), change]


def justify(overrides, error):
    model, experiment = settings(overrides)
    message = str(error)
    if isinstance(error, DeterminacyError):
        assert "indeterminate" in message
        remedy = re.search(r"At these settings (\S+) is determinate", message)[1]
        if "experiment=zlb" in overrides:
            model = model.model_copy(update={"zeta_exit": float(remedy.partition("=")[2])})
            assert scenarios.pegged(model.model_copy(update={"solution": "linear"}))
        else:
            assert api.solve(*replaced(overrides, remedy), "model.solution=linear").metrics
    elif "income chain" in message:
        assert IncomeChain.of(model).is_far
        assert api.solve(*replaced(overrides, "model.income_chain=rouwenhorst")).metrics
    else:
        # No spell fits: the one refusal left. Without the cause that it names, one must.
        assert not isinstance(error, ConvergenceError)
        if model.deficit_financing:
            assert "model.deficit_financing" in message
            model = model.model_copy(update={"deficit_financing": False})
        else:
            assert "smaller experiment.shock_size" in message
            experiment = experiment.model_copy(update={"shock_size": experiment.shock_size / 2})
        assert scenarios.at_lower_bound(model, experiment)
