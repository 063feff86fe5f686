"""The state of a project in git, and who is working on it."""

import getpass
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from macrotrack.project import Project

#: Only these enter the stored patch, so that no edited data file is copied into a run.
_CODE_PATTERNS = ("*.py", "*.mod", "*.yaml", "*.toml")
_MAX_PATCH_BYTES = 2**20


@dataclass(frozen=True)
class GitState:
    commit: str | None = None
    branch: str | None = None
    #: Changed and untracked paths.
    uncommitted: tuple[str, ...] = ()
    patch: bytes = b""
    author: str | None = None

    @classmethod
    def of(cls, project: Project) -> "GitState":
        """Outside a git repository, only the author is known."""
        # DVC rewrites its lock file between the stages of one pipeline run.
        status = git_output(
            project, "status", "--porcelain=v2", "--branch", "--no-renames", "-z", "."
        )
        lines = status.decode(errors="replace").split("\0")
        header = dict(line[2:].split(" ", 1) for line in lines if line.startswith("# "))
        fields = {"1": 8, "u": 10, "?": 1}
        named = [line.split(" ", fields[line[0]])[-1] for line in lines if line[:1] in fields]
        changed = tuple(path for path in named if Path(path).name != "dvc.lock")
        commit = header.get("branch.oid", "(initial)")
        if commit == "(initial)":
            return cls(uncommitted=changed, author=author_of(project))
        diff = ("diff", "--no-ext-diff", "--no-color", "HEAD", "--", *_CODE_PATTERNS)
        patch = git_output(project, *diff) if changed else b""
        if len(patch) > _MAX_PATCH_BYTES:
            patch = b""
        return cls(commit, header["branch.head"], changed, patch, author_of(project))

    def record(self) -> dict[str, Any]:
        return {
            "commit": self.commit,
            "branch": self.branch,
            "dirty": bool(self.uncommitted),
            "uncommitted": list(self.uncommitted),
        }


def author_of(project: Project) -> str | None:
    """The name that git would put on a commit here, or else the login name."""
    name = os.environ.get("GIT_AUTHOR_NAME")
    name = name or git_output(project, "config", "user.name").decode(errors="replace").strip()
    try:
        return name or getpass.getuser()
    except (ImportError, KeyError, OSError):  # A container's user may have no name.
        return None


def git_output(project: Project, *arguments: str) -> bytes:
    """What git prints. Nothing, if it fails or is not installed."""
    command = ["git", "--no-optional-locks", *arguments]
    try:
        return subprocess.run(command, cwd=project.root, capture_output=True, check=False).stdout
    except FileNotFoundError:
        return b""
