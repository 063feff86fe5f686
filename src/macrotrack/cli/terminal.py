"""What the terminal shows: progress, messages and results."""

import logging
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from macrotrack import progress
from macrotrack.reporting.cells import show
from macrotrack.results import StoredRun

# Names and messages can be users' text, in which brackets are just brackets.
_PLAIN: Any = {"markup": False, "highlight": False, "emoji": False}
out, err = Console(**_PLAIN), Console(stderr=True, **_PLAIN)

#: In a log, a step is mentioned once it has taken this long, and then at this interval.
_SLOW_SECONDS, _REMINDER_SECONDS = 5.0, 300.0


def say(text: str = "", style: str | None = None) -> None:
    """Unwrapped, so that paths and links can be copied."""
    out.print(text, style=style, soft_wrap=True)


def say_within_width(text: str) -> None:
    """Cut short to one line of the terminal. A log or a pipe gets all of it."""
    if out.is_terminal:
        out.print(text, no_wrap=True, overflow="ellipsis")
    else:
        say(text)


def _say_paragraph(text: str, style: str | None = None) -> None:
    """Wrapped between words for a terminal. A log or a pipe gets one line."""
    out.print(text, style=style, soft_wrap=not out.is_terminal)


def complain(text: str) -> None:
    err.print(f"Error: {text}", style="red", soft_wrap=True)


def confirm(question: str) -> bool:
    """No, if there is no one to ask."""
    if sys.stdin is None or not sys.stdin.isatty():
        return False
    try:
        return input(f"{question} [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        return False


def banner_marks(runs: Iterable[StoredRun]) -> dict[str, str]:
    """A footnote mark for each caution among these runs."""
    banners = dict.fromkeys(run.banner for run in runs if run.banner)
    return {banner: f" [{number}]" for number, banner in enumerate(banners, 1)}


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """Columns after the first ``text_columns`` hold numbers."""
    grid = Table(box=None, show_header=any(headings), header_style="bold", padding=(0, 0, 0, 2))
    for index, heading in enumerate(headings):
        grid.add_column(
            heading, justify="left" if index < text_columns else "right", overflow="fold"
        )
    for row in rows:
        grid.add_row(*row)
    # A log or a pipe has no width to fit, and is easier to search unwrapped.
    (out if out.is_terminal else Console(width=300, **_PLAIN)).print(grid)


def show_run(run: StoredRun, link: str | None) -> None:
    summary = run.summary
    say(f"\n{run.name}", "bold")
    if run.banner:
        say(run.banner, "bold red")
    _say_paragraph(f"{summary['summary']}\n")
    if lines := summary["headline"]:
        published = [show(line["published"]) for line in lines]
        rows = (
            [line["label"], show(line["value"], line["decimals"]), theirs]
            for line, theirs in zip(lines, published, strict=True)
        )
        table(["", "ours", "published"] if any(published) else ["", "", ""], rows)
        say()
    for note in summary["notes"]:
        _say_paragraph(f"Note: {note}")
    for warning in summary["warnings"]:
        _say_paragraph(f"Warning: {warning}", "yellow")
    show_places(run.folder, [link] if link else [])


def short_path(path: Path) -> Path:
    """From the working directory, if it lies there."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def show_places(folder: Path, links: Sequence[str]) -> None:
    say(f"Folder: {short_path(folder)}")
    for link in links:
        say(f"MLflow: {link}")
    if any(link.startswith("http://127.0.0.1:5000/") for link in links):
        say("        (served by `macrotrack ui`)", "dim")


class _Messages(logging.Handler):
    """Shows each distinct warning once."""

    def __init__(self) -> None:
        super().__init__()
        self.warned: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        warning = record.levelno >= logging.WARNING
        text = ("Warning: " if warning else "") + self.format(record)
        if text in self.warned:
            return
        if warning:
            self.warned.add(text)
        err.print(text, style="yellow" if warning else None, soft_wrap=True)


@contextmanager
def _logged_step(description: str, total: int | None) -> Iterator[progress.Advance]:
    """Steps within a step that counts its own progress, as a sweep does, are not mentioned."""
    done, over = 0, threading.Event()

    def remind() -> None:
        if not over.wait(_SLOW_SECONDS):
            print(f"{description}...", file=sys.stderr, flush=True)
        while not over.wait(_REMINDER_SECONDS):
            share = f" {100 * done // total}%" if total and done else ""
            print(f"{description}...{share}", file=sys.stderr, flush=True)

    def advance(units: int) -> None:
        nonlocal done
        done += units

    threading.Thread(target=remind, daemon=True).start()
    try:
        with progress.hidden() if total else nullcontext():
            yield advance
    finally:
        over.set()


class _Bars:
    """One transient bar for each step under way."""

    def __init__(self) -> None:
        columns = (TextColumn("{task.description}", markup=False), BarColumn())
        timing = (TaskProgressColumn(), TimeElapsedColumn())
        self.bars = Progress(*columns, *timing, console=err, transient=True, refresh_per_second=5)

    @contextmanager
    def __call__(self, description: str, total: int | None) -> Iterator[progress.Advance]:
        task = self.bars.add_task(description, total=total)
        self.bars.start()
        try:
            yield lambda units: self.bars.advance(task, units)
        finally:
            self.bars.remove_task(task)
            if not self.bars.tasks:
                self.bars.stop()


@contextmanager
def attached() -> Iterator[None]:
    """Show the package's progress and messages for the length of the block."""
    logger, handler = logging.getLogger("macrotrack"), _Messages()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        with progress.shown_by(_Bars() if err.is_terminal else _logged_step):
            yield
    finally:
        logger.removeHandler(handler)
        logger.propagate = True
