"""``data/own_files.yaml``: what the authors say about their files, and may share."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from macrotrack.datasets.observables import files_behind, fred, holds_recipe
from macrotrack.errors import ConfigError
from macrotrack.files import as_named, read_yaml
from macrotrack.project import Project
from macrotrack.tracking.workspaces.stages import is_under, shell_word

OWN_FILES = "data/own_files.yaml"


class OwnFile(BaseModel):
    """An entry of ``data/own_files.yaml``."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    #: A file, a folder, or a pattern such as ``data/public/*.csv``.
    file: str
    publisher: str = "Not stated"
    licence: str = "Not stated; treated as confidential"
    url: str = ""
    redistributable: bool = False
    #: The reference for the README, in place of one made of the publisher and the URL.
    citation: str = ""
    #: How a replicator can obtain a file that is left out.
    access: str = ""


class Declarations:
    """Raises ``ConfigError`` if the file is malformed."""

    def __init__(self, project: Project) -> None:
        listing = project.root / OWN_FILES
        try:
            entries = TypeAdapter(list[OwnFile]).validate_python(
                read_yaml(listing) or [] if listing.exists() else []
            )
        except ValidationError as error:
            fault = error.errors()[0]
            raise ConfigError(
                f"{listing}, {'.'.join(map(str, fault['loc']))}: {fault['msg']}."
            ) from None
        names = (Path(entry.file.replace("\\", "/")).expanduser() for entry in entries)
        places = [project.root / project.label(as_named(project.root / name)) for name in names]
        self._project = project
        self._named = list(zip(places, entries, strict=True))
        self._resolved = [(place.resolve(), entry) for place, entry in self._named]

    def of(self, file: Path) -> OwnFile | None:
        """What the authors say of a file. For a series from FRED, its source fills in the rest."""
        entry, fetched = self._stated(file), _as_fetched(self._project, file)
        if entry and fetched:
            return fetched.model_copy(update=entry.model_dump(exclude_unset=True))
        return entry or fetched

    def _stated(self, file: Path) -> OwnFile | None:
        """The closest entry. A link and its target are one file, and withholding either wins."""
        found = [_closest(self._named, file), _closest(self._resolved, file.resolve())]
        return min(filter(None, found), key=lambda entry: entry.redistributable, default=None)

    def may_share(self, file: Path, by_default: bool) -> bool:
        entry = self.of(file)
        return by_default if entry is None else entry.redistributable

    def releases(self, file: Path, outputs: Sequence[Path]) -> bool:
        """Whether a file that was made from confidential data may be shared all the same.

        The entry must name the stage's output: a wider folder or pattern may be an oversight.
        """
        entry = self._stated(file)
        places = (place for place, other in self._named if other is entry)
        return self.may_share(file, False) and any(is_under(place, outputs) for place in places)


def _as_fetched(project: Project, file: Path) -> OwnFile | None:
    """A FRED series beside a recipe that names it. Its terms vary, so it is not shared unasked."""
    if (series := fred.series_kept_at(file)) is None:
        return None
    for recipe in sorted(filter(holds_recipe, file.parents[1].iterdir())):
        # The recipe's own vintage, or one that a run set.
        for vintage in (None, series.vintage):
            if file.name in [raw.name for raw in files_behind(recipe, vintage)]:
                option = f" --vintage {vintage}" if vintage else ""
                access = f"Run: macrotrack fetch {shell_word(project.label(recipe))}{option}."
                if series.vintage is None:
                    access += " That brings the current release, which may have been revised."
                return OwnFile(
                    file=file.name,
                    publisher=fred.PUBLISHER,
                    licence=fred.LICENCE,
                    url=series.url,
                    access=access,
                )
    return None


def _closest(entries: list[tuple[Path, OwnFile]], file: Path) -> OwnFile | None:
    def covers(place: Path) -> bool:
        pairs = zip(file.parts, place.parts, strict=False)
        matches = all(part == pattern or fnmatchcase(part, pattern) for part, pattern in pairs)
        return matches and len(place.parts) <= len(file.parts)

    covering = ((place, entry) for place, entry in entries if covers(place))
    ranked = sorted(
        covering,
        key=lambda pair: (len(pair[0].parts), pair[0] == file, not pair[1].redistributable),
    )
    return ranked[-1][1] if ranked else None
