"""Tag or rename a run or a sweep, as in MLflow's UI. The tag `paper` marks the paper's runs.

examples:
  macrotrack tag baseline paper=table2
  macrotrack tag 3fa9c1 --name preferred
  macrotrack tag preferred --drop paper

Afterwards the new name, or paper=table2, can stand wherever a command takes a run.
"""

import argparse

from macrotrack.cli.runs import show_runs
from macrotrack.project import Project
from macrotrack.tracking.curation.tagging import tag


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("run", metavar="RUN", help="a folder, id or name of a run or sweep")
    add("tags", nargs="*", metavar="KEY[=VALUE]")
    add("--name", help="its new name")
    add("--drop", action="append", default=[], metavar="KEY", help="take a tag off")


def execute(arguments: argparse.Namespace) -> None:
    tags: dict[str, str | None] = dict.fromkeys(arguments.drop)
    for text in arguments.tags:
        key, _, value = text.partition("=")
        tags[key] = value
    show_runs(tag(Project.find(), arguments.run, tags, arguments.name))
