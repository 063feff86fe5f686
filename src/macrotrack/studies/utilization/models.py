"""The two Dynare files, opened with a variant's switches and parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from macrotrack.dsge.interpreter.loading import load_model
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.model.model import Model
from macrotrack.dsge.solution.solution import Solution
from macrotrack.experiment import Context
from macrotrack.studies.utilization import steady_state
from macrotrack.studies.utilization.settings import SectoralSettings, UtilizationSettings


@dataclass(frozen=True)
class Variant:
    """One of the study's models at a parameter vector."""

    model: Model
    #: Words for the vector.
    origin: str
    warnings: list[str]

    def solve(self) -> Solution:
        solution = Solution.of(self.model)
        return replace(solution, remarks=solution.remarks.plus(warnings=self.warnings))


def load_variant(
    model: UtilizationSettings,
    point: str,
    context: Context,
    changes: Mapping[str, float],
    key: str = "model.params",
) -> Variant:
    """The model at the named vector ``point`` with ``changes``.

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
    loaded = load_model(Path(__file__).with_name(model.file), model.switches, given, context)
    return Variant(loaded, origin, list(steady_state.calibration_warnings(values)))


def open_model(
    model: UtilizationSettings, point: str, context: Context, changes: Mapping[str, float]
) -> tuple[Session, str]:
    """The same as a session, to carry the file's commands out one by one, and words for the vector."""
    variant = load_variant(model, point, context, changes)
    structure, params = variant.model.structure, {**model.vector(point)[0], **changes}
    session = Session(structure.file.path, context, params, structure=structure)
    session.warnings += variant.warnings
    return session, variant.origin


def simulate_baseline(
    quarters: int, random: np.random.Generator, changes: Mapping[str, float]
) -> pd.DataFrame:
    """Every variable of the baseline at its published posterior mean, from the steady state."""
    settings = SectoralSettings()
    baseline = load_variant(settings, "published_mean", Context(), changes, "model.true_params")
    return baseline.solve().simulate(quarters, random).drop(columns="period")
