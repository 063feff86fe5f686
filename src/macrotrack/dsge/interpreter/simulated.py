"""A scenario as a file's MATLAB lines see it: ``oo_.endo_simul`` and ``oo_.exo_simul``."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from macrotrack.dsge.foresight.scenario import Scenario
from macrotrack.dsge.interpreter.arithmetic import Arithmetic, Value, matrix
from macrotrack.dsge.matlab.errors import UndecidableError
from macrotrack.numerics.arrays import Floats

if TYPE_CHECKING:
    from macrotrack.dsge.model.structure import Structure

FIELDS = ("endo_simul", "exo_simul")


@dataclass(frozen=True)
class SimulatedPaths:
    structure: Structure
    scenario: Scenario
    #: Fields that MATLAB has given another length, which count only once a solver reads them.
    resized: Mapping[str, Floats] = dataclasses.field(default_factory=dict)

    def fields(self) -> dict[str, Floats]:
        """A last row of NaN stands for the variables that Dynare adds, if it adds any."""
        declared = self.scenario.endogenous[self._dates, : len(self.structure.variables)].T
        if not self._is_whole:
            declared = np.vstack([declared, np.full(declared.shape[1], np.nan)])
        return {
            "endo_simul": declared,
            "exo_simul": self.scenario.exogenous[self._dates],
            **self.resized,
        }

    def edited(
        self, field: str, indices: str | None, value: Value, matlab: Arithmetic
    ) -> SimulatedPaths:
        """After ``oo_.field(indices) = value``. Raises ``UndecidableError`` where Dynare's own
        variables might be involved."""
        old, new, count = self.fields()[field], matrix(value), len(self.structure.variables)
        if self._is_whole and new.shape == (count + 1, 1) and np.isnan(new[-1]).all():
            new = new[:-1]  # This is oo_.steady_state, which ends in the same mark.
        marked = np.nan_to_num(old, nan=np.inf)
        new = matlab.with_elements(marked, indices[1:-1], new) if indices else new + 0.0
        try:
            return self.with_field(field, new)
        except ValueError as error:
            raise UndecidableError(str(error)) from None

    def with_field(self, field: str, new: Floats) -> SimulatedPaths:
        """After ``oo_.field = new``. Raises ``ValueError`` with the cause if that cannot be followed."""
        old, count = self.fields()[field], len(self.structure.variables)
        if field in self.resized or new.shape != old.shape:
            return replace(self, resized={**self.resized, field: new + 0.0})
        is_plain = not (self.structure.file.model.differenced or self.scenario.news)
        if not is_plain or (np.isfinite(new) != np.isfinite(old)).any():
            raise ValueError(f"the edit of oo_.{field} reaches variables that Dynare adds itself.")
        endogenous, exogenous = self.scenario.endogenous.copy(), self.scenario.exogenous.copy()
        if field == "endo_simul":
            endogenous[self._dates, :count] = new[:count].T
        else:
            # Dynare holds the first and last rows, but reads leads and lags from elsewhere.
            first = self.scenario.before - self._dates.start
            exogenous[self.scenario.unknown] = new[first : first + self.scenario.periods]
        scenario = replace(self.scenario, endogenous=endogenous, exogenous=exogenous)
        return replace(self, scenario=scenario)

    def to_solve(self) -> Scenario:
        """What the fields now describe. Raises ``ValueError`` with the cause if that is not known."""
        if not self.resized:
            return self.scenario
        fields, old = self.fields(), replace(self, resized={}).fields()
        (rows, dates), shocks = fields["endo_simul"].shape, old["exo_simul"].shape[1]
        periods = dates - self.lags - self.leads
        if (rows, *fields["exo_simul"].shape) != (
            len(old["endo_simul"]),
            dates,
            shocks,
        ) or periods < 1:
            raise ValueError(
                "oo_.endo_simul and oo_.exo_simul must hold all variables, and the same periods."
            )
        dropped, scenario = self.scenario.periods - periods, self.scenario
        rest = old["endo_simul"][:, max(dropped, 0) :]
        is_rest = dropped >= 0 and np.array_equal(fields["endo_simul"], rest, equal_nan=True)
        if scenario.news or scenario.controls or not (is_rest or self._is_whole):
            raise ValueError("oo_.endo_simul is resized in a way that is not supported here.")
        # Dropping the first periods keeps the longer lags, which Dynare holds in its own variables.
        kept = np.maximum(np.arange(dropped, len(scenario.endogenous)), 0)
        moved = replace(
            scenario, endogenous=scenario.endogenous[kept], exogenous=scenario.exogenous[kept]
        )
        edited = SimulatedPaths(self.structure, moved)
        for field in FIELDS:
            if not np.array_equal(fields[field], edited.fields()[field], equal_nan=True):
                edited = edited.with_field(field, fields[field])
        return edited.scenario

    @property
    def lags(self) -> int:
        """Dynare's ``M_.maximum_lag``."""
        return min(self.structure.path_equations.longest_lag, 1)

    @property
    def leads(self) -> int:
        """Dynare's ``M_.maximum_lead``."""
        return min(self.structure.path_equations.longest_lead, 1)

    @property
    def _is_whole(self) -> bool:
        has_others = self.structure.file.names.other_states is not None
        return self.structure.path_equations.needs_no_auxiliaries and not has_others

    @property
    def _dates(self) -> slice:
        """Period 0 is there only if the model has a lag, and T + 1 only if it has a lead."""
        return slice(
            self.scenario.unknown.start - self.lags, self.scenario.unknown.stop + self.leads
        )
