"""Log run folders that MLflow lacks: after a server outage, a `dvc pull`, or a lost mlflow.db."""

import argparse
from pathlib import Path

from macrotrack.cli import terminal
from macrotrack.project import Project
from macrotrack.tracking.store.sync import sync


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders", nargs="*", type=Path, metavar="DIR",
        help="where to look; by default experiments/runs/, experiments/shared/ and mlruns/",
    )  # fmt: skip


def execute(arguments: argparse.Namespace) -> int:
    logged, problems = sync(Project.find(), arguments.folders)
    for run in logged:
        terminal.say(f"logged  {run.name}")
    terminal.say(f"Runs logged: {len(logged)}.")
    for problem in problems:
        terminal.complain(problem)
    return 1 if problems else 0
