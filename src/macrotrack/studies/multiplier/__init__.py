"""Regional consumption responses and the aggregate fiscal multiplier."""

from macrotrack.experiment import Experiment, Model
from macrotrack.studies.multiplier.experiment_settings import (
    NormalTimes,
    Recession,
    SteadyStateOnly,
)
from macrotrack.studies.multiplier.settings import Hank, Rank
from macrotrack.studies.multiplier.study import STUDY

_MODULE = "macrotrack.studies.multiplier.experiments"
_EXPERIMENTS = {
    "benchmark": Experiment("Recovery Act spending under a pegged rate", f"{_MODULE}:benchmark"),
    "zlb": Experiment(
        "the same spending in a recession at the lower bound", f"{_MODULE}:zlb", Recession
    ),
    "normal_times": Experiment(
        "AR(1) spending under a Taylor rule with inertia", f"{_MODULE}:normal_times", NormalTimes
    ),
    "steady_state": Experiment(
        "the calibration and its statistics", f"{_MODULE}:steady_state", SteadyStateOnly
    ),
}

RANK = Model("Two regions, one household in each", STUDY, Rank, _EXPERIMENTS)
HANK = Model("Two regions of heterogeneous households", STUDY, Hank, _EXPERIMENTS)
