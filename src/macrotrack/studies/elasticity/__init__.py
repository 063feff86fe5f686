"""The elasticity of aggregate output with respect to capital and labor (Vollrath, 2024)."""

from macrotrack.experiment import Experiment, Model, Study
from macrotrack.studies.elasticity.experiment_settings import IndustryMapsSettings
from macrotrack.studies.elasticity.settings import Scenario

STUDY = Study(
    name="elasticity",
    about=(
        "The elasticity of aggregate output with respect to capital and labor (Vollrath, 2024). "
        "Is capital's elasticity one third, once industries earn profits and buy from each other?"
    ),
    parameter_columns=("model.capital", "model.housing", "model.gov", "model.ip", "model.inputs"),
    metric_columns=("capital.mean", "capital.min", "capital.max", "value_added_markup.mean"),
)

ELASTICITY = Model(
    about="Output elasticities as cost-based Domar weights, from input-output tables.",
    study=STUDY,
    settings=Scenario,
    experiments={
        "annual": Experiment(
            about="The elasticities to labor and to each type of capital, year by year.",
            function="macrotrack.studies.elasticity.experiments.annual:run",
        ),
        "industry_maps": Experiment(
            about="List the U.S. classifications and the maps between them.",
            function="macrotrack.studies.elasticity.experiments.industry_maps:run",
            settings=IndustryMapsSettings,
        ),
    },
    sweep_reader="macrotrack.studies.elasticity.scenarios:read_points",
)
