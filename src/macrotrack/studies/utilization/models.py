"""The two Dynare files, opened with a variant's switches and parameters."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from macrotrack.dsge.experiments.opening import first_simulation, solve_at
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.solution.responses import simulate
from macrotrack.experiment import Context
from macrotrack.studies.utilization.settings import SectoralSettings, UtilizationSettings


def open_model(
    model: UtilizationSettings, point: str, context: Context, changes: Mapping[str, float]
) -> tuple[Session, str]:
    """The model at a named vector with ``changes``, and words for where that is."""
    vector, words = model.vector(point)
    if vector.keys() <= changes.keys():
        words = "the configured parameters"
    elif changes:
        words += f", with {', '.join(changes)} as configured"
    file = Path(__file__).with_name(model.file)
    return Session(file, context, {**vector, **changes}, model.switches), words


def simulate_baseline(
    quarters: int, random: np.random.Generator, changes: Mapping[str, float]
) -> pd.DataFrame:
    """Every variable of the baseline at its published posterior mean, from the steady state."""
    session, _ = open_model(SectoralSettings(), "published_mean", Context(), changes)
    solution = solve_at(session, first_simulation(session))
    return pd.DataFrame(simulate(solution, quarters, random), columns=list(solution.variables))
