"""The values in force as a file is followed: MATLAB's variables and Dynare's own."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from macrotrack.dsge.interpreter.arithmetic import (
    Arithmetic,
    DependsOnUnknownError,
    Unknown,
    Value,
    matrix,
    scalar,
)
from macrotrack.dsge.interpreter.functions import UndecidableError
from macrotrack.dsge.language.declarations import Declarations
from macrotrack.dsge.language.source import Fragment, Location, UnsupportedError, excerpt
from macrotrack.numerics.arrays import Floats

if TYPE_CHECKING:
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
        self._reading: set[str] = set()
        self.matlab = Arithmetic(self._in_matlab)
        self.dynare = Arithmetic(self._in_dynare, any_case=True)

    def _in_matlab(self, name: str) -> Value:
        if name.startswith("parameter "):
            name = name.removeprefix("parameter ")
            return self._in_dynare(name) if name in self.parameters else None
        self._note(name)
        if name == "M_":
            self.read.update(self.parameters)
            values, variables = list(self.parameters.values()), self.names.of_kind("var")
            unknown = next((value for value in values if isinstance(value, Unknown)), None)
            return {
                "params": unknown or matrix(values).T,
                "param_names": list(self.parameters),
                "param_nbr": matrix(len(values)),
                "Sigma_e": self.shocks.matrix.copy(),
                "exo_names": list(self.shocks.names),
                "exo_nbr": matrix(len(self.shocks.names)),
                "endo_names": variables,
                "orig_endo_nbr": matrix(len(variables)),
            }
        if name == "oo_" and self.options.keys().isdisjoint(["loglinear", "datafile"]):
            # Dynare may add variables of its own, so the vector's end is not known.
            levels = [self.levels[variable] for variable in self.names.of_kind("var")]
            paths = self.simulated.fields() if self.simulated else {}
            return {"steady_state": matrix([*levels, math.nan]).T, **paths}
        return self.variables.get(name)

    def _in_dynare(self, name: str) -> Value:
        value = self.parameters.get(name, self.levels.get(name))
        if value is None:
            return self._in_matlab(name)
        self._note(name)
        return value if isinstance(value, Unknown) else matrix(value)

    def _note(self, name: str) -> None:
        self.read.add(name)
        self._reading |= {name, *self.sources.get(name, ())}

    def value_of(self, text: str, where: Location, *, in_dynare: bool = False) -> Value:
        """The value of an expression, or ``Unknown`` with the line that could not be evaluated."""
        self._reading = set()
        try:
            return (self.dynare if in_dynare else self.matlab).evaluate(text)
        except DependsOnUnknownError as error:
            return error.unknown
        except UndecidableError as error:
            return Unknown(where, f"'{excerpt(text)}' cannot be evaluated: {error}")

    def number(self, text: Fragment) -> float:
        """The value of an expression in a Dynare block, which has to be known now."""
        try:
            return scalar(self.dynare.evaluate(text.text))
        except UndecidableError as error:
            cause = f"'{excerpt(text.text)}' cannot be evaluated: {error}."
            raise UnsupportedError(text.where, cause) from None

    def set_variable(self, name: str, value: Value) -> None:
        self.variables[name] = matrix(self.pinned[name]) if name in self.pinned else value
        self.sources[name] = set() if name in self.pinned else self._reading - {name}

    def set_parameter(self, name: str, value: Value, where: Location) -> None:
        self.set_variable(name, value)
        self.shadowed.pop(name, None)
        value = self.variables[name]
        try:
            self.parameters[name] = value if isinstance(value, Unknown) else scalar(value)
        except UndecidableError as error:
            self.parameters[name] = Unknown(where, str(error))
