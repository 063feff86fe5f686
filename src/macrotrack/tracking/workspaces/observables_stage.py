"""A recipe as a stage of ``dvc.yaml``, whose output DVC versions."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from macrotrack.datasets.observables import Observables, data_warnings, is_recipe, load_observables
from macrotrack.errors import ConfigError, listed
from macrotrack.files import as_named, whole_file
from macrotrack.project import Project
from macrotrack.tracking.configuration.data_arguments import SAMPLE_SETTINGS
from macrotrack.tracking.workspaces.stage_checks import require_listed, running_stage


def write_observables(
    project: Project, recipe: Path, out: Path, settings: Sequence[str] = ()
) -> Observables:
    """Follow a recipe into a CSV file. ``settings`` are such as ``first_period=1984Q1``.

    Raises ``DataError`` for a fault in the recipe or its files. Raises ``ConfigError`` for one in the
    arguments and, under DVC, if the stage does not list the recipe and each file behind it.
    """
    if not is_recipe(recipe) or out.suffix.lower() != ".csv":
        raise ConfigError(f"Name a recipe (.yaml) and then a .csv file, not {recipe} and {out}.")
    given = {}
    for setting in settings:
        key, _, value = setting.removeprefix("model.").partition("=")
        if key not in SAMPLE_SETTINGS or not value:
            choices = listed(f"{name}=..." for name in SAMPLE_SETTINGS)
            raise ConfigError(f"{setting} is no setting of this stage. Choose from: {choices}.")
        given[key] = value
    first, last, vintage = map(given.get, SAMPLE_SETTINGS)
    observed = load_observables(recipe, first=first, last=last, vintage=vintage)
    if out.exists() and any(out.samefile(file) for file in observed.files):
        raise ConfigError(f"The recipe reads {out}. Write its observables to another file.")
    if stage := running_stage(project):
        require_listed(project, stage, map(as_named, observed.files))
    out.parent.mkdir(parents=True, exist_ok=True)
    with whole_file(out) as draft:
        observed.as_table().to_csv(draft, index=False, lineterminator="\n")
    return replace(observed, warnings=(*observed.warnings, *data_warnings(observed.table)))
