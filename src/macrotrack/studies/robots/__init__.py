"""Should robots be taxed? A re-derivation of Guerreiro, Rebelo and Teles (2022)."""

from macrotrack.experiment import Experiment, Model, Study
from macrotrack.studies.robots.experiment_settings import (
    OptimalTaxSettings,
    RobotTaxSettings,
    StaticReformSettings,
    StaticUnreformedSettings,
    StatusQuoSettings,
)
from macrotrack.studies.robots.settings import RobotSettings, StaticSettings

_EXPERIMENTS = f"{__name__}.experiments"

STUDY = Study(
    name="robots",
    about=(
        "Should robots be taxed? A re-derivation of Guerreiro, Rebelo and Teles (2022). Robots get "
        "cheaper and replace routine workers: what follows under today's income tax, and what "
        "would a planner do who sees incomes but not skills?"
    ),
    parameter_columns=("experiment.variant", "experiment.rate", "model.eps"),
    metric_columns=("tau_pct.2018", "tau_pct.2028", "tau_pct.2038", "gain_pct", "certified"),
)

ROBOTS = Model(
    about="Overlapping generations who choose an occupation while robots get cheaper",
    study=STUDY,
    settings=RobotSettings,
    experiments={
        "optimal_tax": Experiment(
            "The Mirrleesian planner's robot tax, its welfare gain and its optimality certificate",
            f"{_EXPERIMENTS}.optimal_tax:run",
            OptimalTaxSettings,
        ),
        "status_quo": Experiment(
            "The calibration, both steady states and the transition under the US income tax",
            f"{_EXPERIMENTS}.status_quo:run",
            StatusQuoSettings,
        ),
        "reform_2017": Experiment(
            "The fall in tax progressivity in 2018, against the path without it",
            f"{_EXPERIMENTS}.counterfactuals:reform_2017",
            StatusQuoSettings,
        ),
        "robot_tax": Experiment(
            "A robot tax of your choice on the status-quo economy: who gains and who loses",
            f"{_EXPERIMENTS}.counterfactuals:robot_tax",
            RobotTaxSettings,
        ),
    },
)

ROBOTS_STATIC = Model(
    about="One period with fixed occupations, over a grid of robot costs",
    study=STUDY,
    settings=StaticSettings,
    experiments={
        "optimal_tax": Experiment(
            "The status quo, the Mirrleesian optimum and the first best at each robot cost",
            f"{_EXPERIMENTS}.static:optimal_tax",
            StaticUnreformedSettings,
        ),
        "status_quo": Experiment(
            "Automation, wages and consumption under the US income tax at each robot cost",
            f"{_EXPERIMENTS}.static:status_quo",
            StaticUnreformedSettings,
        ),
        "reform_2017": Experiment(
            "Who gains from a change in tax progressivity at each robot cost",
            f"{_EXPERIMENTS}.static:reform_2017",
            StaticReformSettings,
        ),
    },
)
