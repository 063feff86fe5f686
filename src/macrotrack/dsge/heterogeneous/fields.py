"""The MATLAB structure that a steady-state command names: grids, guesses and free parameters."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from macrotrack.dsge.interpreter.matfiles import read_mat
from macrotrack.dsge.interpreter.options import Command
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.language.source import Location, ModelFileError, UnsupportedError
from macrotrack.dsge.matlab.errors import UndecidableError, Unknown
from macrotrack.dsge.matlab.python_values import to_python
from macrotrack.errors import listed
from macrotrack.numerics.arrays import Floats


@dataclass(frozen=True)
class Fields:
    """Reads fields by their dotted paths. A fault is a ``ModelFileError`` at ``where``."""

    #: Empty if the file has no structure.
    content: Mapping[str, Any]
    name: str
    where: Location

    def fault(self, path: str, cause: str) -> ModelFileError:
        return ModelFileError(self.where, f"{self.name}.{path} {cause}")

    def missing(self, path: str, instead: str) -> ModelFileError:
        """``instead`` names the settings that can take the field's place."""
        if not self.content:
            cause = f"the file gives no structure {self.name} with the field {path}. Set {instead}."
            return ModelFileError(self.where, cause)
        return self.fault(path, f"is missing. Add it, or set {instead}.")

    def get(self, path: str) -> Any:
        """None if it is absent."""
        value: Any = self.content
        for field in path.split("."):
            value = value.get(field) if isinstance(value, Mapping) else None
            if isinstance(value, Unknown):
                raise UnsupportedError(value.where, f"{value.reason}. {self.name}.{path} needs it.")
        return value

    def names_under(self, path: str, choices: Sequence[str], kind: str) -> list[str]:
        """The fields of a field, each of which must be one of ``choices``."""
        value = self.get(path)
        if value is not None and not isinstance(value, Mapping) and np.size(value):
            raise self.fault(path, "must be a structure, with a field for each name.")
        names = list(value) if isinstance(value, Mapping) else []
        for name in names:
            if name not in choices:
                close = difflib.get_close_matches(name, choices, 1)
                hint = f" Did you mean {close[0]}?" if close else ""
                raise self.fault(f"{path}.{name}", f"names no {kind}.{hint}")
        return names

    def array(self, path: str) -> Floats | None:
        if (value := self.get(path)) is None:
            return None
        if isinstance(value, Mapping | list | str) or np.asarray(value).dtype.kind not in "fiub":
            raise self.fault(path, "must hold real numbers.")
        if np.isnan(found := np.array(value, dtype=float)).any():
            raise self.fault(path, "holds NaN.")
        return found

    def number(self, path: str) -> float | None:
        found = self.array(path)
        if found is not None and found.size != 1:
            raise self.fault(path, f"must be one number, not {found.size}.")
        return None if found is None else found.item()

    def vector(self, path: str) -> Floats | None:
        found = self.array(path)
        if found is not None and (not found.size or found.size not in (1, *found.shape)):
            raise self.fault(path, f"must be a row or a column, but is {_by(found.shape)}.")
        return None if found is None else found.ravel()

    def order(self, path: str, axes: Sequence[str]) -> list[str] | None:
        """A cell of names, which must be ``axes`` in any order."""
        if (value := self.get(path)) is None:
            return None
        given = [value] if isinstance(value, str) else value
        names = [str(name) for name in given] if isinstance(given, list) else []
        if sorted(names) != sorted(axes):
            wanted = ", ".join(f"'{axis}'" for axis in axes)
            raise self.fault(path, f"must be a cell that names each shock and state: {{{wanted}}}.")
        return names

    def on_grid(self, path: str, order: Sequence[str], sizes: Mapping[str, int]) -> Floats | None:
        """An array whose axes are in this ``order``, with them in that of ``sizes``."""
        if (found := self.array(path)) is None:
            return None
        shape = [sizes[axis] for axis in order]
        # MATLAB drops trailing axes of length 1, and a vector may be a row or a column.
        if [n for n in found.shape if n != 1] != [n for n in shape if n != 1]:
            cause = f"is {_by(found.shape)}, but the grids of {listed(order)} make {_by(shape)}."
            raise self.fault(path, cause)
        return found.reshape(shape).transpose([order.index(axis) for axis in sizes])


def named_structure(session: Session, command: Command, is_optional: bool) -> Fields:
    """From the file that the option ``filename`` names, or else from MATLAB's variables."""
    name, where = command.text("variable") or "steady_state", command.statement.where
    if filename := command.text("filename"):
        content, origin = _variables_in(session, filename, where).get(name), filename
    else:
        content, origin = session.space.python_value(name), "MATLAB's workspace at this point"
    if isinstance(content, Unknown):
        raise UnsupportedError(content.where, f"{content.reason}. The steady state needs {name}.")
    if content is None and (is_optional or not command.options.keys() & {"variable", "filename"}):
        return Fields({}, name, where)
    if not isinstance(content, Mapping):
        raise ModelFileError(where, f"{origin} holds no structure named {name}.")
    return Fields(content, name, where)


def _variables_in(session: Session, filename: str, where: Location) -> Mapping[str, Any]:
    """Of a ``.mat`` file, which the model file may itself have saved."""
    folder = session.natives.folder
    if (stem := Path(filename).stem) in folder.saved:
        return to_python(folder.saved[stem])
    try:
        return read_mat(folder.open(filename, [".mat"]))
    except UndecidableError as error:
        raise ModelFileError(where, f"the steady state cannot be read: {error}.") from None


def _by(shape: Iterable[int]) -> str:
    return " by ".join(map(str, shape)) or "1 by 1"
