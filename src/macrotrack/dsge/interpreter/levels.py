"""Statements that set the levels of variables: ``initval``, ``endval``, homotopy, stored values."""

import re
from collections.abc import Container
from pathlib import Path

from macrotrack.dsge.interpreter.arithmetic import matrix
from macrotrack.dsge.interpreter.workspace import Workspace
from macrotrack.dsge.language.scanner import NAME, Statement
from macrotrack.dsge.language.source import (
    Fragment,
    ModelFileError,
    Opener,
    UnsupportedError,
    excerpt,
    find_file,
    read_source,
)


def apply_levels(space: Workspace, block: Statement, replaced_later: Container[str]) -> None:
    for entry in block.entries:
        found = re.match(rf"\s*({NAME})\s*=(?!=)", entry.text)
        if found is None or found[1] not in space.levels:
            cause = f"'{excerpt(entry.text)}' does not set a declared variable or shock."
            raise ModelFileError(entry.where, cause)
        try:
            space.levels[found[1]] = space.number(entry.part(found.end()))
        except UnsupportedError:
            if found[1] not in replaced_later:
                raise
            space.levels[found[1]] = float("nan")


def homotopy_ends(space: Workspace, block: Statement) -> dict[str, tuple[float, float]]:
    """The first and last value of each name that the homotopy moves."""
    ends = {}
    for entry in block.entries:
        first, *values = entry.split()
        name = first.text.strip()
        if name not in space.names.kinds or len(values) not in (1, 2):
            raise ModelFileError(entry.where, "a homotopy line reads 'name, [first,] last;'.")
        start = space.number(values[0] if len(values) == 2 else first)
        ends[name] = (start, space.pinned.get(name, space.number(values[-1])))
    return ends


def load_values(space: Workspace, statement: Statement, folder: Path, opener: Opener) -> None:
    """``load_params_and_steady_state``: a text file with a name and a value on each line."""
    name = statement.options.text.strip().strip("'\"")
    path = find_file(folder, name)
    if path is None:
        raise ModelFileError(statement.where, f"{excerpt(name)} is not in {folder}.")
    source = read_source(opener(path, "user"))
    for where, line in zip(source.origins, source.text.split("\n"), strict=True):
        key, *rest = line.split() or [""]
        if key in space.parameters:
            space.set_parameter(key, matrix(space.number(Fragment(" ".join(rest), [where]))), where)
        elif key in space.levels:
            space.levels[key] = space.number(Fragment(" ".join(rest), [where]))
