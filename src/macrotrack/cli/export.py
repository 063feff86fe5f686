"""Write a replication package of the pipeline's results, with the README that journals ask for.

Confidential and non-redistributable data are described and left out. Declare your own files that
may be shared in data/own_files.yaml.
"""

import argparse
from pathlib import Path

from macrotrack.cli import terminal
from macrotrack.project import Project
from macrotrack.tracking.workspaces.export import export


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("target", nargs="?", type=Path, default=Path("replication.zip"), metavar="DIR|FILE.zip")
    add("--run", action="append", default=[], help="also a run made outside the pipeline")


def execute(arguments: argparse.Namespace) -> None:
    inventory = export(Project.find(), arguments.target.expanduser().resolve(), arguments.run)
    included = sum(file.included for file in inventory.data)
    terminal.say(f"Wrote {arguments.target}: {len(inventory.runs)} runs, {included} data files.")
    for file in inventory.data:
        if not file.included:
            terminal.say(f"  described, but left out: {file.path}")
