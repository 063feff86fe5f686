"""``irf`` and ``likelihood`` of the nine models, at the values that estimated models have."""

from pathlib import Path

import numpy as np
from pytest import approx, raises
from scipy import linalg

from macrotrack.dsge.interpreter.loading import first_simulation
from macrotrack.dsge.interpreter.session import Session
from macrotrack.errors import DeterminacyError, SolverError
from macrotrack.experiment import Context
from macrotrack.studies import utilization
from tests.studies.utilization.support import MODELS, composer

RANGES = {
    "sigma": (1.01, 3.99),
    "habit": (0.01, 0.9),
    "zeta": (0.25, 2),
    "phi": (0.05, 0.98),
    "eta": (0.05, 2),
    "xi": (0.5, 1.5),
    "fixed_share": (0.01, 0.4),
    "kappa_c": (0.1, 5),
    "kappa_i": (0.1, 5),
    "psi": (0.5, 20),
    "epsilon": (0.1, 3),
    "beta": (0.98, 0.998),
    "gbar": (0, 0.007),
    "mubar": (1, 1.5),
    "w_s": (0.4, 0.8),
    "sI": (0.15, 0.3),
    "KY": (8, 14),
    "tau": (0.55, 0.7),
    "ubar": (0.7, 0.9),
    "Nbar": (0.2, 0.4),
}
PERSISTENCE, SIZE = (0.05, 0.89), (0.002, 0.05)
#: Half of a point's parameters keep the values of its named vector.
SHARE_CHANGED = 0.5


def settings_of(overrides):
    (job,) = composer().jobs(list(overrides))
    return job.model


def draw(random):
    model = f"model={random.choice(list(MODELS.values()))}"
    overrides = [model, f"experiment={random.choice(['irf', 'likelihood'])}"]
    if "experiment=likelihood" in overrides and random.random() < 0.3:
        overrides.append("model.filter_start=stationary")
    settings = settings_of([model])
    for name in (*settings.estimated, *settings.fixed):
        low, high = RANGES.get(name) or (PERSISTENCE if name.startswith("rho_") else SIZE)
        if random.random() < SHARE_CHANGED:
            overrides.append(f"model.params.{name}={random.uniform(low, high):.4f}")
    return overrides


def check(overrides, result):
    settings, tables = settings_of(overrides), result.tables
    if "experiment=likelihood" in overrides:
        prior, likelihood = result.metrics["log_prior"], result.metrics["log_likelihood"]
        assert result.metrics["log_posterior"] == approx(prior + likelihood)
        assert likelihood == approx(result.metrics["log_likelihood.exact"], rel=1e-5)
        assert stable_roots_in_excess(settings) == 0
        return
    steady = tables["calibration"].set_index("name")["value"]
    assert steady[list(settings.params)].to_dict() == approx(settings.params)
    assert (steady["Y"], steady["util"]) == approx((1, steady["ubar"]))
    assert steady["Gamma"] > 0
    totals = tables["variance_by_group"].groupby("variable")["percent"].sum()
    assert list(totals) == approx([100] * len(totals))
    responses = tables["irf"].pivot(index=["shock", "period"], columns="variable", values="value")
    spending = (1 - steady["sI"]) * responses["C"] + steady["sI"] * responses["I"]
    assert abs(responses["Y"] - spending).max() < 1e-8 * abs(spending).max()


def justify(overrides, error):
    settings = settings_of(overrides)
    if isinstance(error, DeterminacyError):
        excess = stable_roots_in_excess(settings)
        assert excess != 0, error
        assert ("indeterminate" if excess > 0 else "explosive") in str(error)
        return
    assert "shopping and work is not positive" in str(error), error
    # The model's own file, without the study's check, must find no logarithm either.
    with raises(SolverError, match="ln_Gamma"):
        steady_session(settings)


def steady_session(settings):
    params = settings.vector(settings.point)[0] | settings.params
    file = Path(utilization.__file__).with_name(settings.file)
    session = Session(file, Context(), params, settings.switches)
    first_simulation(session)
    return session


def stable_roots_in_excess(settings):
    """Of det(lag + current z + lead z^2), over the number of variables: 0 for one stable solution.

    It takes the whole companion pencil, where the solver first removes the static variables.
    """
    session = steady_session(settings)
    system, size = session.system, len(session.system.columns)
    lag, current, lead, _ = matrices = np.zeros((4, size, size))
    for entry, value in zip(system.entries, system.dynamic_tape.run(session.steady), strict=False):
        matrices[entry.matrix, entry.row, entry.column] = value
    identity, zero = np.eye(size), np.zeros((size, size))
    left = np.block([[zero, identity], [-lag, -current]])
    alpha, beta = linalg.eigvals(left, linalg.block_diag(identity, lead), homogeneous_eigvals=True)
    return int((abs(alpha) < (1 + 1e-6) * abs(beta)).sum()) - size
