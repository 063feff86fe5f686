"""Settling a merge conflict in dvc.lock, without running a stage.

Runs hold ids and times, so two authors' equal results have different hashes. Each stage takes one
author's whole entry: mixing their lines could pass an old result off as current.
"""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from macrotrack.errors import ConfigError
from macrotrack.files import whole_file
from macrotrack.project import Project
from macrotrack.tracking.runs.git_state import git_output
from macrotrack.tracking.workspaces.stages import (
    StageDefinition,
    bare_name,
    has_conflict,
    is_under,
    read_stages,
)

#: Git's numbers for the two versions of a file that has a conflict.
_SIDES = (2, 3)


@dataclass(frozen=True)
class Settlement:
    #: Stages whose kept results are not on this machine yet.
    to_pull: Sequence[str]
    #: Stages that neither author ran on the merged files.
    to_run: Sequence[str]


@dataclass(frozen=True)
class _Version:
    """One author's record of a stage, and how it compares with the merged files."""

    entry: Mapping[str, Any]
    stage: StageDefinition

    def hashes(self, key: str) -> dict[Path, str]:
        return {
            self.stage.directory / item["path"]: item.get("md5") for item in self.entry.get(key, ())
        }

    def follows(self, other: "_Version") -> bool:
        """Whether it read none of ``other``'s outputs in another state than they have there."""
        made = other.hashes("outs")
        return all(made.get(path, digest) == digest for path, digest in self.hashes("deps").items())

    @property
    def is_here(self) -> bool:
        return not set(self.stage.outputs) & set(self.stage.changed)


def settle_lock(project: Project, lock: Path) -> Settlement:
    """Write a lock file that keeps, of each stage, the results that fit the merged files.

    Raises ``ConfigError`` unless git has a conflict in ``lock``, and in no other file.
    """
    conflicts = git_output(project, "diff", "--name-only", "--relative", "--diff-filter=U", "-z")
    names = {name for name in conflicts.decode(errors="replace").split("\0") if name}
    label = project.label(lock)
    if label not in names:
        committed = (
            " Its markers were committed: restore it with `git checkout COMMIT -- dvc.lock`."
        )
        raise ConfigError(
            f"Git has no conflict in {label}.{committed if has_conflict(lock) else ''}"
        )
    if others := sorted(name for name in names if Path(name).name != "dvc.lock"):
        raise ConfigError(f"First settle the conflicts in {', '.join(others)}, and `git add` them.")
    yaml, conflicted = YAML(), lock.read_bytes()
    yaml.width = 4096
    versions: dict[str, list[_Version]] = {}
    try:
        for side in _SIDES:
            content = (
                git_output(project, "show", f":{side}:./{label}") or b"schema: '2.0'\nstages: {}"
            )
            lock.write_bytes(content)
            entries = yaml.load(content)["stages"]
            for stage in read_stages(project, with_status=True):
                name = bare_name(stage.name)
                if stage.file.parent == lock.parent:
                    found = [_Version(entries[name], stage)] if name in entries else []
                    versions.setdefault(name, []).extend(found)
    finally:
        lock.write_bytes(conflicted)
    kept, outdated = _choose({name: found for name, found in versions.items() if found})
    text = io.BytesIO()
    yaml.dump({"schema": "2.0", "stages": {name: one.entry for name, one in kept.items()}}, text)
    with whole_file(lock) as draft:
        draft.write_bytes(text.getvalue())
    git_output(project, "add", "--", label)
    absent = [name for name, one in kept.items() if not one.is_here and name not in outdated]
    return Settlement(absent, outdated)


def _choose(versions: Mapping[str, list[_Version]]) -> tuple[dict[str, _Version], list[str]]:
    """Earlier stages choose first, preferring the results that later ones were made from."""
    everyone = [one for found in versions.values() for one in found]
    made = [output for one in everyone for output in one.stage.outputs]
    kept: dict[str, _Version] = {}
    outdated: list[str] = []

    def fits(one: _Version) -> bool:
        edited = [path for path in one.stage.changed if not is_under(path, made)]
        return not edited and not one.stage.command_changed and all(map(one.follows, kept.values()))

    def later_results(one: _Version) -> int:
        readers = (other for other in everyone if any(map(other.stage.reads, one.stage.outputs)))
        return len({other.stage.name for other in readers if other.follows(one) and fits(other)})

    for name, found in versions.items():
        best = max(found, key=lambda one: (fits(one), later_results(one), one.is_here))
        inherited = any(
            best.stage.reads(out) for old in outdated for out in kept[old].stage.outputs
        )
        if inherited or not fits(best):
            outdated.append(name)
        kept[name] = best
    return kept, outdated
