"""The observed series: reading the file that ``estimation`` names, and choosing the sample."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from macrotrack.datasets.tables import Column, Schema, notes_of, read_table
from macrotrack.dsge.interpreter.arithmetic import Unknown
from macrotrack.dsge.interpreter.flow import Flow
from macrotrack.dsge.interpreter.natives import Natives
from macrotrack.dsge.interpreter.options import Command
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.interpreter.workspace import Workspace
from macrotrack.dsge.language.declarations import Declarations
from macrotrack.dsge.language.matlab import nest, read_script
from macrotrack.dsge.language.modfile import Item
from macrotrack.dsge.language.source import ModelFileError, Opener, find_file, read_source
from macrotrack.errors import DataError
from macrotrack.numerics.arrays import Floats

_ENDINGS = (".m", ".mat", ".csv", ".xls", ".xlsx", ".dta", ".parquet")
#: A comment by which a model file says that its own data file is made up.
_SIMULATED = "macrotrack: simulated data"
_MAX_SCRIPT_BYTES = 20_000_000
_WHOLE_SHEET = "A1:XFD1048576"


@dataclass(frozen=True)
class Observations:
    names: Sequence[str]
    #: [period, series], NaN where missing, after any logarithm and demeaning.
    values: Floats
    #: Dates, or row numbers if the data have none.
    periods: Sequence[str]
    #: The row of the data at which the sample starts, from 1.
    first: int = 1
    #: Leading periods that train the filter and do not enter the likelihood.
    presample: int = 0
    demeaned: bool = False

    @property
    def fingerprint(self) -> str:
        """Equal for the same series and sample, in any order of columns and any file format."""
        lines = [f"presample {self.presample}"]
        for name, column in sorted(zip(self.names, self.values.T.tolist(), strict=True)):
            lines.append(" ".join([name, *(f"{value + 0.0:.11e}" for value in column)]))
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def read_observed(session: Session, command: Command, path: str | None) -> pd.DataFrame:
    """The series of ``varobs``, from ``path`` or else from the file that the command names."""
    names, opener = session.file.names.observed, session.context.user_file
    file = opener(path or _named_file(session, command))
    if path is None and _SIMULATED in read_source(session.file.path).text:
        session.context.simulated(f"Simulated data ({file.name})")
    if file.suffix.lower() == ".m":
        return _from_script(file, names, opener)
    # The sheet and range describe the file that the command names, and no other.
    is_workbook = file.suffix.lower().startswith(".xls") and path is None
    sheet = command.text("xls_sheet") if is_workbook else ""
    undated = Schema("observables", [Column(name, missing=True) for name in names])
    time = "date" if "date" not in names else "observation_date"
    if is_workbook and (command.text("xls_range") or sheet.isdigit()):
        area = command.text("xls_range") or _WHOLE_SHEET
        table = read_table(file, undated, sheet=sheet or "1", area=area)
    else:
        try:
            dated = Schema.of_series("observables", names, time=time)
            table = read_table(file, dated, sheet=sheet or None)
        except DataError:
            if file.suffix.lower() != ".mat":
                raise
            # A saved workspace may hold any vector called dates or time, which Dynare never reads.
            table = read_table(file, undated)
            session.notes.append(
                f"The dates in {file.name} do not fit its series and are not used."
            )
    session.notes += notes_of(table)
    return table.set_index(time) if time in table else table


def _named_file(session: Session, command: Command) -> Path:
    name, folder, where = (
        command.text("datafile"),
        session.file.path.parent,
        command.statement.where,
    )
    if not name:
        raise ModelFileError(where, "no estimation command names a datafile. Set model.data.")
    if Path(name).stem in session.natives.folder.written:
        cause = f"the data file {name} is written by MATLAB code above, which is never run."
        raise ModelFileError(where, f"{cause} Set model.data.")
    exact = find_file(folder, name)
    found = [exact] if exact else [p for e in _ENDINGS if (p := find_file(folder, name + e))]
    if not found:
        raise ModelFileError(where, f"the data file {name} is not in {folder}. Set model.data.")
    if len(found) > 1:
        others = ", ".join(path.name for path in found[1:])
        session.notes.append(f"The data are {found[0].name}, which Dynare prefers to {others}.")
    return found[0]


def _from_script(file: Path, names: Sequence[str], opener: Opener) -> pd.DataFrame:
    space = Workspace(Declarations(), {})
    statements: list[Item] = nest(read_script(read_source(file, _MAX_SCRIPT_BYTES)))
    list(Flow(space, Natives(space, file.parent, opener)).follow(statements))
    columns = {}
    for name in names:
        value = space.variables.get(name)
        if isinstance(value, Unknown):
            raise ModelFileError(value.where, f"{value.reason}. The series {name} depends on it.")
        if not isinstance(value, np.ndarray) or 1 not in value.shape or value.dtype.kind == "c":
            raise DataError(f"{file.name} does not set the observed series {name} to a vector.")
        columns[name] = value.ravel().astype(float)
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{name} {len(column)}" for name, column in columns.items())
        raise DataError(f"{file.name}: the series differ in length ({lengths}).")
    return pd.DataFrame(columns)


def choose_sample(table: pd.DataFrame, names: Sequence[str], command: Command) -> Observations:
    """Applies ``first_obs``, ``nobs``, ``loglinear``, ``prefilter`` and ``presample``."""
    if absent := [name for name in names if name not in table]:
        raise DataError(f"The data lack the observed series {', '.join(absent)}.")
    first = command.count("first_obs", 1)
    count, presample = (
        command.count("nobs", max(len(table) - first + 1, 0)),
        command.count("presample", 0),
    )
    if first < 1 or count <= presample or first + count - 1 > len(table):
        raise ModelFileError(
            command.statement.where,
            f"first_obs={first}, nobs={count} and presample={presample} do not fit data of "
            f"{len(table)} periods.",
        )
    rows = table.iloc[first - 1 : first - 1 + count]
    values = np.array(rows[list(names)], dtype=float, order="C")
    dated = not pd.api.types.is_integer_dtype(rows.index)
    periods = [str(label) for label in (rows.index if dated else range(first, first + count))]
    take_logs = command.flag("loglinear") and not command.flag("logdata")
    for name, column in zip(names, values.T, strict=True):
        if np.isnan(column).all():
            raise DataError(f"The observed series {name} has no value in the sample.")
        if (bad := np.isinf(column) | (take_logs & (column <= 0))).any():
            why = " The option loglinear takes logs of the data, unless logdata is given too."
            raise DataError(
                f"The observed series {name} is {column[bad][0]:g} in period "
                f"{periods[int(bad.argmax())]}.{why if take_logs else ''}"
            )
    values = np.log(values) if take_logs else values
    if command.flag("prefilter"):
        values = values - np.nanmean(values, axis=0)
    return Observations(list(names), values, periods, first, presample, command.flag("prefilter"))
