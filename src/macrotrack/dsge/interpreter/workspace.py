"""The values in force as a file is followed: MATLAB's variables and Dynare's own."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from macrotrack.dsge.interpreter.arithmetic import Arithmetic, Unknown, Value, parsed, scalar
from macrotrack.dsge.interpreter.dynare_functions import DYNARE_FUNCTIONS
from macrotrack.dsge.interpreter.dynare_globals import GLOBALS, DynareGlobals
from macrotrack.dsge.interpreter.dynare_solvers import DYNARE_SOLVERS
from macrotrack.dsge.interpreter.steady_effects import SteadyEffects
from macrotrack.dsge.language.declarations import Declarations
from macrotrack.dsge.language.source import Fragment, Location, UnsupportedError, excerpt
from macrotrack.dsge.matlab.effects import may_change_globals
from macrotrack.dsge.matlab.errors import UndecidableError
from macrotrack.dsge.matlab.frames import Frame
from macrotrack.dsge.matlab.interpreter import Interpreter
from macrotrack.dsge.matlab.python_values import from_python, to_python
from macrotrack.dsge.matlab.statements import refusal
from macrotrack.dsge.matlab.syntax import Place
from macrotrack.dsge.matlab.tracing import Traced
from macrotrack.numerics.arrays import Floats

if TYPE_CHECKING:
    from macrotrack.dsge.interpreter.session import Session
    from macrotrack.dsge.interpreter.simulated import SimulatedPaths


@dataclass
class Covariance:
    """Of the shocks, or of the measurement errors."""

    names: list[str]
    matrix: Floats
    #: Pairs that were given a correlation, which holds when their variances are estimated.
    correlations: dict[tuple[int, int], float] = field(default_factory=dict)

    @classmethod
    def none(cls, names: list[str]) -> Covariance:
        return cls(names, np.zeros((len(names), len(names))))

    @classmethod
    def holding_correlations(cls, names: list[str], matrix: Floats) -> Covariance:
        """A copy of the matrix in which a new standard error leaves all correlations as they are."""
        sd = np.sqrt(abs(matrix.diagonal()))
        pairs = np.argwhere(np.triu(matrix, 1)).tolist()
        return cls(names, matrix.copy(), {(i, j): matrix[i, j] / (sd[i] * sd[j]) for i, j in pairs})

    def set_stderr(self, index: int, stderr: float) -> None:
        self.matrix[index, index] = stderr * stderr
        for pair, correlation in self.correlations.items():
            if index in pair:
                self.set_correlation(pair, correlation)

    def set_correlation(self, pair: tuple[int, int], correlation: float) -> None:
        i, j = sorted(pair)
        self.correlations[i, j] = correlation
        product = max(self.matrix[i, i] * self.matrix[j, j], 0)
        self.matrix[i, j] = self.matrix[j, i] = correlation * math.sqrt(product)


class Workspace:
    """``pinned`` values replace whatever the file assigns to those names."""

    def __init__(self, names: Declarations, pinned: Mapping[str, float]) -> None:
        self.names, self.pinned = names, pinned
        self.variables: dict[str, Value] = {}
        self.parameters: dict[str, float | Unknown] = {
            name: pinned.get(name, math.nan) for name in names.of_kind("parameters")
        }
        #: The steady state or the guess at it, with the levels of the shocks.
        self.levels = dict.fromkeys(names.of_kind("var", "varexo", "varexo_det"), 0.0)
        self.shocks = Covariance.none(names.of_kind("varexo"))
        self.errors = Covariance.none(names.observed)
        #: Options stay in force from one command to the next, as in Dynare.
        self.options: dict[str, str] = {}
        #: Those that only the perfect-foresight solvers read.
        self.path_options: dict[str, str] = {}
        #: The transition that was last set up or solved.
        self.simulated: SimulatedPaths | None = None
        #: Every name that arithmetic has read, and the names behind each assigned one.
        self.read: set[str] = set()
        self.sources: dict[str, set[str]] = {}
        #: Parameters whose latest assignment stands on a MATLAB line, where it has no effect.
        self.shadowed: dict[str, Location] = {}
        self.behind_shocks: set[str] = set()
        #: The names read since the present statement began.
        self.reading: set[str] = set()
        #: What was passed over, with the reason.
        self.skipped: dict[tuple[Location, str], str] = {}
        #: Solves the model for MATLAB code that asks for results.
        self.session: Session | None = None
        self.steady_effects = SteadyEffects()
        self.globals = DynareGlobals(self)
        self.interpreter = DynareInterpreter(self)
        self.matlab = Arithmetic(self.interpreter.base.get, interpreter=self.interpreter)
        self.dynare = Arithmetic(self._in_dynare, any_case=True, interpreter=self.interpreter)

    def _in_dynare(self, name: str) -> Value:
        value = self.parameters.get(name, self.levels.get(name))
        if value is None:
            return self.interpreter.base.get(name)
        self.note(name)
        return value

    def note(self, name: str) -> None:
        """That a name is read."""
        self.read.add(name)
        if name not in self.reading:
            self.reading |= {name, *self.sources.get(name, ())}

    def python_value(self, name: str) -> Value:
        """A MATLAB variable, or None. Numbers come as arrays of two or more dimensions, structures
        as dicts, and cells as lists. Any part may be ``Unknown``."""
        value = self.interpreter.base.get(name)
        return None if value is None else to_python(value)

    def value_of(self, text: str, where: Location, *, in_dynare: bool = False) -> Value:
        """The value of an expression, or ``Unknown`` with the line that could not be evaluated."""
        place, arithmetic = Place(where, text), self.dynare if in_dynare else self.matlab
        self.interpreter.base.begin(place)
        tree = None
        try:
            tree = parsed(text)
            return arithmetic.evaluate(text)
        except UndecidableError as error:
            if tree and may_change_globals(tree, arithmetic.frame):
                raise refusal(place, str(error)) from None
            return self.interpreter.unknown_from(error)

    def number(self, text: Fragment) -> float:
        """The value of an expression in a Dynare block, which has to be known now."""
        self.interpreter.place = Place(text.where, text.text)
        try:
            return scalar(self.dynare.evaluate(text.text))
        except UndecidableError as error:
            cause = f"'{excerpt(text.text)}' cannot be evaluated: {error}."
            raise UnsupportedError(text.where, cause) from None

    def set_variable(self, name: str, value: Value) -> None:
        self.interpreter.base.set(name, from_python(value))

    def set_parameter(self, name: str, value: Value, where: Location) -> None:
        self.set_variable(name, value)
        self.shadowed.pop(name, None)
        self.parameters[name] = self.parameter_from(self.pinned.get(name, value), where)

    def parameter_from(self, value: Value, where: Location) -> Any:
        try:
            return value if isinstance(value, float | Unknown | Traced) else scalar(value)
        except UndecidableError as error:
            return Unknown(where, str(error))


class DynareInterpreter(Interpreter):
    """MATLAB with Dynare's functions and globals."""

    def __init__(self, space: Workspace) -> None:
        super().__init__(None, DYNARE_FUNCTIONS | DYNARE_SOLVERS)
        self.space, self.base = space, _BaseFrame(self, space)

    def has_global(self, name: str) -> bool:
        return name in GLOBALS or super().has_global(name)

    def read_global(self, name: str) -> Value:
        if name in GLOBALS:
            return self.space.globals.read(name)
        if self.space.globals.has_only_parameters and name not in self.globals and " " not in name:
            return Unknown(self.place.where, f"the global {name} is not known to an equation")
        return super().read_global(name)

    def write_global(self, name: str, value: Value) -> None:
        (self.space.globals.write if name in GLOBALS else super().write_global)(name, value)


class _BaseFrame(Frame):
    """The variables of the model file itself. It notes what is read, and keeps pinned values."""

    def __init__(self, interpreter: Interpreter, space: Workspace) -> None:
        super().__init__(interpreter, space.variables)
        self._space, self.shared = space, {name: name for name in GLOBALS}

    def get(self, name: str) -> Value:
        self._space.note(name)
        value, simulation = super().get(name), self._space.globals.simulation
        if (
            simulation
            and value is simulation.undrawn
            and self._space.names.kinds.get(name) == "var"
        ):
            return simulation.series(name)
        return self._space.globals.variable(name) if value is None else value

    def set(self, name: str, value: Value) -> None:
        space = self._space
        if name in space.parameters:
            space.shadowed[name] = self.interpreter.place.where
        space.sources[name] = set() if name in space.pinned else space.reading - {name}
        super().set(name, space.pinned.get(name, value))
        if name in self.shared and name not in GLOBALS:
            self.variables[name] = self.get(name)

    def clear(self, name: str) -> None:
        if name not in self._space.pinned:
            super().clear(name)

    def begin(self, place: Place) -> None:
        super().begin(place)
        self._space.reading = set()

    def pass_over(self, place: Place) -> None:
        self._space.skipped[place.where, place.text] = "MATLAB with no effect on the result"
