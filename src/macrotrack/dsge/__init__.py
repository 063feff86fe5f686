"""Dynare files, solved and estimated."""

from macrotrack.dsge.settings import (
    DynareSettings,
    EstimateSettings,
    PathSettings,
    PerturbationSettings,
)
from macrotrack.experiment import Experiment, Model, Study
from macrotrack.inference.settings import ModeSettings

_EXPERIMENTS = "macrotrack.dsge.experiments"

STUDY = Study(
    "dynare",
    "Models brought as Dynare files",
    parameter_columns=("model.file",),
    metric_columns=("log_marginal_likelihood", "log_posterior", "log_likelihood", "r_hat.max"),
)

DYNARE = Model(
    about="Your own Dynare file, given as model.file",
    study=STUDY,
    settings=DynareSettings,
    experiments={
        "file": Experiment("The file's own commands, in order", f"{_EXPERIMENTS}.commands:run"),
        "irf": Experiment(
            "Responses and moments, of order 1, 2 or 3, at the file's first stoch_simul",
            f"{_EXPERIMENTS}.irf:run",
            PerturbationSettings,
        ),
        "path": Experiment(
            "The file's first perfect-foresight transition",
            f"{_EXPERIMENTS}.path:run",
            PathSettings,
        ),
        "likelihood": Experiment(
            "The log prior, likelihood and posterior at one point", f"{_EXPERIMENTS}.likelihood:run"
        ),
        "mode": Experiment(
            "The posterior's modes, from several starts", f"{_EXPERIMENTS}.mode:run", ModeSettings
        ),
        "estimate": Experiment(
            "Draws from the posterior, with the marginal likelihood",
            f"{_EXPERIMENTS}.estimate:run",
            EstimateSettings,
        ),
    },
)
