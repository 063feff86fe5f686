"""What every dynamic experiment starts from, and what it says about it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrotrack.datasets.tables import notes_of
from macrotrack.experiment import Context
from macrotrack.results import Curve
from macrotrack.studies.robots.published import REDERIVATION
from macrotrack.studies.robots.settings import RobotSettings
from macrotrack.studies.robots.status_quo.calibration import PARAMETERS, Calibration, calibrated
from macrotrack.studies.robots.targets import Targets, efficiency_profile, target_table

#: A root mean squared log gap several times that of the default calibration.
POOR_FIT = 0.03


@dataclass(frozen=True)
class CalibratedEconomy:
    series: pd.DataFrame
    calibration: Calibration
    metrics: dict[str, float]
    notes: list[str]
    warnings: list[str]


def calibrated_economy(model: RobotSettings, context: Context) -> CalibratedEconomy:
    """The status quo fitted to the configured targets, with the metrics and remarks of the fit."""
    series = target_table(model, context)
    efficiency, profile_notes = efficiency_profile(model, context)
    calibration = calibrated(model, Targets.from_table(series, efficiency))
    economy = calibration.economy
    misfits = dict(
        zip(("premium", "share"), np.sqrt(np.mean(calibration.gaps**2, axis=1)), strict=True)
    )
    metrics = {name: getattr(economy, name) for name in (*PARAMETERS, "mu", "zeta")}
    metrics["alpha"] = economy.base.alpha
    metrics |= {f"rms_gap.{name}": misfit for name, misfit in misfits.items()}
    warnings = [
        f"The calibrated {name} is on a bound of the search: the model cannot reach its targets."
        for name in calibration.at_bounds
    ] + [
        f"The status quo misses its {name} target by {100 * misfit:.1f} percent in a typical year."
        for name, misfit in misfits.items()
        if misfit > POOR_FIT
    ]
    notes = [REDERIVATION, *notes_of(series), *profile_notes]
    return CalibratedEconomy(series, calibration, metrics, notes, warnings)


def hours_warnings(highest: float) -> list[str]:
    """Hours have no upper bound in the model, though 1 is all of a worker's time."""
    return [f"Some workers' hours reach {highest:.2f} of their time."] if highest > 1 else []


def floats(metrics: dict[str, float]) -> dict[str, float]:
    return {name: float(value) for name, value in metrics.items()}


def economy_curves(table: str) -> list[Curve]:
    """The paths that a market economy and a plan have in common."""
    return [
        Curve(table, "year", ["automation", "worker_share"], unit="share"),
        Curve(table, "year", ["wage_routine", "wage_non_routine"], unit="output per hour"),
    ]
