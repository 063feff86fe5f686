"""A git and DVC workspace for a user's own paper: making one, and bringing one up to date."""

import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from macrotrack.datasets.macrodata import write_macrodata
from macrotrack.errors import ConfigError, MacrotrackError
from macrotrack.files import is_clutter, move, whole_file, whole_folder, write_text
from macrotrack.project import BUILT_IN
from macrotrack.tracking.workspaces.environment import LOCK, PYPROJECT, record_environment
from macrotrack.tracking.workspaces.programs import LEFTOVERS, python_files
from macrotrack.tracking.workspaces.vendoring import holds_macrotrack

_RULES = {
    ".gitignore": (
        *LEFTOVERS,
        "/.venv/",
        "# uv makes this from the versions in pyproject.toml, and names your package index in it.",
        "/uv.lock",
        "/.cache/",
        "/mlflow.db*",
        "/mlruns/",
        "/data/downloads/",
        "/data/raw/",
        "/data/interim/",
        "/experiments/runs/*",
        "!/experiments/runs/*.dvc",
        "/reports/",
        "/replication.zip",
    ),
    ".gitattributes": (
        "# DVC hashes bytes, so git must give every clone the same line ends.",
        "* -text",
        "dvc.lock text eol=lf",
        "*.dvc text eol=lf",
    ),
    # An installed or copied macrotrack holds the template's dvc.yaml, which is no pipeline here.
    ".dvcignore": (*LEFTOVERS, "/.venv/", "/vendor/macrotrack/"),
}
#: Rules of earlier releases, which would defeat today's.
_WITHDRAWN = {"/experiments/runs/", "* text=auto eol=lf"}


@dataclass(frozen=True)
class Setup:
    """What making or updating a workspace did."""

    #: The files that were written or changed.
    changed: Sequence[str]
    #: What the author should know, such as a package that only this machine can install.
    notes: Sequence[str]
    committed: bool = False


def write_dvc_setup(folder: Path, *, with_git: bool) -> None:
    """What ``dvc init`` would write, with analytics and update checks off."""
    config = ["[core]", "    analytics = false", "    check_update = false"]
    if not with_git:
        config.append("    no_scm = true")
    write_text(folder / ".dvc" / "config", "\n".join([*config, ""]))
    write_text(folder / ".dvc" / ".gitignore", "/config.local\n/tmp\n/cache\n")
    _add_rules(folder / ".dvcignore")


def _add_rules(file: Path) -> None:
    """Ours go first, since a later rule wins and the user's own should."""
    lines = file.read_bytes().removeprefix(b"\xef\xbb\xbf").splitlines() if file.exists() else []
    withdrawn = {rule.encode() for rule in _WITHDRAWN}
    ours = [rule.encode() for rule in _RULES[file.name]]
    if set(ours) <= set(lines) and not withdrawn & set(lines):
        return
    own = [line for line in lines if line not in ours and line not in withdrawn]
    with whole_file(file) as draft:
        draft.write_bytes(b"\n".join([*ours, *own, b""]))


def _git(folder: Path, *arguments: str) -> bool:
    done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, check=False)
    return done.returncode == 0


def create_workspace(folder: Path) -> bool:
    """Fill a new or empty folder. Returns whether its first commit could be made."""
    return set_up_workspace(folder).committed


def set_up_workspace(folder: Path, vendor: bool = False) -> Setup:
    """Fill a new or empty folder and commit it; with ``vendor``, macrotrack's source too.

    Raises ``ConfigError`` if the folder holds files, and ``MacrotrackError`` without git.
    """
    present = folder.iterdir() if folder.is_dir() else ()
    names = {path.name for path in present if not is_clutter(path.name)}
    if folder.is_file() or names - {".git", ".venv"}:
        update = ", or add --update to bring this workspace up to date" if ".dvc" in names else ""
        raise ConfigError(f"{folder} exists and is not empty. Choose a new folder{update}.")
    if shutil.which("git") is None:
        raise MacrotrackError("A workspace is a git repository, but git is not installed.")
    # The folder itself stays in place: it may be the shell's working directory.
    staging, template = folder / ".new", BUILT_IN / "examples" / "workspace"
    with whole_folder(staging) as draft:
        for file in template.rglob("*"):
            name = file.relative_to(template)
            if file.is_file() and "__pycache__" not in name.parts:
                # The bytes alone, since an installation may be read-only.
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, draft / name)
        write_macrodata(draft / "data")
        write_dvc_setup(draft, with_git=True)
        for rules in _RULES:
            _add_rules(draft / rules)
        notes = record_environment(draft, [], vendor)
    made = sorted(item.name for item in staging.iterdir())
    for item in made:
        move(staging / item, folder / item)
    staging.rmdir()
    steps = (["init"], ["add", "."], ["commit", "-m", "Start the workspace"])
    return Setup(made, notes, all(_git(folder, *step) for step in steps))


def update_workspace(root: Path, vendor: bool = False) -> Setup:
    """Record today's environment and add today's ignore rules. No result becomes outdated.

    Raises ``ConfigError`` if ``root`` is no workspace, or its pyproject.toml cannot be read.
    """
    if not (root / ".dvc").is_dir() or holds_macrotrack(root):
        raise ConfigError(f"{root} is no workspace. `macrotrack init DIR` makes one.")

    def contents() -> dict[str, bytes]:
        files = (root / name for name in (PYPROJECT, LOCK, *_RULES))
        return {file.name: file.read_bytes() for file in files if file.exists()}

    before = contents()
    notes = record_environment(root, python_files(root), vendor)
    for rules in _RULES:
        _add_rules(root / rules)
    changed = [name for name, content in contents().items() if content != before.get(name)]
    if ".gitattributes" in changed:
        # Git would otherwise trust its index, which has a CRLF file with LF line ends.
        notes.append("Before you commit, run `git add --renormalize .` for the new line-end rule.")
    return Setup(changed, notes)
