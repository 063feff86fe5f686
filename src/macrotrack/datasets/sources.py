"""The list of third-party files in ``data/sources.yaml``, and checking downloads against it."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path, PurePosixPath

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from macrotrack.errors import ConfigError, DataError
from macrotrack.files import CLUTTER, read_json, read_yaml, sha256
from macrotrack.project import Project

#: Beside a study's downloads: the hashes of current releases, as they were on arrival.
RECEIPTS = ".received.json"


class Source(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    file: str
    url: str
    sha256: str | None = Field(None, pattern="^[0-9a-f]{64}$")
    publisher: str
    licence: str
    redistributable: bool = False
    editable: bool = False
    vintage_of: str | None = None
    current_release: bool = False

    @field_validator("file")
    @classmethod
    def _stays_inside(cls, file: str) -> str:
        if PurePosixPath(file).is_absolute() or ".." in PurePosixPath(file).parts:
            raise ValueError("must be a path inside the study's folder")
        return file

    @property
    def pinned(self) -> bool:
        return self.sha256 is not None and not self.current_release


def load_sources(project: Project) -> Mapping[str, Sequence[Source]]:
    """Each study's sources."""
    path = project.sources
    return _parsed(path, sha256(path)) if path.exists() else {}


@lru_cache(maxsize=4)
def _parsed(path: Path, _digest: str) -> dict[str, list[Source]]:
    listed = read_yaml(path)
    if not isinstance(listed, dict) or not all(isinstance(v, list) for v in listed.values()):
        raise ConfigError(f"{path} must map each study to a list of files.")
    return {
        study: [_source(path, study, number, entry) for number, entry in enumerate(entries, 1)]
        for study, entries in listed.items()
    }


def _source(path: Path, study: str, number: int, entry: object) -> Source:
    try:
        return Source.model_validate(entry)
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(map(str, fault["loc"]))
        raise ConfigError(f"{path}, {study}, entry {number}, {key}: {fault['msg']}.") from None


def receipts(folder: Path) -> dict[str, str]:
    return read_json(folder / RECEIPTS) if (folder / RECEIPTS).exists() else {}


def verified_downloads(project: Project, study: str) -> tuple[dict[str, str], list[str]]:
    """The hash of each of a study's files, and the files that the user edited.

    Both are empty where nothing was downloaded. Partial or altered downloads are an error.
    """
    folder, sources = project.downloads(study), load_sources(project).get(study, ())
    names = (file.name for file in folder.rglob("*") if file.is_file())
    if all(name.startswith(".") or name in CLUTTER for name in names):
        return {}, []
    required = [source for source in sources if source.vintage_of is None]
    remedy = f"`macrotrack fetch {study}`"
    if missing := [source.file for source in required if not (folder / source.file).is_file()]:
        raise DataError(
            f"The downloads in {project.label(folder)} are incomplete; missing: "
            f"{', '.join(missing)}. Run {remedy}."
        )
    hashes = {source.file: sha256(folder / source.file) for source in required}
    known = {(source.vintage_of or source.file, source.sha256) for source in sources}
    known.update(receipts(folder).items())
    changed = [source for source in required if (source.file, hashes[source.file]) not in known]
    for source in changed:
        if not source.editable:
            raise DataError(
                f"{project.label(folder / source.file)} has been altered: its SHA-256 is "
                f"{hashes[source.file]}, not the recorded one. Restore it with {remedy} or, if the "
                f"change is intended, put the new hash in {project.label(project.sources)}."
            )
    return hashes, [source.file for source in changed]
