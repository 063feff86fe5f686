"""What a project's results are, and what they rest on."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from macrotrack.datasets.sources import load_sources
from macrotrack.datasets.stages import MANIFEST
from macrotrack.errors import ConfigError, DataError
from macrotrack.files import read_json, read_yaml
from macrotrack.project import BUILT_IN, Project
from macrotrack.results import StoredRun
from macrotrack.tracking.runs.lookup import Library, runs_in
from macrotrack.tracking.runs.rerun import drift_since
from macrotrack.tracking.workspaces.pipeline import outdated_stages


class OwnFile(BaseModel):
    """An entry of ``data/own_files.yaml``."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    file: str
    publisher: str = "Not stated"
    licence: str = "Not stated; treated as confidential"
    url: str = ""
    redistributable: bool = False


@dataclass(frozen=True)
class DataFile:
    #: As the project's records name it, and where a replicator must put it.
    path: str
    sha256: str
    publisher: str
    licence: str
    url: str
    included: bool
    #: The study whose ``macrotrack fetch`` gets it, if any does.
    study: str | None = None


@dataclass(frozen=True)
class Stage:
    name: str
    outputs: Sequence[str]
    runs: Sequence[StoredRun]


@dataclass(frozen=True)
class Inventory:
    project: Project
    stages: Sequence[Stage]
    #: Runs that were made by hand, outside the pipeline.
    extra_runs: Sequence[StoredRun]
    data: Sequence[DataFile]

    @property
    def runs(self) -> list[StoredRun]:
        return [*(run for stage in self.stages for run in stage.runs), *self.extra_runs]

    @property
    def is_checkout(self) -> bool:
        """Whether the project holds macrotrack's own source and lock file."""
        return self.project.root == BUILT_IN

    def shareable(self, run: StoredRun) -> bool:
        """A run's own tables can echo its data, so they go only where the data go."""
        withheld = {(Path(file.path).name, file.sha256) for file in self.data if not file.included}
        return not any(
            (Path(i["path"]).name, i["sha256"]) in withheld for i in run.provenance["inputs"]
        )


def take_inventory(project: Project, extra_runs: Sequence[str]) -> Inventory:
    lock = project.root / "dvc.lock"
    locked = read_yaml(lock).get("stages", {}) if lock.exists() else {}
    stages = []
    for name, stage in locked.items():
        outputs = [out["path"] for out in stage.get("outs", ())]
        stages.append(
            Stage(name, outputs, [run for out in outputs for run in runs_in(project.root / out)])
        )
    extra = Library(project).find(extra_runs)
    runs = [*(run for stage in stages for run in stage.runs), *extra]
    if not runs:
        raise DataError("There are no results to export. Run `dvc repro`, or name runs with --run.")
    for run in runs:
        for drift in drift_since(project, run):
            raise DataError(
                f"The package would not reproduce the run {run.name!r}. {drift.what} changed since "
                f"it was made: {', '.join(drift.names[:5])}. Run it again first (`dvc repro`, with "
                "-f if DVC sees no change)."
            )
    if outdated := outdated_stages(project, list(locked)):
        name, reason = next(iter(outdated.items()))
        raise DataError(
            f"The package would not reproduce the stage {name}: {reason} changed since it ran. "
            "Run `dvc repro` first."
        )
    return Inventory(
        project, stages, extra, [*_published_data(project, runs), *_own_data(project, runs)]
    )


def _published_data(project: Project, runs: Sequence[StoredRun]) -> list[DataFile]:
    """All of a study's files, since its data stage refuses to run on some of them."""
    studies = dict.fromkeys(
        run.provenance["study"]
        for run in runs
        for item in run.provenance["inputs"]
        if item["role"] == "raw"
    )
    files = []
    for study in studies:
        hashes = read_json(project.raw(study) / MANIFEST)["files"]
        files += [
            DataFile(
                project.label(project.downloads(study) / source.file), hashes[source.file],
                source.publisher, source.licence, source.url, source.redistributable, study,
            )
            for source in load_sources(project)[study]
            if source.file in hashes
        ]  # fmt: skip
    return files


def _own_data(project: Project, runs: Sequence[StoredRun]) -> list[DataFile]:
    listing = project.root / "data" / "own_files.yaml"
    try:
        entries = TypeAdapter(list[OwnFile]).validate_python(
            read_yaml(listing) or [] if listing.exists() else []
        )
    except ValidationError as error:
        fault = error.errors()[0]
        raise ConfigError(
            f"{listing}, {'.'.join(map(str, fault['loc']))}: {fault['msg']}."
        ) from None
    declared = {project.label((project.root / entry.file).resolve()): entry for entry in entries}
    used = {
        i["path"]: i["sha256"]
        for run in runs
        for i in run.provenance["inputs"]
        if i["role"] == "user"
    }
    files = []
    for path, digest in used.items():
        entry = declared.get(path) or OwnFile(file=path)
        included = entry.redistributable and not Path(path).is_absolute()
        files.append(DataFile(path, digest, entry.publisher, entry.licence, entry.url, included))
    return files
