"""Remove runs or sweeps for good: their folders, and all that MLflow holds of them.

To hide a run and keep the way back, delete it in MLflow's UI instead.
"""

import argparse

from macrotrack.cli import terminal
from macrotrack.cli.runs import show_runs
from macrotrack.project import Project
from macrotrack.tracking.curation.removal import plan_removal


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", nargs="+", metavar="RUN", help="a folder, id or name")
    parser.add_argument("-y", "--yes", action="store_true", help="do not ask first")


def execute(arguments: argparse.Namespace) -> int:
    removal = plan_removal(Project.find(), arguments.runs)
    show_runs(removal.runs)
    if not arguments.yes and not terminal.confirm("Remove these for good?"):
        terminal.complain("Nothing was removed. Add --yes to remove these runs.")
        return 1
    removal.carry_out()
    terminal.say(f"Runs removed: {len(removal.runs)}.")
    return 0
