"""Occupations and import competition (Traiberman, 2019): from a worker panel to who gains."""

from macrotrack.experiment import Experiment, Model, Study
from macrotrack.studies.occupations.experiment_settings import (
    EstimateSettings,
    GradualSettings,
    ImportsSettings,
    OffshoringSettings,
    TimingSettings,
)
from macrotrack.studies.occupations.settings import OccupationsSettings

_SCENARIO = f"{__name__}.experiments.scenario:run"

STUDY = Study(
    name="occupations",
    about=(
        "Occupations and import competition (Traiberman, 2019). Moving between jobs is costly and "
        "destroys tenure. When imports get cheaper, who gains, and does a worker's occupation or "
        "sector matter more?"
    ),
    parameter_columns=("model.panel", "model.preset", "model.supply", "model.human_capital"),
    metric_columns=("theta", "cost_in_income", "gdp_period1", "expected_lifetime_mean"),
)

OCCUPATIONS = Model(
    about="Occupational choice, estimated on a worker panel, in an open input-output economy",
    study=STUDY,
    settings=OccupationsSettings,
    experiments={
        "estimate": Experiment(
            "Clean and describe the panel, then estimate earnings, types and moving costs",
            f"{__name__}.experiments.estimate:run",
            EstimateSettings,
        ),
        "imports": Experiment(
            "The 1995-2005 fall in import prices, all at once and unforeseen",
            _SCENARIO,
            ImportsSettings,
        ),
        "timing": Experiment("The same fall, announced years ahead", _SCENARIO, TimingSettings),
        "gradual": Experiment(
            "The same fall, year by year and foreseen", _SCENARIO, GradualSettings
        ),
        "offshoring": Experiment(
            "Manufacturers buy part of their offshorable work abroad", _SCENARIO, OffshoringSettings
        ),
    },
)
