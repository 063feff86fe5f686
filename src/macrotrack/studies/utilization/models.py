"""The two Dynare files, opened with a variant's switches and parameters."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from macrotrack.dsge.experiments.opening import first_simulation, solve_at
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.solution.responses import simulate
from macrotrack.experiment import Context
from macrotrack.studies.utilization import steady_state
from macrotrack.studies.utilization.settings import SectoralSettings, UtilizationSettings


def open_model(
    model: UtilizationSettings,
    point: str,
    context: Context,
    changes: Mapping[str, float],
    key: str = "model.params",
) -> tuple[Session, str]:
    """The model at the named vector ``point`` with ``changes``, and a description of those values.

    Raises ``SolverError`` if they have no steady state. ``key`` is the setting that gave ``changes``.
    """
    vector, origin = model.vector(point)
    if vector.keys() <= changes.keys():
        origin = "the configured parameters"
    elif changes:
        origin += f", with {', '.join(changes)} as configured"
    given = {**vector, **changes}
    values = {**steady_state.FIXED_VALUES[model.file], **given}
    steady_state.require_positive_net_consumption(values, origin, key)
    session = Session(Path(__file__).with_name(model.file), context, given, model.switches)
    for warning in steady_state.calibration_warnings(values):
        session.warn(warning)
    return session, origin


def simulate_baseline(
    quarters: int, random: np.random.Generator, changes: Mapping[str, float]
) -> pd.DataFrame:
    """Every variable of the baseline at its published posterior mean, from the steady state."""
    baseline = SectoralSettings()
    session, _ = open_model(baseline, "published_mean", Context(), changes, "model.true_params")
    solution = solve_at(session, first_simulation(session))
    return pd.DataFrame(simulate(solution, quarters, random), columns=list(solution.variables))
