"""A steady state that MATLAB code computes: a ``_steadystate.m`` file, in today's form or Dynare 4's,
or a ``steady_state_model`` block that calls a function."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from macrotrack.dsge.interpreter.estimated import configured
from macrotrack.dsge.interpreter.options import parse_options
from macrotrack.dsge.interpreter.steady_effects import changed
from macrotrack.dsge.interpreter.workspace import Workspace
from macrotrack.dsge.language.declarations import Declarations
from macrotrack.dsge.language.source import (
    Fragment,
    Location,
    ModelFileError,
    Opener,
    UnsupportedError,
)
from macrotrack.dsge.matlab import syntax
from macrotrack.dsge.matlab.errors import (
    DependsOnUnknownError,
    MatlabError,
    StopError,
    Unconverged,
    UndecidableError,
    Unknown,
)
from macrotrack.dsge.matlab.files import Files, Writes
from macrotrack.dsge.matlab.frames import Frame
from macrotrack.dsge.matlab.parser import parse
from macrotrack.dsge.matlab.programs import Unparsed, UserFunction
from macrotrack.dsge.matlab.statements import execute
from macrotrack.dsge.matlab.tracing import Traced, Tracer
from macrotrack.dsge.matlab.values import (
    Cell,
    Function,
    Value,
    column,
    flat,
    is_empty,
    known,
)
from macrotrack.dsge.model.structure import SteadyStateFunction, Structure
from macrotrack.dsge.solution.steady import SteadyStateError
from macrotrack.errors import ConfigError

#: The name under which ``Inherited`` travels among a calibration's values.
INHERITED = "MATLAB workspace"
_PLANNERS = ("ramsey_model", "ramsey_policy", "discretionary_policy")


class Inherited(float):
    """What the steady state's code can see of the model file, besides parameters and levels. It is
    a number so that it stays with the values in force, through whatever changes them."""

    def take(self, space: Workspace) -> Inherited:
        interpreter, files = space.interpreter, space.interpreter.files
        interpreter.base.owned.clear()
        self.variables, self.globals = dict(space.variables), dict(interpreter.globals)
        self.unknown = {n: v for n, v in space.parameters.items() if isinstance(v, Unknown)}
        self.pinned = space.pinned.keys() & space.parameters.keys()
        self.shocks = configured(space.shocks, space.pinned, space.names.kinds)
        self.options, self.effects = dict(space.options), space.steady_effects
        self.other_options = dict(space.globals.options.set_in_matlab)
        self.added = list(files.added) if files else []
        self.writes = Writes()
        if files:
            self.writes.update(files.writes)
        return self

    def give(self, space: Workspace, files: Files, values: Mapping[str, Any]) -> None:
        space.variables.update(self.variables)
        space.interpreter.globals.update(self.globals)
        space.parameters |= {n: v for n, v in self.unknown.items() if _is_nan(space.parameters[n])}
        space.options = dict(self.options)
        space.globals.options.set_in_matlab |= self.other_options
        files.added, files.earlier_writes = [*self.added], self.writes
        # An estimation's values hold the shocks' sizes too.
        sizes = {name: value for name, value in values.items() if name not in space.names.kinds}
        if any(type(size) is Traced for size in sizes.values()):
            cause = "the shocks' covariance cannot be traced"
            space.globals.unknown_covariance, sizes = Unknown(Location("", 0), cause), {}
        sizes = {n: abs(size) if n.startswith("stderr_") else size for n, size in sizes.items()}
        space.shocks = configured(self.shocks, sizes, space.names.kinds)

    def collect(self, space: Workspace, files: Files) -> None:
        self.effects.variables |= changed(space.variables, self.variables)
        self.effects.globals |= changed(space.interpreter.globals, self.globals)
        self.effects.writes.update(files.writes)


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _is_kept(found: float, given: float) -> bool:
    return abs(found - given) <= 1e-12 * abs(given)


def with_steady_code(structure: Structure, opener: Opener) -> Structure:
    """The structure with its file's MATLAB code, if it has any, as the way to its steady state."""
    file = structure.file
    if file.steady_code is None:
        return structure
    options: dict[str, Value] = dict.fromkeys([*_PLANNERS[1:], "steadystate_partial"], False)
    for statement in file.statements(*_PLANNERS):
        listed = parse_options(statement).get("instruments", "").strip("()").replace(",", " ")
        options["instruments"] = Cell.column(listed.split())
        options[statement.keyword.replace("model", "policy")] = True
    code = SteadyStateCode(file.names, file.path.parent, opener, structure.parameters_read, options)
    if isinstance(file.steady_code, Path):
        code.read_file(file.steady_code)
    else:
        code.read_block(file.steady_code)
    sets = tuple(name for name in structure.parameters if name in code.assigned)
    return replace(structure, steady_method=SteadyStateFunction(code, sets, sets_any=True))


@dataclass(eq=False)
class SteadyStateCode:
    """Called with the values in force, it returns every variable and parameter."""

    names: Declarations
    folder: Path
    opener: Opener
    #: The parameters that the equations read.
    needed: frozenset[str]
    options: Mapping[str, Value]
    where: Location = field(init=False)
    _function: UserFunction | None = field(default=None, init=False)
    _block: syntax.Block = field(default=(), init=False)
    _programs: dict[Path, Function] = field(default_factory=dict, init=False)

    def read_file(self, path: Path) -> None:
        program = Files(self.folder, self.opener, self._programs).program_at(path)
        self.where = Location(path.name, 1)
        if isinstance(program, Unparsed):
            raise program.error
        if not isinstance(program, UserFunction) or not 1 <= len(program.tree.outputs) <= 3:
            header = f"function [ys, params, check] = {path.stem}(ys, exo, M_, options_)"
            raise ModelFileError(self.where, f"a steady-state file begins with '{header}'.")
        self._function, self.where = program, program.tree.place.where

    def read_block(self, entries: Sequence[Fragment]) -> None:
        lines = [Fragment(entry.text.replace("\n", " "), [entry.where]) for entry in entries]
        self._block, self.where = tuple(s for line in lines for s in parse(line)), entries[0].where

    @property
    def assigned(self) -> set[str]:
        """The names that a block sets. What a file sets is known only by running it."""
        return {target.name for target in syntax.targets_in(self._block)}

    def __call__(self, values: Mapping[str, float]) -> dict[str, float]:
        """Raises ``SteadyStateError`` if the code finds no steady state at these values."""
        found = self.run(values)
        inherited = values.get(INHERITED)
        for name in inherited.pinned if isinstance(inherited, Inherited) else ():
            # The code does not see a parameter that with_equation has added.
            if name in found and not _is_kept(found[name], values[name]):
                raise ConfigError(f"model.params.{name}: {self._title} sets it.")
        for name, kind in self.names.kinds.items():
            if name in self.needed and _is_nan(found[name]) and _is_nan(values[name]):
                cause = f"the parameter {name} has no value, before or after {self._title}."
                raise ModelFileError(self.names.places[name], f"{cause} Assign it.")
            if name in found and not (
                isinstance(found[name], float) and math.isfinite(found[name])
            ):
                if kind == "var" or name in self.needed:
                    raise self._failure(f"gives no real, finite value for {name}")
                found[name] = math.nan
        return found

    def overwritten(self, values: Mapping[str, float], names: Iterable[str]) -> list[str]:
        """Those of these parameters whose given value the code replaces with its own."""
        # Values that the code has already set would come back unchanged.
        moved = {n: values[n] * (1 + 1e-9) + 1e-12 for n in names if n in self.names.kinds}
        try:
            found = self.run({**values, **moved}) if moved else {}
        except SteadyStateError:
            return []
        return [name for name, value in moved.items() if not _is_kept(found[name], value)]

    def run(
        self,
        values: Mapping[str, Any],
        tracer: Tracer | None = None,
        undecided: set[Location] | None = None,
    ) -> dict[str, Any]:
        """Some of the values may be traced. The results are not checked. ``undecided`` is given the
        lines behind the branches that could not be decided."""
        space = Workspace(self.names, {})
        space.parameters = {name: _plain(values[name]) for name in space.parameters}
        space.levels = {name: _plain(values[name]) for name in space.levels}
        interpreter, files = space.interpreter, Files(self.folder, self.opener, self._programs)
        interpreter.files, interpreter.tracer = files, tracer
        if isinstance(inherited := values.get(INHERITED), Inherited):
            inherited.give(space, files, values)
        space.globals.options.set_in_matlab |= self.options
        covariance = space.shocks.matrix.copy()
        found = self._evaluated(space)
        if not np.array_equal(space.shocks.matrix, covariance, equal_nan=True):
            cause = "the steady state's code sets M_.Sigma_e. Set it in the shocks block."
            raise UnsupportedError(self.where, cause)
        if undecided is not None:
            undecided |= interpreter.undecided
        if isinstance(inherited, Inherited) and tracer is None:
            inherited.collect(space, files)
        return found

    def _evaluated(self, space: Workspace) -> dict[str, Any]:
        try:
            with space.interpreter.one_statement():
                return self._by_file(space) if self._function else self._by_block(space)
        except DependsOnUnknownError as error:
            unknown = error.unknown
            if isinstance(unknown, Unconverged):
                raise self._failure(f"fails: {unknown.where}: {unknown.reason}") from None
            cause = f"{unknown.reason}. The steady state depends on it."
            raise UnsupportedError(unknown.where, cause) from None
        except MatlabError as error:
            verb = "stops itself" if isinstance(error, StopError) else "fails"
            raise self._failure(f"{verb}: {error.where or self.where}: {error}") from None
        except UndecidableError as error:
            cause = f"the steady state cannot be computed: {error}."
            raise UnsupportedError(self.where, cause) from None

    @property
    def _title(self) -> str:
        return self.where.file if self._function else "steady_state_model"

    def _failure(self, what: str) -> SteadyStateError:
        return SteadyStateError(f"At these parameters, {self._title} {what.rstrip('.')}.")

    def _by_block(self, space: Workspace) -> dict[str, Any]:
        base = space.interpreter.base
        frame = Frame(space.interpreter, {**space.parameters, **space.levels}, None, base)
        frame.any_case = True
        execute(self._block, frame)
        wanted = self.names.of_kind("var", "parameters")
        required = self.assigned | self.needed
        return {name: _result(name, frame.get(name), name in required) for name in wanted}

    def _by_file(self, space: Workspace) -> dict[str, Any]:
        assert self._function is not None
        tree, variables = self._function.tree, self.names.of_kind("var")
        is_old = len(tree.outputs) < 3
        space.globals.has_old_names = is_old
        arguments = [
            column([space.levels[name] for name in variables]),
            column([space.levels[name] for name in self.names.of_kind("varexo", "varexo_det")]),
            *(space.globals.read(name) for name in ("M_", "options_")),
        ]
        count = 4 if "varargin" in tree.parameters else len(tree.parameters)
        base = space.interpreter.base
        frame = self._function.finished_frame(base, arguments[:count], len(tree.outputs))
        levels, *others = (frame.get(name) for name in tree.outputs)
        if others and others[-1] is not None and any(flat(known(others[-1])).tolist()):
            raise self._failure(f"reports that it has found no steady state ({tree.outputs[-1]})")
        if not is_old and others[0] is not None and not is_empty(known(others[0])):
            given = _listed(others[0], len(space.parameters), "parameters")
            space.parameters = dict(zip(space.parameters, given, strict=False))
        found = dict(zip(variables, _listed(levels, len(variables), "variables"), strict=False))
        return found | {n: _result(n, v, n in self.needed) for n, v in space.parameters.items()}


def _plain(value: Any) -> Any:
    return value if type(value) is Traced else float(value)


def _listed(vector: Value, count: int, what: str) -> list[Any]:
    given = [] if vector is None else flat(known(vector)).tolist()
    if len(given) < count:
        raise MatlabError(f"it returns {len(given)} values for {count} {what}")
    return [_real(number) for number in given]


def _result(name: str, value: Value, is_required: bool) -> Any:
    if isinstance(value, Unknown) and not is_required:
        return math.nan
    line = flat(known(value)).tolist()
    if len(line) != 1:
        raise MatlabError(f"{name} is not a single number")
    return _real(line[0])


def _real(number: Any) -> Any:
    """An imaginary part that is more than rounding error makes it no number."""
    if not isinstance(number, complex):
        return number
    return number.real if abs(number.imag) <= 1e-12 * max(abs(number), 1) else math.nan
