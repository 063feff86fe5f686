"""The empirical half: county spending regressed on Recovery Act dollars."""

from macrotrack.experiment import Experiment, Model
from macrotrack.studies.multiplier.arra.settings import ArraSettings, RegressionSettings
from macrotrack.studies.multiplier.study import STUDY

ARRA = Model(
    about="Local multipliers estimated from Recovery Act spending by county.",
    study=STUDY,
    settings=ArraSettings,
    experiments={
        "regressions": Experiment(
            about="Cumulative OLS and 2SLS, instrument validity, survey mapping and trade groups.",
            function="macrotrack.studies.multiplier.arra.experiment:regressions",
            settings=RegressionSettings,
        )
    },
)
