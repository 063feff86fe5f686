"""Say why runs differ, set their results side by side, and overlay their curves.

RUN is a run's folder, its MLflow id (or the first six characters), its name, or a sweep's.
Where the runs' data differ, it shows their samples, the revisions and the estimates that moved most.
Besides the terminal, the comparison goes to a self-contained page, and to CSV and LaTeX tables.
"""

import argparse
from pathlib import Path

from macrotrack.cli import terminal
from macrotrack.project import Project
from macrotrack.reporting.cells import show
from macrotrack.reporting.comparison import Comparison, Section
from macrotrack.reporting.comparison_files import write_comparison
from macrotrack.tracking.runs.folders import fresh_name
from macrotrack.tracking.runs.lookup import Library

_MAX_ROWS, _MAX_COLUMNS = 40, 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", nargs="+", metavar="RUN")
    parser.add_argument("--out", type=Path, metavar="DIR", help="by default, a new folder")


def execute(arguments: argparse.Namespace) -> None:
    project = Project.find()
    comparison = Comparison(Library(project).find(arguments.runs))
    folder = arguments.out or project.runs / "comparisons" / fresh_name("comparison")
    page = write_comparison(
        comparison, folder.resolve(), f"A comparison of {len(comparison.runs)} runs"
    )
    for section in comparison.sections():
        if section.name != "metrics":
            _show(section)
    terminal.say(f"Page: {page}")
    terminal.say(f"LaTeX: {page.with_name('comparison.tex')}")


def _show(section: Section) -> None:
    table = section.table
    terminal.say(f"{section.title}: none" if table.empty else section.title, "bold")
    if not table.empty:
        part = table.iloc[:_MAX_ROWS, :_MAX_COLUMNS]
        rows = ([show(cell) for cell in row] for row in part.itertuples(index=False))
        terminal.table(list(part.columns), rows, part.shape[1] if section.name == "runs" else 1)
        if part.shape != table.shape:
            terminal.say(f"  ... all of it is in tables/{section.name}.csv")
        if section.note:
            terminal.say(f"  {section.note}")
    terminal.say()
