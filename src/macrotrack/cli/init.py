"""Make a git and DVC workspace for your own paper, with a Dynare model and a Python one."""

import argparse
import shlex
from pathlib import Path

from macrotrack.cli import terminal
from macrotrack.tracking.workspaces.creation import create_workspace


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")


def execute(arguments: argparse.Namespace) -> None:
    committed = create_workspace(arguments.folder.expanduser().resolve())
    terminal.say(f"Made a workspace. Next:\n  cd {shlex.quote(str(arguments.folder))}\n  dvc repro")
    if not committed:
        terminal.say(
            "Git made no first commit (are user.name and user.email set?). "
            "Make one, so that runs can record it."
        )
