"""List the models with their experiments and parameters, or only those of one model."""

import argparse
from collections.abc import Iterable

from macrotrack.cli import terminal
from macrotrack.project import Project
from macrotrack.tracking.configuration.catalogue import Entry, Parameter, entry, parameters_of
from macrotrack.tracking.configuration.composition import Composer
from macrotrack.tracking.configuration.jobs import RunSettings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", help="show only this model")


def execute(arguments: argparse.Namespace) -> None:
    composer = Composer(Project.find())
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
