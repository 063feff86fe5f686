"""Run folders: opening them, and replacing nothing that is not ours."""

import os
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from macrotrack.errors import ConfigError, DataError
from macrotrack.files import is_clutter, read_json, whole_folder, write_json
from macrotrack.results import StoredRun

#: The version of the run folder's layout. Every later release must open every earlier one.
FORMAT_VERSION = 1
#: In a sweep's folder: its name, its points and its parent runs.
SWEEP_RECORD = "sweep.json"
#: In a sweep's folder: the comparison of its points.
SWEEP_COMPARISON = "_comparison"
#: In a comparison's folder: its title and its files.
COMPARISON_RECORD = "comparison.json"

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def is_run(folder: Path) -> bool:
    return (folder / "provenance.json").is_file()


def open_run(folder: Path) -> StoredRun:
    try:
        provenance = read_json(folder / "provenance.json")
        if provenance["format_version"] > FORMAT_VERSION:
            raise DataError(
                f"{folder} was written in format {provenance['format_version']} by a later "
                f"macrotrack; this one reads formats up to {FORMAT_VERSION}."
            )
        config = yaml.load((folder / "config.yaml").read_text(encoding="utf-8"), _LOADER)
        metrics, summary = (read_json(folder / f"{name}.json") for name in ("metrics", "summary"))
    except (OSError, ValueError, KeyError, TypeError, yaml.YAMLError) as error:
        raise DataError(f"{folder} is not a whole run folder: {error}") from error
    if not all(isinstance(record, dict) for record in (config, metrics, summary)):
        raise DataError(f"{folder} is not a whole run folder: one of its records is empty.")
    return StoredRun(folder, config, metrics, provenance, summary)


def is_whole(run: StoredRun) -> bool:
    """Whether the folder still has every file that was written into it."""
    return all((run.folder / name).exists() for name in run.provenance["files"])


def read_sweep(folder: Path) -> Mapping[str, Any] | None:
    """The record of the sweep in this folder, if there is one."""
    path = folder / SWEEP_RECORD
    if not path.is_file():
        return None
    record = read_json(path)
    if not isinstance(record, dict) or not {"name", "points", "parents"} <= record.keys():
        raise DataError(f"{path} is not the record of a sweep. Move it, or choose another folder.")
    return record


def run_folders(under: Path) -> Iterator[Path]:
    """The run folders at or below ``under``. Hidden folders are unfinished writes."""
    for folder, children, files in os.walk(under):
        if "provenance.json" in files:
            children.clear()
            yield Path(folder)
        children[:] = sorted(child for child in children if not child.startswith("."))


def check_replaceable(folder: Path, record: str = "provenance.json") -> None:
    """Only files that the folder's ``record`` lists as written by macrotrack may be overwritten."""
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not nearest.is_dir():
        raise ConfigError(f"Cannot write to {folder}: {nearest} is a file. Choose another folder.")
    if Path.cwd().is_relative_to(folder):
        raise ConfigError(f"{folder} holds the working directory. Name a new folder inside it.")
    if name := foreign_file(folder, record):
        raise ConfigError(
            f"{folder} holds {name}, which writing there would delete. Choose a new or empty folder."
        )


def foreign_file(folder: Path, record: str = "provenance.json") -> str | None:
    """A file in the folder that its ``record`` does not list, if there is one."""
    try:
        ours = set(read_json(folder / record)["files"])
    except (OSError, ValueError, KeyError, TypeError):
        ours = set()
    ours = {unicodedata.normalize("NFC", name) for name in ours}  # macOS may split accents off.
    for file in folder.rglob("*"):
        name = unicodedata.normalize("NFC", file.relative_to(folder).as_posix())
        if file.is_file() and name not in ours and not is_clutter(file.name):
            return name
    return None


@contextmanager
def replacing(folder: Path, record: str, content: Mapping[str, Any]) -> Iterator[Path]:
    """Give a folder to fill, which appears whole with a ``record`` of ``content`` and its files."""
    check_replaceable(folder, record)
    with whole_folder(folder) as draft:
        yield draft
        files = [file.relative_to(draft).as_posix() for file in draft.rglob("*") if file.is_file()]
        write_json(draft / record, {**content, "files": sorted([*files, record])})


def settings_of(config: Mapping[str, Any]) -> dict[str, Any]:
    """A run's configuration under the keys that a command line would use."""
    choices = {"model.name": "model", "experiment.name": "experiment"}
    return {choices.get(key, key): value for key, value in _flatten(config, "")}


def _flatten(config: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in config.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
