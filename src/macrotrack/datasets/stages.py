"""Downloads -> raw -> interim. Each folder has a manifest, which tells whether it is current."""

from __future__ import annotations

import importlib
import shutil
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock

from macrotrack import progress
from macrotrack.datasets.recipe import RawFiles, Recipe, Tables
from macrotrack.datasets.sources import load_sources, verified_downloads
from macrotrack.errors import DataError
from macrotrack.experiment import Input
from macrotrack.files import fingerprint, read_json, sha256, whole_folder, write_json
from macrotrack.project import Project
from macrotrack.results import Standing
from macrotrack.sourcecode import source_hashes

if TYPE_CHECKING:
    import pandas as pd

MANIFEST = "manifest.json"
Manifest = Mapping[str, Any]


def stand_in_notice(study: str) -> str:
    return f"STAND-IN DATA, made up. For the real data run: macrotrack fetch {study}"


class StudyData:
    """One study's data in one project."""

    def __init__(self, project: Project, study: str, require_real_data: bool = False) -> None:
        self.project, self.study, self.require_real_data = project, study, require_real_data
        self.raw, self.interim = project.raw(study), project.interim(study)
        self._module = f"macrotrack.studies.{study}.data"
        project.cache.mkdir(exist_ok=True)
        self._lock = FileLock(project.cache / f"data-{study}.lock")
        self._checked: Manifest | None = None

    def make_raw(self) -> Manifest:
        """Copy verified downloads into the raw folder or, with none, generate the stand-in."""
        if self.study not in load_sources(self.project):
            raise DataError(f"{self.project.sources} lists no data for {self.study!r}.")
        with self._lock:
            hashes, edited = verified_downloads(self.project, self.study)
            if hashes:
                return self._copy_downloads({"data": "real", "files": hashes, "edited": edited})
            if (self.raw / MANIFEST).exists() and read_json(self.raw / MANIFEST)["data"] == "real":
                return self._pulled()
            if self.require_real_data:
                raise DataError(
                    f"require_real_data is true, but the {self.study} study has no downloads. "
                    f"Run `macrotrack fetch {self.study}`."
                )
            return self._generate_stand_in()

    def make_interim(self) -> Manifest:
        """Bring the tidy tables up to date with the downloads and with the code that reads them."""
        with self._lock:
            wanted: dict[str, Any] = {"raw": self.make_raw(), "code": self._code()}
            if current := _intact(self.interim, wanted):
                return current
            with (
                progress.step(f"Preparing the {self.study} data"),
                whole_folder(self.interim) as draft,
            ):
                if wanted["raw"]["data"] == "stand-in":
                    names = list(wanted["raw"]["files"])
                    for name in names:
                        shutil.copyfile(self.raw / name, draft / name)
                    sources: dict[str, list[str]] = {name: [] for name in names}
                else:
                    sources = self._read_into(draft)
                return _seal(draft, wanted | {"sources": sources})

    def table(self, name: str) -> tuple[pd.DataFrame, list[Input]]:
        """A current tidy table, and the files behind it."""
        file = f"{name}.parquet"
        with self._lock:
            # The downloads are checked once a run; after that, only that no one rebuilt the tables.
            if self._checked is None or not _intact(self.interim, self._checked):
                self._checked = self.make_interim()
            manifest = self._checked
            if file not in manifest["files"]:
                raise DataError(self._why_no_table(name))
            table = _read_parquet(self.interim / file, manifest["files"][file]).copy()
        raw, sources = manifest["raw"], manifest["sources"][file]

        def standing(*files: str) -> Standing:
            return "user" if set(files) & set(raw.get("edited", ())) else raw["data"]

        digest = manifest["files"][file]
        return table, [
            Input(file, self.interim / file, digest, standing(*sources), "interim"),
            *(Input(s, self.raw / s, raw["files"][s], standing(s), "raw") for s in sources),
        ]

    def _recipe(self) -> Recipe:
        return importlib.import_module(self._module).RECIPE

    def _why_no_table(self, name: str) -> str:
        if (table := self._recipe().optional.get(name)) is None:
            return f"The {self.study} study has no table {name!r}."
        return (
            f"This run needs the optional file {table.file}, which is not in "
            f"{self.project.label(self.project.downloads(self.study))}. `macrotrack fetch "
            f"{self.study} --from DIR` copies it from a folder that has {self.study}/{table.file}."
        )

    def _code(self) -> str:
        return fingerprint(source_hashes([self._module], self.project.root))

    def _copy_downloads(self, wanted: Manifest) -> Manifest:
        if current := _intact(self.raw, wanted):
            return current
        with whole_folder(self.raw) as draft:
            for name in wanted["files"]:
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(self.project.downloads(self.study) / name, draft / name)
            return _seal(draft, wanted)

    def _pulled(self) -> Manifest:
        """Real raw files with no downloads came by ``dvc pull``: no stand-in may replace them."""
        if current := _intact(self.raw, {}):
            return current
        raise DataError(
            f"The files in {self.project.label(self.raw)} no longer match their manifest. Restore "
            f"them with `dvc checkout` or `macrotrack fetch {self.study}`."
        )

    def _generate_stand_in(self) -> Manifest:
        wanted = {"data": "stand-in", "code": self._code()}
        if current := _intact(self.raw, wanted):
            return current
        with progress.step(f"Making up {self.study} data"), whole_folder(self.raw) as draft:
            _write_tables(self._recipe().stand_in(), draft)
            return _seal(draft, wanted)

    def _read_into(self, folder: Path) -> dict[str, list[str]]:
        sources: dict[str, list[str]] = {}
        for read in self._recipe().readers:
            files = RawFiles(self.raw)
            written = _write_tables(read(files), folder)
            sources |= {name: sorted(files.used) for name in written}
        for name, table in self._recipe().optional.items():
            if (self.raw / table.file).is_file():
                (file,) = _write_tables({name: table.read(self.raw / table.file)}, folder)
                sources[file] = [table.file]
        return sources


def _write_tables(tables: Tables, folder: Path) -> list[str]:
    for name, table in tables.items():
        table.to_parquet(folder / f"{name}.parquet", index=False)
    return [f"{name}.parquet" for name in tables]


@lru_cache(maxsize=32)
def _read_parquet(path: Path, _digest: str) -> pd.DataFrame:
    import pandas as pd

    return pd.read_parquet(path)


def _seal(folder: Path, description: Manifest) -> Manifest:
    files = sorted(file for file in folder.rglob("*") if file.is_file())
    hashes = {file.relative_to(folder).as_posix(): sha256(file) for file in files}
    manifest = {**description, "files": hashes}
    write_json(folder / MANIFEST, manifest)
    return manifest


def _intact(folder: Path, wanted: Manifest) -> Manifest | None:
    """The folder's manifest, if it describes what is wanted and every file still matches it."""
    try:
        manifest = read_json(folder / MANIFEST)
        described = all(manifest.get(key) == value for key, value in wanted.items())
        whole = all(sha256(folder / name) == digest for name, digest in manifest["files"].items())
    except (OSError, ValueError):
        return None
    return manifest if described and whole else None
