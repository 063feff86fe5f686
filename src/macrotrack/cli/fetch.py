"""Get the real data listed in data/sources.yaml into data/downloads/, checking every hash."""

import argparse
from pathlib import Path

from macrotrack.cli import terminal
from macrotrack.datasets.fetching import fetch
from macrotrack.errors import DataError
from macrotrack.project import Project


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", nargs="?", help="only this study's files")
    parser.add_argument(
        "--from", dest="origin", type=Path, metavar="DIR",
        help="copy from DIR/<study>/ instead of downloading",
    )  # fmt: skip


def execute(arguments: argparse.Namespace) -> None:
    failures, terms = [], None
    for item in fetch(Project.find(), arguments.study, arguments.origin):
        source = item.source
        if terms != (terms := (item.study, source.publisher, source.licence)):
            terminal.say(f"{source.publisher}. Licence: {source.licence}", "bold")
        terminal.say(f"  {item.status:13}{item.study}/{source.file}")
        if item.problem:
            failures.append(f"{item.study}/{source.file}: {item.problem}")
    if failures:
        raise DataError("\n  ".join(["These files could not be fetched:", *failures]))
    terminal.say("Done. `dvc repro` now reruns whatever depends on these files.")
