"""The list of third-party files in ``data/sources.yaml``, and checking downloads against it."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from macrotrack.errors import ConfigError, DataError
from macrotrack.files import CLUTTER, read_json, read_yaml, sha256
from macrotrack.project import Project

#: Beside a study's downloads: the hashes of current releases, as they were on arrival.
RECEIPTS = ".received.json"


class Source(BaseModel):
    """One entry of ``data/sources.yaml``, whose opening comment explains the fields."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    file: str
    url: str = ""
    sha256: str | None = Field(None, pattern="^[0-9a-f]{64}$")
    publisher: str
    licence: str
    redistributable: bool = False
    editable: bool = False
    vintage_of: str | None = None
    current_release: bool = False
    #: The study is complete without it. Only such a file may lack a URL.
    optional: bool = False
    #: Headings that a current release must have, since no hash can vouch for it.
    columns: tuple[str, ...] = ()

    @field_validator("file")
    @classmethod
    def _stays_inside(cls, file: str) -> str:
        if PurePosixPath(file).is_absolute() or ".." in PurePosixPath(file).parts:
            raise ValueError("must be a path inside the study's folder")
        return file

    @model_validator(mode="after")
    def _can_be_fetched(self) -> Self:
        if not self.url and not self.optional:
            raise ValueError("a file needs a url, unless it is optional")
        return self

    @property
    def pinned(self) -> bool:
        return self.sha256 is not None and not self.current_release


def load_sources(project: Project, with_optional: bool = False) -> Mapping[str, Sequence[Source]]:
    """Each study's sources. The optional ones are left out unless asked for."""
    path = project.sources
    listed = _parsed(path, sha256(path)) if path.exists() else {}
    return {
        study: [source for source in sources if with_optional or not source.optional]
        for study, sources in listed.items()
    }


def has_optional_file(project: Project, name: str) -> bool:
    """Whether ``<study>/<file>`` is among the downloads or, with none, came by ``dvc pull``."""
    study, _, file = name.partition("/")
    sources = load_sources(project, with_optional=True).get(study, ())
    if not any(source.optional and source.file == file for source in sources):
        raise ConfigError(f"{project.label(project.sources)} lists no optional file {name}.")
    downloads = project.downloads(study)
    return ((project.raw(study) if _is_empty(downloads) else downloads) / file).is_file()


def _is_empty(folder: Path) -> bool:
    names = (file.name for file in folder.rglob("*") if file.is_file())
    return all(name.startswith(".") or name in CLUTTER for name in names)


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
        key = ".".join(map(str, fault["loc"])) or "url"
        raise ConfigError(f"{path}, {study}, entry {number}, {key}: {fault['msg']}.") from None


def receipts(folder: Path) -> dict[str, str]:
    """By file, the hash that a current release had on arrival."""
    return read_json(folder / RECEIPTS) if (folder / RECEIPTS).exists() else {}


def verified_downloads(project: Project, study: str) -> tuple[dict[str, str], list[str]]:
    """The hash of each of a study's files, and the files that the user edited.

    Both are empty where nothing was downloaded. Partial or altered downloads are an error.
    An optional file counts where it is present.
    """
    folder = project.downloads(study)
    sources = load_sources(project, with_optional=True).get(study, ())
    if _is_empty(folder):
        return {}, []
    required = [
        source
        for source in sources
        if source.vintage_of is None and (not source.optional or (folder / source.file).is_file())
    ]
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
            restore = (
                "It is optional, so move it out of this folder"
                if source.optional
                else f"Restore it with {remedy}"
            )
            raise DataError(
                f"{project.label(folder / source.file)} has been altered: its SHA-256 is "
                f"{hashes[source.file]}, not the recorded one. {restore} or, if the "
                f"change is intended, put the new hash in {project.label(project.sources)}."
            )
    return hashes, [source.file for source in changed]
