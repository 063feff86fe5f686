"""The point that the option ``mode_file`` names."""

from pathlib import Path, PurePosixPath

import numpy as np

from macrotrack.datasets.tables import Column, Schema, read_table
from macrotrack.dsge.interpreter.estimated import Estimated
from macrotrack.dsge.interpreter.matfiles import read_mat
from macrotrack.dsge.interpreter.options import Command
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.language.source import ModelFileError, find_file
from macrotrack.errors import DataError

_PREFIXES = {"parameter": [""], "stderr": ["", "SE_", "stderr"], "corr": ["corr"]}
_TABLE = Schema(
    "mode", [Column("parameter", "code"), Column("value", missing=True)], key=["parameter"]
)


def from_mode_file(session: Session, command: Command) -> dict[str, float]:
    """From an earlier estimation of this file, one of Dynare's mode files, or a run's table."""
    name = command.text("mode_file")
    stem = PurePosixPath(name.replace("\\", "/")).name.removesuffix(".mat")
    values = session.estimated.modes.get(stem) or _stored(session, command, name)
    found: dict[str, float] = {}
    items = session.estimated.items.values()
    for item in items:
        if label := next((label for label in _spellings(item) if label in values), None):
            found[item.name] = values[label]
    if absent := [item.name for item in items if item.name not in found]:
        lacks = f"The mode file {name} has no value for {', '.join(absent)}"
        if command.is_off("mode_compute"):
            raise DataError(f"{lacks}.")
        session.warn(f"{lacks}: initial values are used.")
    return found


def _spellings(item: Estimated) -> list[str]:
    orders = (item.targets, item.targets[::-1])
    return [item.name, *(p + ",".join(targets) for p in _PREFIXES[item.kind] for targets in orders)]


def _stored(session: Session, command: Command, name: str) -> dict[str, float]:
    model = session.file.path
    path = find_file(model.parent, name, [".mat"])
    # Dynare 4 wrote a mode file beside the model, and later versions write it here.
    if path is None and (path := find_file(model.parent, f"{model.stem}/Output/{name}", [".mat"])):
        session.notes.append(f"The mode file {name} was found in {model.stem}/Output.")
    if path is None:
        cause = f"the mode file {name} is not in {model.parent}."
        raise ModelFileError(command.statement.where, cause)
    path = session.context.user_file(path)
    return _from_table(path) if path.suffix.lower() == ".csv" else _from_dynare(session, path)


def _from_table(path: Path) -> dict[str, float]:
    return dict(read_table(path, _TABLE).dropna().itertuples(index=False, name=None))


def _from_dynare(session: Session, path: Path) -> dict[str, float]:
    stored = read_mat(path)
    values, labels = stored.get("xparam1"), stored.get("parameter_names")
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "fiu":
        raise DataError(f"{path.name} is not a mode file: it holds no vector xparam1.")
    numbers = values.ravel().astype(float).tolist()
    if labels is None:
        labels = [item.name for item in session.estimated.in_dynare_order()]
        if len(numbers) != len(labels):
            counts = f"{len(numbers)} unnamed values for {len(labels)} estimated parameters"
            raise DataError(f"{path.name} has {counts}.")
    labels = [labels] if isinstance(labels, str) else labels
    return {str(label).replace(" ", ""): v for label, v in zip(labels, numbers, strict=False)}
