"""Running an author's own Python script as a stage, and checking that its files are listed."""

import logging
import runpy
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path

from macrotrack.errors import ConfigError, listed
from macrotrack.files import as_named
from macrotrack.project import Project
from macrotrack.tracking.workspaces.opened import files_opened
from macrotrack.tracking.workspaces.stage_checks import (
    require_listed,
    running_stage,
    warn_of_folders,
    warn_of_unlisted,
)
from macrotrack.tracking.workspaces.stages import is_under

log = logging.getLogger(__name__)


def run_script(project: Project, script: Path, arguments: Sequence[str] = ()) -> int:
    """Run a script as ``python`` would, and return its exit code.

    Under DVC, raises ``ConfigError`` if it read a file that its stage does not list.
    """
    script = as_named(script)
    if script.suffix != ".py" or not script.is_file():
        raise ConfigError(f"{project.label(script)} is no Python script.")
    stage = running_stage(project)
    saved = sys.argv, sys.path
    sys.argv, sys.path = [str(script), *arguments], [str(script.resolve().parent), *sys.path]
    try:
        with files_opened(project) as opened:
            code = _exit_code_of(script)
    finally:
        sys.argv, sys.path = saved
    if code or stage is None:
        return code
    require_listed(project, stage, [script, *opened.read])
    # Another process opens files unseen, so the script's text is read too.
    warn_of_unlisted(project, stage)
    warn_of_folders(project, stage, opened.listed)
    outputs = [*stage.outputs, project.runs]
    if others := [project.label(file) for file in opened.written if not is_under(file, outputs)]:
        log.warning("The stage %s wrote %s: add that to its outs.", stage.name, listed(others))
    return 0


def _exit_code_of(script: Path) -> int:
    try:
        runpy.run_path(str(script), run_name="__main__")
    except SystemExit as stop:
        if stop.code is None or isinstance(stop.code, int):
            return stop.code or 0
        print(stop.code, file=sys.stderr)
        return 1
    except Exception as error:
        frames = error.__traceback__
        while frames and frames.tb_frame.f_code.co_filename != str(script):
            frames = frames.tb_next
        traceback.print_exception(type(error), error, frames)
        return 1
    return 0
