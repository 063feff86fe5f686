"""List the models, one line each; or a model's experiments and parameters."""

import argparse
from collections.abc import Iterable, Mapping

from macrotrack.cli import terminal
from macrotrack.project import Project
from macrotrack.tracking.configuration.catalogue import (
    Entry,
    Parameter,
    descriptions,
    entry,
    parameters_of,
)
from macrotrack.tracking.configuration.composition import Composer
from macrotrack.tracking.configuration.jobs import RunSettings

#: Longer names push their meaning along, which leaves the others more of the line.
_NAME_WIDTH = 20


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", help="show this model's experiments and parameters")
    parser.add_argument("--all", action="store_true", help="show those of every model")


def execute(arguments: argparse.Namespace) -> None:
    composer = Composer(Project.find())
    if not arguments.model and not getattr(arguments, "all", False):
        _show_models(descriptions(composer))
        return
    names = (
        [arguments.model.removeprefix("model=")] if arguments.model else composer.groups["model"]
    )
    entries = [entry(composer, name) for name in names]
    families: dict[int, list[Entry]] = {}
    for item in sorted(entries, key=lambda item: item.definition.study.name):
        families.setdefault(id(item.definition), []).append(item)
    for family in families.values():
        _show_family(family)
    terminal.say("Any run", "bold")
    _show_parameters(parameters_of(RunSettings, "", composer.params))


def _show_models(meanings: Mapping[str, str]) -> None:
    for name, meaning in meanings.items():
        label = f"model={name}:"
        terminal.say_within_width(f"{label:{_NAME_WIDTH}} {meaning}")
    terminal.say("`macrotrack list MODEL` shows a model's experiments and parameters.", "bold")


def _show_family(family: list[Entry]) -> None:
    """Variants of one model, which share their experiments and the names of their parameters."""
    for item in family:
        terminal.say(f"model={item.name}: {item.about}", "bold")
    experiments = family[0].definition.experiments
    rows = ([f"experiment={name}", experiment.about] for name, experiment in experiments.items())
    terminal.table(["", ""], rows, text_columns=2)
    terminal.say()
    parameters = family[0].parameters()
    for name, experiment in experiments.items():
        parameters += (
            Parameter(item.key, item.default, f"({name}) {item.meaning}")
            for item in parameters_of(experiment.settings, "experiment", {})
        )
    _show_parameters(parameters)


def _show_parameters(parameters: Iterable[Parameter]) -> None:
    rows = ([item.key.lstrip("."), item.default, item.meaning] for item in parameters)
    terminal.table(["", "", ""], rows, text_columns=3)
    terminal.say()
