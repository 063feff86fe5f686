"""The command line. Each verb is a module with ``configure(parser)`` and ``execute(arguments)``."""

import argparse
import atexit
import gc
import importlib
import io
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from macrotrack.errors import MacrotrackError
from macrotrack.project import BUILT_IN
from macrotrack.tracking.imports import without_collection

#: Verb -> its module and its line of help. Only the chosen verb's module is imported.
VERBS = {
    "run": ("run", "run a model, or a sweep of models, as tracked runs"),
    "list": ("listing", "list the models, their experiments and their parameters"),
    "fetch": ("fetch", "get the real data"),
    "ui": ("ui", "open MLflow on the runs table"),
    "runs": ("runs", "list the finished runs, with filters"),
    "compare": ("compare", "say why runs differ, and set their results side by side"),
    "rerun": ("rerun", "run a stored run again, and say whether its results hold"),
    "tag": ("tag", "tag or rename a run, or mark it as the paper's"),
    "share": ("share", "hand runs or sweeps to your co-authors"),
    "remove": ("remove", "remove runs for good"),
    "init": ("init", "make a workspace for your own paper"),
    "export": ("export", "write a replication package"),
    "sync": ("sync", "log run folders that MLflow lacks"),
    "stage": ("stage", "run one stage of the pipeline, as dvc.yaml does"),
}

#: At Python's own 700, imports and numba's compiler spend up to a tenth of their time collecting.
_OBJECTS_PER_COLLECTION = 10_000


def _installed_version() -> str:
    """``src/run.py`` and DVC's stages may be started by a Python that lacks the dependencies."""
    try:
        return metadata.version("macrotrack")
    except metadata.PackageNotFoundError:
        environment = BUILT_IN / ".venv"
        python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        if python.exists() and Path(sys.prefix).resolve() != environment.resolve():
            command = [str(python), *sys.orig_argv[1:]]
            # On Windows, execv returns to the shell at once and loses the exit code.
            if os.name == "nt":
                sys.exit(subprocess.call(command))
            os.execv(python, command)
        sys.exit("Error: this Python lacks macrotrack's packages. Put `uv run` before the command.")


def _never_fail_over_a_character() -> None:
    """Windows writes to files and pipes in its code page, which has no Greek letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def main(argv: Sequence[str] | None = None) -> int:
    _never_fail_over_a_character()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    argv = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="macrotrack",
        description="A data-versioned experiment tracker for quantitative macroeconomics.",
        epilog="\n".join(f"  {verb:9}{about}" for verb, (_, about) in VERBS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "verb", choices=VERBS, metavar="VERB", help="one of these, each with --help"
    )
    parser.add_argument("--version", action="version", version=_installed_version())
    verb = parser.parse_args(argv[:1] or ["--help"]).verb
    with without_collection():
        module = importlib.import_module(f"macrotrack.cli.{VERBS[verb][0]}")
    parser = argparse.ArgumentParser(
        prog=f"macrotrack {verb}",
        description=module.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    module.configure(parser)
    arguments = parser.parse_intermixed_args(argv[1:])

    # Python would otherwise search all that the libraries hold for garbage, only to exit.
    atexit.register(gc.freeze)
    from macrotrack.cli import terminal

    try:
        with terminal.attached():
            return module.execute(arguments) or 0
    except BrokenPipeError:  # as in `macrotrack list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (MacrotrackError, OSError) as error:
        terminal.complain(str(error))
        return 1
    except KeyboardInterrupt as interrupt:
        terminal.complain("Stopped.")
        return 128 + (signal.SIGINT if type(interrupt) is KeyboardInterrupt else signal.SIGTERM)
