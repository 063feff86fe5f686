"""A model's numbers, and where they come from."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import permutations
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from macrotrack.dsge.foresight.scenario import Scenario
from macrotrack.dsge.interpreter.estimated import check_correlation_names, configured, name_of
from macrotrack.dsge.interpreter.options import Command
from macrotrack.dsge.interpreter.workspace import Covariance
from macrotrack.dsge.language.source import Location
from macrotrack.dsge.model.frozen import FrozenMapping
from macrotrack.dsge.model.structure import Structure
from macrotrack.dsge.occbin.surprises import Surprises
from macrotrack.errors import ConfigError, listed
from macrotrack.numerics.arrays import Floats

if TYPE_CHECKING:
    from macrotrack.dsge.estimation.setup import EstimationSetup


class FileRemarks(NamedTuple):
    """What a reader should know about how a file was carried out."""

    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    #: Each statement passed over: where it stands, its text, and why.
    skipped: tuple[tuple[Location, str, str], ...] = ()
    #: Words for every figure, such as that the numbers were estimated on simulated data.
    cautions: tuple[str, ...] = ()

    def plus(self, notes: Iterable[str] = (), warnings: Iterable[str] = ()) -> FileRemarks:
        distinct = tuple(dict.fromkeys([*self.warnings, *warnings]))
        return self._replace(notes=(*self.notes, *notes), warnings=distinct)


class Source(Protocol):
    """Gives a model its numbers. A file may set one lot for solving and another for estimating."""

    def for_solving(self, structure: Structure) -> Calibration: ...

    def for_estimation(self, structure: Structure) -> Calibration:
        """A calibration whose ``estimation`` is set."""

    def for_path(self, structure: Structure, periods: int | None) -> Calibration:
        """A calibration whose ``scenario`` or ``surprises`` is set, for these periods or else its own."""

    def with_params(self, structure: Structure, changes: Mapping[str, float]) -> Source:
        """Raises ``ConfigError`` for a name that would change nothing."""


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """The numbers in force at one command of a file. As a ``Source``, it keeps them fixed: no
    parameter follows from another."""

    #: The parameters, the levels of the shocks, and a guess at the variables' steady state.
    values: Mapping[str, float]
    #: Of the shocks.
    covariance: Floats
    command: Command
    loglinear: bool
    #: The largest residual that a given steady state may leave.
    tolerance: float
    #: Roots below this modulus count as stable.
    criterion: float
    remarks: FileRemarks
    estimation: EstimationSetup | None = None
    scenario: Scenario | None = None
    surprises: Surprises | None = None

    def __post_init__(self) -> None:
        covariance = np.array(self.covariance)
        covariance.flags.writeable = False
        object.__setattr__(self, "covariance", covariance)
        object.__setattr__(self, "values", FrozenMapping(self.values))

    def for_solving(self, structure: Structure) -> Calibration:
        return self

    def for_estimation(self, structure: Structure) -> Calibration:
        if self.estimation is None:
            raise ConfigError(f"The model at {self.command.statement.where} has no priors.")
        return self

    def for_path(self, structure: Structure, periods: int | None) -> Calibration:
        raise ConfigError(
            f"The model at {self.command.statement.where} has no transition. Give its parameters "
            "to with_params of a model whose file has one."
        )

    def with_params(self, structure: Structure, changes: Mapping[str, float]) -> Calibration:
        self._check_names(structure, changes)
        names = structure.file.names
        shocks = Covariance.holding_correlations(list(structure.shocks), self.covariance)
        known = {*structure.parameters, *self.values}
        return replace(
            self,
            values={**self.values, **{name: changes[name] for name in changes if name in known}},
            covariance=configured(shocks, changes, names.kinds).matrix,
            estimation=self.estimation and self.estimation.with_params(changes, names.kinds),
        )

    def _check_names(self, structure: Structure, names: Collection[str]) -> None:
        taken, system = structure.file.names.kinds, structure.system
        read = system.needed | (structure.parameters_read - system.derived)
        choices = [name for name in structure.parameters if name in read]
        choices += [name_of("stderr", (shock,), taken) for shock in structure.shocks]
        if self.estimation:
            check_correlation_names(self.estimation.items, names, taken)
            choices += [item.name for item in self.estimation.items]
        pairs = {name_of("corr", pair, taken) for pair in permutations(structure.shocks, 2)}
        for name in names:
            if name not in choices and name not in pairs:
                raise ConfigError(
                    f"{name} is no parameter that this model's equations read. Choose from: "
                    f"{listed(dict.fromkeys(choices), 60)}."
                )
