"""A new git and DVC workspace for a user's own paper."""

import shutil
import subprocess
from pathlib import Path

from macrotrack.errors import ConfigError, MacrotrackError
from macrotrack.files import CLUTTER, whole_folder, write_text
from macrotrack.project import BUILT_IN

_GITIGNORE = """\
__pycache__/
.DS_Store
/.venv/
/.cache/
/mlflow.db*
/mlruns/
/data/downloads/
/data/raw/
/data/interim/
/experiments/runs/
/reports/
"""


def write_dvc_setup(folder: Path, *, with_git: bool) -> None:
    """What ``dvc init`` would write, with analytics and update checks off."""
    config = "[core]\n    analytics = false\n    check_update = false\n"
    write_text(folder / ".dvc" / "config", config + "    no_scm = true\n" * (not with_git))
    write_text(folder / ".dvc" / ".gitignore", "/config.local\n/tmp\n/cache\n")
    if not (folder / ".dvcignore").exists():
        write_text(folder / ".dvcignore", "__pycache__/\n")


def create_workspace(folder: Path) -> bool:
    """Fill a new or empty folder. Returns whether its first commit could be made."""
    names = {path.name for path in folder.iterdir()} if folder.is_dir() else set()
    if folder.is_file() or names - CLUTTER - {".git", ".venv"}:
        raise ConfigError(f"{folder} exists and is not empty. Choose a new folder.")
    if shutil.which("git") is None:
        raise MacrotrackError("A workspace is a git repository, but git is not installed.")
    # The folder itself stays in place: it may be the shell's working directory.
    staging = folder / ".new"
    with whole_folder(staging) as draft:
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(
            BUILT_IN / "examples" / "workspace", draft, ignore=ignored, dirs_exist_ok=True
        )
        write_text(draft / ".gitignore", _GITIGNORE)
        write_text(draft / ".gitattributes", "* text=auto eol=lf\ndata/** -text\n")
        write_dvc_setup(draft, with_git=True)
    for item in staging.iterdir():
        item.rename(folder / item.name)
    staging.rmdir()
    steps = (["init"], ["add", "."], ["commit", "-m", "Start the workspace"])
    return all(
        subprocess.run(["git", *step], cwd=folder, capture_output=True, check=False).returncode == 0
        for step in steps
    )
