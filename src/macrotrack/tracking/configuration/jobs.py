"""A job: one model and one experiment with checked settings, ready to run."""

import inspect
import pkgutil
import re
import sys
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from pydantic import Field

from macrotrack.errors import ConfigError
from macrotrack.experiment import Effort, Experiment, Model
from macrotrack.project import Project
from macrotrack.settings import ExperimentSettings, Settings
from macrotrack.sourcecode import prepare_import
from macrotrack.tracking.configuration.functions import model_of
from macrotrack.tracking.configuration.overrides import Point, spell
from macrotrack.tracking.configuration.paths import portable, respelt
from macrotrack.tracking.configuration.validation import unknown, validate
from macrotrack.tracking.runs.watching import forget_if_changed, watching

MAX_NAME_LENGTH = 200

S = TypeVar("S", bound=Settings)


class RunSettings(Settings):
    effort: Effort = Field("quick", description="quick for short chains and small samples, or full")
    seed: int = Field(0, ge=0, lt=2**32, description="seed of all random draws")
    require_real_data: bool = Field(False, description="refuse to run on stand-in data")
    out: str | None = Field(None, min_length=1, description="the run's folder")
    label: str | None = Field(None, max_length=MAX_NAME_LENGTH, description="the run's name")


@dataclass(frozen=True)
class Job:
    #: Fully resolved: what ``config.yaml`` holds, and enough to make this job again.
    config: Mapping[str, Any]
    overrides: Point
    definition: Model
    model: Settings
    experiment: ExperimentSettings
    run: RunSettings

    @classmethod
    def from_config(cls, project: Project, config: Mapping[str, Any], overrides: Point) -> "Job":
        model_values, experiment_values = dict(config["model"]), dict(config["experiment"])
        model_name, experiment_name = model_values.pop("name"), experiment_values.pop("name")
        reference = model_values.pop("definition")
        definition = load_definition(project, reference, model_name)
        if experiment_name not in definition.experiments:
            what = f"model={model_name} has no experiment"
            raise unknown(what, experiment_name, definition.experiments)
        settings = definition.experiments[experiment_name].settings
        rest = {key: value for key, value in config.items() if key not in ("model", "experiment")}
        for key in rest.keys() - RunSettings.model_fields.keys():
            choices = ["model", "experiment", *RunSettings.model_fields]
            groups = {"model": definition.settings, "experiment": settings}
            choices += [f"{group}.{key}" for group in groups if key in groups[group].model_fields]
            raise unknown("There is no setting", key, choices)
        run = validate(RunSettings, rest, "", "macrotrack")
        model = _settings(
            project, definition.settings, model_values, "model", f"model={model_name}"
        )
        owner = f"experiment={experiment_name}"
        experiment = _settings(project, settings, experiment_values, "experiment", owner)
        experiment.check(model)
        resolved = {
            "model": {"name": model_name, "definition": reference} | model.model_dump(mode="json"),
            "experiment": {"name": experiment_name} | experiment.model_dump(mode="json"),
        } | run.model_dump(mode="json", exclude={"out", "label"})
        typed = dict(overrides)
        for key in typed.keys() - {"label"}:
            typed[key] = respelt(typed[key], partial(portable, project, must_exist=key != "out"))
        return cls(resolved, typed, definition, model, experiment, run)

    @property
    def procedure(self) -> Experiment:
        return self.definition.experiments[self.config["experiment"]["name"]]

    @property
    def name(self) -> str:
        """The user's label, or else the model, the experiment and the overrides."""
        experiment = self.overrides.get("experiment") or self.config["experiment"]["name"]
        changes = (
            f"{key.removeprefix('model.').removeprefix('experiment.')}={spell(value)}"
            for key, value in self.overrides.items()
            if key not in ("model", "experiment", "out", "label")
        )
        described = " ".join([self.config["model"]["name"], experiment, *changes])
        return self.run.label or described[:MAX_NAME_LENGTH]

    def unread(self) -> dict[str, str]:
        """Overridden keys that have no effect, each with the condition for being read."""
        in_model = {**self.model.unread(), **self.experiment.unread_in(self.model)}
        ignored = {f"model.{key}": why for key, why in in_model.items()}
        ignored |= {f"experiment.{key}": why for key, why in self.experiment.unread().items()}
        return {
            key: why
            for key in self.overrides
            for field, why in ignored.items()
            if key == field or key.startswith(f"{field}.")
        }


def _settings(
    project: Project, settings: type[S], values: Mapping[str, Any], group: str, owner: str
) -> S:
    """Checked, with each path inside the project made relative, a default one too."""
    checked = validate(settings, values, group, owner)
    dumped = checked.model_dump(mode="json")
    relative = respelt(dumped, partial(portable, project))
    changed = {key: value for key, value in relative.items() if value != dumped[key]}
    return validate(settings, {**values, **changed}, group, owner) if changed else checked


def load_definition(project: Project, reference: object, model_name: str) -> Model:
    """The ``Model`` that a file in ``conf/model/`` points to."""
    where = f"conf/model/{model_name}.yaml"
    if not isinstance(reference, str) or not re.fullmatch(r"\w[\w.]*:[\w.]+", reference):
        raise ConfigError(f"{where} needs a line such as `definition: models.mine:solve`.")
    is_users = not reference.startswith("macrotrack.")
    if is_users and str(project.root) not in sys.path:
        sys.path.append(str(project.root))
    forget_if_changed()
    prepare_import(reference.partition(":")[0], project.root)
    try:
        with watching(project) if is_users else nullcontext():
            definition = pkgutil.resolve_name(reference)
    except (ImportError, AttributeError, ValueError, SyntaxError, OSError) as error:
        raise ConfigError(f"{where}: cannot load {reference}: {error}.") from error
    if inspect.isfunction(definition):
        return model_of(definition, reference)
    if not isinstance(definition, Model):
        raise ConfigError(f"{where}: {reference} is neither a function nor a Model.")
    return definition
