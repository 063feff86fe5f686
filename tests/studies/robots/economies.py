"""Short ways to a context, a calibration and a run."""

from pathlib import Path

from macrotrack.experiment import Context, Input
from macrotrack.studies.robots import ROBOTS
from macrotrack.studies.robots.settings import RobotSettings
from macrotrack.studies.robots.status_quo.calibration import calibrated
from macrotrack.studies.robots.targets import Targets, efficiency_profile, target_table


def context_of(tables, standing="stand-in"):
    def source(name):
        return tables[name], [Input(name, Path(name), "", standing, "interim")]

    return Context(tables=source)


def calibration_of(tables, **settings):
    model = RobotSettings(**settings)
    context = context_of(tables)
    efficiency, _ = efficiency_profile(model, context)
    return calibrated(model, Targets.from_table(target_table(model, context), efficiency))


def run(name, context, model=None, definition=ROBOTS, **settings):
    experiment = definition.experiments[name]
    model, settings = definition.settings(**(model or {})), experiment.settings(**settings)
    settings.check(model)
    return experiment.load()(model, settings, context)
