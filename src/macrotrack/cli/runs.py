"""List the finished runs, latest first: all of them, or those of the RUNs given.

examples:
  macrotrack runs --tag paper
  macrotrack runs --author ada --since 2026-03-01
  macrotrack runs --where model=hank --where 'local.h16>0.1'
"""

import argparse
from collections.abc import Sequence
from datetime import date

from macrotrack.cli import terminal
from macrotrack.project import Project
from macrotrack.reporting.cells import show
from macrotrack.results import StoredRun
from macrotrack.tracking.curation.filters import filtered, key_of, started, values_of
from macrotrack.tracking.runs.lookup import Library

_MAX_ROWS = 50


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("runs", nargs="*", metavar="RUN", help="a folder, id or name of a run or sweep")
    add("--where", action="append", default=[], metavar="KEY=VALUE",
        help="a setting or metric, which is then shown; also != < <= > >=")  # fmt: skip
    add("--tag", action="append", default=[], metavar="KEY[=VALUE]")
    add("--author", metavar="NAME", help="any part of the name")
    add("--study")
    add("--since", type=_day, metavar="YYYY-MM-DD")
    add("--all", action="store_true", help=f"more than the latest {_MAX_ROWS}")


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError("a date is written as 2026-03-31") from None


def execute(arguments: argparse.Namespace) -> None:
    library = Library(Project.find())
    runs = filtered(
        library.find(arguments.runs) if arguments.runs else library.runs,
        where=arguments.where, tags=arguments.tag, author=arguments.author,
        study=arguments.study, since=arguments.since,
    )  # fmt: skip
    if not runs:
        terminal.say("No run passes these filters." if library.runs else "No runs yet.")
        return
    shown = runs if arguments.all else runs[:_MAX_ROWS]
    show_runs(shown, list(dict.fromkeys(map(key_of, arguments.where))))
    if len(shown) < len(runs):
        terminal.say(f"  ... and {len(runs) - len(shown)} more; --all shows them.")


def show_runs(runs: Sequence[StoredRun], keys: Sequence[str] = ()) -> None:
    """One line a run, with these settings or metrics. Empty columns are left out."""
    marks = terminal.banner_marks(runs)
    columns = {
        "id": [(run.provenance["mlflow_run_id"] or "")[:8] for run in runs],
        "started": [f"{started(run):%Y-%m-%d %H:%M}" for run in runs],
        "author": [run.author or "" for run in runs],
        "name": [run.name + marks.get(run.banner or "", "") for run in runs],
        "tags": [_tags(run) for run in runs],
    }
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    values = [[show(values_of(run).get(key)) for run in runs] for key in keys]
    rows = zip(*columns.values(), *values, strict=True)
    terminal.table([*columns, *keys], rows, text_columns=len(columns))
    for banner, mark in marks.items():
        terminal.say(f"{mark} {banner}", "bold red")


def _tags(run: StoredRun) -> str:
    return ", ".join(f"{key}={value}" if value else key for key, value in sorted(run.tags.items()))
