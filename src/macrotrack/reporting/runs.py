"""Opening run folders."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from macrotrack.errors import DataError
from macrotrack.files import read_json
from macrotrack.results import StoredRun

#: The version of the run folder's layout. Every later release must open every earlier one.
FORMAT_VERSION = 1
#: In a sweep's folder: its name, its points and its parent runs.
SWEEP_RECORD = "sweep.json"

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
    return StoredRun(folder, config, metrics, provenance, summary)


def run_folders(under: Path) -> Iterator[Path]:
    """The run folders at or below ``under``. Hidden folders are unfinished writes."""
    for folder, children, files in os.walk(under):
        if "provenance.json" in files:
            children.clear()
            yield Path(folder)
        children[:] = sorted(child for child in children if not child.startswith("."))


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
