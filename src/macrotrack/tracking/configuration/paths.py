"""Paths among a job's settings: finding them, and spelling them so that they hold on any machine."""

import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from macrotrack.files import as_named, exists
from macrotrack.project import Project

_NO_SETTINGS = ("name", "definition")


def named_paths(config: Mapping[str, Any]) -> list[Path]:
    """The files and folders that the settings of the model and of the experiment name."""
    groups = (config["model"], config["experiment"])
    values = [value for group in groups for key, value in group.items() if key not in _NO_SETTINGS]
    texts = (os.path.expanduser(text) for text in _texts(values))  # noqa: PTH111
    return list(dict.fromkeys(Path(text) for text in texts if exists(text)))


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item)


def respelt(value: Any, respell: Callable[[str], str]) -> Any:
    """The same value with ``respell`` applied to each text in it."""
    if isinstance(value, Mapping):
        return {key: respelt(item, respell) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(respelt(item, respell) for item in value)
    return respell(value) if isinstance(value, str) else value


def from_here(path: Path) -> str:
    try:
        return Path(os.path.relpath(path)).as_posix()
    except ValueError:  # On Windows, no relative path leads to another drive.
        return path.as_posix()


def with_slashes(text: str, start: Path) -> str:
    """A Windows path to something that exists under ``start``, as every system reads it."""
    slashed = text.replace("\\", "/")
    return slashed if slashed != text and slashed.strip("./") and exists(start / slashed) else text


def portable(project: Project, text: str, must_exist: bool = True) -> str:
    """A full path into the project as one from the working directory. Other text stays as it is."""
    here = Path.cwd()
    text = with_slashes(text, here)
    if not (text.startswith("~") or Path(text).is_absolute()) or "\0" in text:
        return text
    path = as_named(text)
    if (must_exist and not exists(path)) or not here.resolve().is_relative_to(project.root):
        return text
    label = Path(project.label(path))
    return text if label.is_absolute() else from_here(project.root / label)
