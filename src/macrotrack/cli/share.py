"""Hand runs or sweeps to your co-authors, with their names and tags.

This copies them to experiments/shared/, commits that alone, and runs `dvc push` and `git push`.
Share a run again to send a new name or new tags.
"""

import argparse

from macrotrack.cli import terminal
from macrotrack.cli.runs import show_runs
from macrotrack.project import Project
from macrotrack.tracking.curation.sharing import share


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", nargs="+", metavar="RUN", help="a folder, id or name")
    parser.add_argument("--no-push", action="store_true", help="commit, but send nothing yet")


def execute(arguments: argparse.Namespace) -> None:
    show_runs(share(Project.find(), arguments.runs, push=not arguments.no_push).runs)
    state = "Committed. Send with `dvc push` and `git push`." if arguments.no_push else "Sent."
    terminal.say(f"{state} Your co-authors get them with `git pull` and `dvc pull`.")
