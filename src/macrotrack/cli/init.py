"""Make a git and DVC workspace for your own paper, with example models and real US data.

The workspace records the installed packages, so that a co-author sets up with `uv sync`. Run
`macrotrack init --update` in it after you add or upgrade a package, or macrotrack itself.
"""

import argparse
from pathlib import Path

from macrotrack.cli import terminal
from macrotrack.errors import ConfigError
from macrotrack.project import Project
from macrotrack.tracking.workspaces.creation import set_up_workspace, update_workspace
from macrotrack.tracking.workspaces.stages import shell_word


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", nargs="?", type=Path, metavar="DIR", help="a new or empty folder")
    add(
        "--update",
        action="store_true",
        help="in an existing workspace: record the environment again, and add new ignore rules",
    )
    add(
        "--vendor",
        action="store_true",
        help="copy macrotrack's source into the workspace, for co-authors who cannot get it",
    )


def execute(arguments: argparse.Namespace) -> None:
    folder = arguments.folder and arguments.folder.expanduser().resolve()
    update, vendor = getattr(arguments, "update", False), getattr(arguments, "vendor", False)
    if update:
        setup = update_workspace(folder or Project.find().root, vendor)
        changed = ", ".join(setup.changed)
        terminal.say(f"Updated {changed}. Commit them." if changed else "The record is up to date.")
    elif folder is None:
        raise ConfigError("Name the new workspace's folder, as in `macrotrack init paper`.")
    else:
        setup = set_up_workspace(folder, vendor)
        typed = shell_word(str(arguments.folder))
        terminal.say(
            f"Made a workspace. Next:\n  cd {typed}\n  dvc repro\n"
            "  macrotrack run --sweep policy    (the Fed's rule in two eras, on real US data)"
        )
        if not setup.committed:
            terminal.say(
                "Git made no first commit (are user.name and user.email set?). "
                "Make one, so that runs can record it."
            )
    for note in setup.notes:
        terminal.say(f"Note: {note}", "yellow")
