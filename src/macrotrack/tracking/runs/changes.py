"""What has changed since a stored run, and whether running it now would repeat it."""

from collections.abc import Mapping
from typing import Any

from macrotrack.datasets.stages import StudyData
from macrotrack.errors import MacrotrackError
from macrotrack.files import matches_text, sha256
from macrotrack.project import Project
from macrotrack.results import StoredRun
from macrotrack.sourcecode import source_path
from macrotrack.tracking.configuration.jobs import Job
from macrotrack.tracking.runs import dependencies
from macrotrack.tracking.runs.provenance import code_hashes, folder_listings, working_directory
from macrotrack.tracking.runs.versions import installed_version, numerical_versions


def changed_keys(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    return sorted(key for key in old.keys() | new.keys() if old.get(key) != new.get(key))


def changed_packages(run: StoredRun) -> list[str]:
    """The packages of a stored run that can move a number and now have another version."""
    then = numerical_versions(run.provenance["packages"])
    return changed_keys(then, numerical_versions({name: installed_version(name) for name in then}))


def changed_inputs(project: Project, run: StoredRun) -> list[str]:
    """The paths among a stored run's inputs that would hold other bytes if it ran now."""
    inputs = run.provenance["inputs"]
    if any(item["role"] == "interim" for item in inputs):
        try:
            StudyData(project, run.provenance["study"]).make_interim()
        except MacrotrackError:
            return [item["path"] for item in inputs]
    return [item["path"] for item in inputs if not _is_unchanged(project, item)]


def _is_unchanged(project: Project, item: Mapping[str, str]) -> bool:
    file = project.root / item["path"]
    if not file.is_file():
        return False
    if item["role"] == "model":
        return matches_text(file, item["sha256"])
    return sha256(file) == item["sha256"]


def changed_code(project: Project, run: StoredRun, job: Job) -> list[str]:
    """The source files that differ, line ends aside, between a stored run and its job now."""
    then, now = run.provenance["code"], code_hashes(project, job)

    def is_unchanged(label: str) -> bool:
        file = source_path(label, project.root)
        if label not in then or not file.is_file():
            return False
        # Before line ends were ignored, the hash was that of the author's own bytes.
        return matches_text(file, then[label]) and (
            label not in now or matches_text(file, now[label])
        )

    return [label for label in changed_keys(then, now) if not is_unchanged(label)]


def still_holds(project: Project, run: StoredRun, job: Job) -> bool:
    """Whether running ``job`` now would repeat this run: same settings, code, packages and data."""
    # The same relative path names another file when it is typed in another folder.
    reads_own_files = run.provenance.get("lookups") or any(
        item["role"] in ("user", "model") for item in run.provenance["inputs"]
    )
    return (
        run.config == job.config
        and (run.provenance["directory"] == working_directory(project) or not reads_own_files)
        and not changed_code(project, run, job)
        and not changed_packages(run)
        and run.provenance["folders"] == folder_listings(job)
        and not changed_inputs(project, run)
        and dependencies.lookups_hold(project, run, job)
    )
