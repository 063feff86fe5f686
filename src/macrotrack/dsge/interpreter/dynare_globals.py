"""``M_``, ``options_`` and ``oo_``: the values in force, as MATLAB code reads and sets them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from macrotrack.dsge.interpreter.dynare_options import OptionsStructure
from macrotrack.dsge.interpreter.dynare_results import (
    has_only_declared_variables,
    irf_variable,
    results_of,
)
from macrotrack.dsge.interpreter.options import Command, parse_options
from macrotrack.dsge.interpreter.own_simulation import OwnSimulation
from macrotrack.dsge.language import vocabulary
from macrotrack.dsge.language.scanner import Statement
from macrotrack.dsge.matlab.errors import UndecidableError, Unknown
from macrotrack.dsge.matlab.statements import refusal
from macrotrack.dsge.matlab.values import (
    Cell,
    Deferred,
    NameList,
    PartialStruct,
    Value,
    column,
    flat,
    is_same,
    known,
    reals,
    simplified,
)

if TYPE_CHECKING:
    from macrotrack.dsge.interpreter.workspace import Workspace

GLOBALS = ("M_", "oo_", "options_", "estim_params_", "bayestopt_")

#: How the fields of ``M_`` begin that bear on results. A file may keep anything in others.
_MODEL_FIELDS = re.compile(
    r"(?!.*_(tex|long|partitions)$)(H$|Correlation|sigma_e|(endo|exo|param|orig|det|maximum|aux)_|"
    r"lead_lag|n(static|pred|both|fwrd|spred|sfwrd|dynamic)|learnt|surprise|hetero|osr|occbin|"
    r"filter_initial|instruments|ramsey|state_var|eq)"
)
#: Statements after which the latest solution is no longer what ``oo_`` holds.
_REPLACING_RESULTS = vocabulary.words("""
    estimation calib_smoother osr ramsey_policy discretionary_policy identification
    dynare_sensitivity shock_decomposition forecast occbin_solver method_of_moments
""")


class DynareGlobals:
    """Each is built as it is read. When one is set, whatever differs is put in force, or refused."""

    def __init__(self, space: Workspace) -> None:
        self._space = space
        #: Whether ``names(i, :)`` gives a name, as in Dynare 4, rather than a cell.
        self.has_old_names = True
        #: Whether all but the names and parameters is unknown, as when equations are being read.
        self.has_only_parameters = False
        #: Stands for ``M_.Sigma_e`` while the shocks' sizes are traced.
        self.unknown_covariance: Unknown | None = None
        #: The fields of ``oo_`` that hold the latest solution, and any that the file has added.
        self.results: dict[str, Value] = {}
        #: The fields of ``oo_`` that a later solution leaves alone.
        self._lasting: dict[str, Value] = {}
        self.options = OptionsStructure(space)
        #: That of the latest ``stoch_simul`` with periods.
        self.simulation: OwnSimulation | None = None
        self._listed: Value = None

    def read(self, name: str) -> Value:
        if self.has_only_parameters:
            model = {key: value for key, value in self._model().items() if key != "Sigma_e"}
            return PartialStruct(model if name == "M_" else {})
        build = {"M_": self._model, "oo_": self._outcome, "options_": self.options.read}.get(name)
        return PartialStruct(build() if build else {})

    def write(self, name: str, value: Value) -> None:
        put = {"M_": self._put_model, "oo_": self._put_outcome, "options_": self.options.write}
        try:
            if not isinstance(known(value), PartialStruct) or name not in put:
                raise UndecidableError(f"it replaces Dynare's own {name}")
            put[name](value)
        except (UndecidableError, ValueError) as error:
            raise refusal(self._space.interpreter.place, str(error)) from None

    def variable(self, name: str) -> Value:
        """One that Dynare leaves among MATLAB's variables, or None."""
        if name == "var_list_":
            return self._listed
        try:
            return irf_variable(self.results, self._space.names, name)
        except UndecidableError as error:
            return self._space.interpreter.unknown_from(error)

    def leave(self, name: str, value: Value) -> None:
        """Sets a field of ``oo_`` that later solutions leave alone."""
        self._lasting[name] = value

    def after(self, statement: Statement) -> None:
        """Notes what one of Dynare's statements has left in ``oo_``."""
        space, session = self._space, self._space.session
        if statement.keyword in _REPLACING_RESULTS:
            self.results, self._listed = {}, None
            cause = f"what the steady state's code sets during {statement.keyword} is not kept"
            space.steady_effects.put_into(space, Unknown(statement.where, cause))
        else:
            space.steady_effects.put_into(space)
        if session and statement.keyword == "estimation":
            self._note_mode_file(Command(statement, space.options), session.file.path.stem)
        if session is None or statement.keyword not in ("stoch_simul", "check"):
            return
        listed = statement.rest.text.replace(",", " ").split()
        if statement.keyword == "stoch_simul":
            self.options.order = {"order": parse_options(statement).get("order", "2")}
            self._listed = Cell.column(listed)
            space.variables.pop("var_list_", None)
        model = session.model(Command(statement, space.options | self.options.order))
        found = results_of(model, listed)
        if statement.keyword == "check":
            self.results = self.results | {"dr": found["dr"]}
            return
        self.results = found
        self._replace_responses(model.calibration.command, listed or model.variables)
        if model.calibration.command.flag("periods"):
            self.simulation = simulation = OwnSimulation(session, model)
            self.results["endo_simul"] = Deferred(simulation.endo_simul)
            space.variables.update(dict.fromkeys(model.variables, simulation.undrawn))

    def _note_mode_file(self, estimation: Command, stem: str) -> None:
        files = self._space.interpreter.files
        if files and not estimation.is_off("mode_compute"):
            files.mark_as_written(f"{stem}_mode.mat")

    def _replace_responses(self, simulation: Command, listed: Sequence[str]) -> None:
        """Dynare overwrites variables such as ``y_e``, which are then read from the results."""
        space = self._space
        if not simulation.is_off("irf"):
            for shock, variance in zip(
                space.shocks.names, space.shocks.matrix.diagonal(), strict=True
            ):
                for name in (f"{variable}_{shock}" for variable in listed if variance > 0):
                    if name not in space.names.kinds:
                        space.variables.pop(name, None)

    @cached_property
    def _names(self) -> dict[str, Value]:
        names, session = self._space.names, self._space.session
        fields: dict[str, Value] = {}
        kinds = {"endo": "var", "exo": "varexo", "exo_det": "varexo_det", "param": "parameters"}
        for prefix, kind in kinds.items():
            declared = names.of_kind(kind)
            listed = (NameList if self.has_old_names else Cell).column
            fields[f"{prefix}_names"], fields[f"{prefix}_nbr"] = (
                listed(declared),
                len(declared) + 0.0,
            )
            fields[f"{prefix}_names_long"] = listed(names.long_names.get(n, n) for n in declared)
        fields["orig_endo_nbr"] = fields["endo_nbr"]
        if session:
            fields["fname"] = fields["dname"] = session.file.path.stem
            has_lag = Deferred(lambda: float(bool(session.system.lagged)))
            has_lead = Deferred(lambda: float(bool(session.system.forward)))
            fields |= dict.fromkeys(["maximum_lag", "maximum_endo_lag"], has_lag)
            fields |= dict.fromkeys(["maximum_lead", "maximum_endo_lead"], has_lead)
            if not self._is_whole:
                del fields["endo_nbr"]
        return fields

    @cached_property
    def _is_whole(self) -> bool:
        session = self._space.session
        return session is None or has_only_declared_variables(session.structure)

    def _model(self) -> dict[str, Value]:
        space = self._space
        space.read.update(space.parameters)
        values = tuple(space.parameters.values())

        def parameters() -> Value:
            return next((v for v in values if isinstance(v, Unknown)), None) or column(values)

        covariance = space.shocks.matrix.copy()
        return self._names | {
            "params": Deferred(parameters),
            "Sigma_e": self.unknown_covariance or Deferred(lambda: simplified(covariance)),
        }

    def _put_model(self, new: Mapping[str, Value]) -> None:
        for name, value in new.items():
            if name == "params":
                self.put_parameters(value)
            elif name == "Sigma_e":
                if value is self.unknown_covariance:
                    continue
                covariance, shocks = reals(known(value)), self._space.shocks
                if covariance.shape != shocks.matrix.shape:
                    raise UndecidableError("it changes the number of shocks")
                shocks.matrix = covariance.copy()
            elif not is_same(value, self._names.get(name)):
                if _MODEL_FIELDS.match(name):
                    raise UndecidableError(f"it sets M_.{name}")
                self._names[name] = value

    def put_parameters(self, vector: Value) -> None:
        space, values = self._space, flat(known(vector)).tolist()
        if len(values) != len(space.parameters):
            raise UndecidableError(f"it gives {len(values)} of {len(space.parameters)} parameters")
        for name, value in zip(space.parameters, values, strict=True):
            if name not in space.pinned:
                space.parameters[name] = space.parameter_from(value, space.interpreter.place.where)

    def _outcome(self) -> dict[str, Value]:
        space, fields = self._space, self.results | self._lasting
        if space.options.keys().isdisjoint(["loglinear", "datafile"]):
            # Where Dynare adds variables of its own, NaN marks the vector's end as not known.
            levels = [space.levels[name] for name in space.names.of_kind("var")]
            fields["steady_state"] = column(levels if self._is_whole else [*levels, math.nan])
            fields["exo_steady_state"] = column([space.levels[name] for name in space.shocks.names])
            paths = space.simulated.fields() if space.simulated else {}
            fields |= {name: simplified(path.copy()) for name, path in paths.items()}
        return fields

    def _put_outcome(self, new: Mapping[str, Value]) -> None:
        space, now = self._space, self._outcome()
        levels = {
            "steady_state": space.names.of_kind("var"),
            "exo_steady_state": space.shocks.names,
        }
        results: dict[str, Value] = {}
        for name, value in new.items():
            is_path = name.endswith("_simul") and space.simulated
            if not is_path and not name.endswith("steady_state"):
                (self._lasting if name in self._lasting else results)[name] = value
                continue
            given = reals(known(value))
            if name not in now or (name in levels and given.size != reals(now[name]).size):
                raise UndecidableError(f"oo_.{name} is not known in full")
            if np.array_equal(given, reals(now[name]), equal_nan=True):
                continue
            if space.simulated and is_path:
                space.simulated = space.simulated.with_field(name, given)
            else:
                space.levels.update(zip(levels[name], given.ravel().tolist(), strict=False))
        self.results = results
