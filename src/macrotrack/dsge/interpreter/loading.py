"""From a file to its ``Model``, whose numbers are those in force at the file's first commands."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from macrotrack.dsge.arguments import parameter_values
from macrotrack.dsge.interpreter import options
from macrotrack.dsge.interpreter.estimated import configured
from macrotrack.dsge.interpreter.options import Command
from macrotrack.dsge.interpreter.scenarios import path_calibration, set_up
from macrotrack.dsge.interpreter.session import Session, read_structure
from macrotrack.dsge.interpreter.workspace import Covariance
from macrotrack.dsge.language import vocabulary
from macrotrack.dsge.language.scanner import Statement
from macrotrack.dsge.language.source import Fragment, ModelFileError, UnsupportedError
from macrotrack.dsge.model.calibration import Calibration
from macrotrack.dsge.model.frozen import FrozenMapping
from macrotrack.dsge.model.model import Model
from macrotrack.dsge.model.structure import Structure
from macrotrack.errors import ConfigError, MacrotrackError
from macrotrack.experiment import Context

_ANY_STATEMENT = {*vocabulary.KEYWORDS, "=", "set_param_value", "set_shock_stderr_value"}
_ANY_STATEMENT -= vocabulary.PATH_SOLVERS


def load_model(
    path: str | os.PathLike[str],
    defines: Mapping[str, Any] | None = None,
    params: Mapping[str, float] | None = None,
    context: Context | None = None,
) -> Model:
    """The model of a Dynare file, which is read once.

    ``defines`` replace the file's macro variables. ``params`` are as for ``Model.with_params``, but
    must be read by each use of the model, as a run's ``model.params`` must. Inside an experiment,
    pass its ``context``, so that the run records the files that are read.

    Raises ``DataError`` with the file and line of a mistake, or of what is not supported.
    """
    if not isinstance(path, str | os.PathLike):
        raise ConfigError(f"A model is loaded from a file's path, not from {type(path).__name__}.")
    if not isinstance(defines, Mapping | None):
        raise ConfigError("defines must be a dict of macro variables, by name.")
    context = context or Context()
    structure = read_structure(os.fspath(path), context, defines or {})
    if structure.file.households:
        from macrotrack.dsge.heterogeneous.model import HeterogeneousModel

        return HeterogeneousModel.of(structure, context, parameter_values(params))
    return Model(structure, FileProgram(context, FrozenMapping(parameter_values(params))))


@dataclass(frozen=True)
class FileProgram:
    """A model's numbers as its file computes them, with ``params`` in place of the file's own."""

    context: Context
    params: Mapping[str, float]
    #: Those of ``params`` that some use of the model is known to read.
    accepted: frozenset[str] = frozenset()

    def for_solving(self, structure: Structure) -> Calibration:
        if _has_only_transitions(structure):
            return self.for_path(structure, None)
        session = self._session(structure)
        command = first_simulation(session)
        session.check_params(with_errors=False)
        return session.calibration(command)

    def for_path(self, structure: Structure, periods: int | None) -> Calibration:
        session = self._session(structure)
        calibration = first_transition(session, periods)
        is_random = calibration.command.statement.keyword == "extended_path"
        session.check_params(with_errors=False, with_shocks=is_random)
        return calibration

    def for_estimation(self, structure: Structure) -> Calibration:
        from macrotrack.dsge.estimation.setup import estimation_calibration

        session = self._session(structure)
        return estimation_calibration(session, first_estimation(session))

    def with_params(self, structure: Structure, changes: Mapping[str, float]) -> FileProgram:
        changed = replace(self, params=FrozenMapping({**self.params, **changes}))
        # This refuses a negative standard error now, rather than at the first use.
        no_shocks = Covariance.none(list(structure.shocks))
        configured(no_shocks, changed.params, structure.file.names.kinds)
        doubtful = changes.keys() - structure.system.needed
        unread = changed._unread(structure, doubtful) if doubtful else set()
        return replace(changed, accepted=self.accepted | (changes.keys() - unread))

    def _unread(self, structure: Structure, names: set[str]) -> set[str]:
        """Raises ``ConfigError`` for a name that no use of the model reads. If the file
        stops early, that cannot be told: such names are returned, and checked at each use."""
        is_estimated = bool(structure.file.names.observed)
        draws_shocks = bool(structure.file.statements("extended_path"))
        has_shocks = is_estimated or draws_shocks or not _has_only_transitions(structure)
        faults: dict[str, ConfigError] = {}
        stopped_early = False
        uses: list[Callable[[Session], object]] = []
        uses += [] if _has_only_transitions(structure) else [first_simulation]
        uses += [first_transition] if structure.file.statements(*vocabulary.PATH_SOLVERS) else []
        uses += [first_estimation] if is_estimated else []
        for run_to in uses:
            session = self._session(structure)
            try:
                run_to(session)
            except MacrotrackError:
                stopped_early = True
            faults = {}
            for name in sorted(names):
                session.accepted = self.params.keys() - {name}
                try:
                    session.check_params(with_errors=is_estimated, with_shocks=has_shocks)
                except ConfigError as error:
                    faults[name] = error
            if not (names := set(faults)):
                break
        if faults and not stopped_early:
            raise next(iter(faults.values()))
        return names

    def _session(self, structure: Structure) -> Session:
        session = Session(structure.file.path, self.context, self.params, structure=structure)
        session.accepted = self.accepted
        return session


def first_simulation(session: Session) -> Command:
    """Runs the file up to its first ``stoch_simul``; with none, up to ``estimation`` or its end."""
    if not session.file.statements("stoch_simul"):
        for statement in session.file.statements(
            *vocabulary.PERFECT_FORESIGHT.keys() - vocabulary.OCCBIN
        ):
            raise options.has_no_responses(statement)
    command = _run_to(session, "stoch_simul", "estimation")
    if command.statement.keyword != "estimation":
        return command
    if _stays_at_its_start(session, command):
        _leave_estimates(session, command)
    else:
        _complete_calibration(session, command)
    # The estimation's own options, loglinear among them, are not those of the responses.
    own = options.parse_options(command.statement)
    return replace(command, options={k: v for k, v in command.options.items() if k not in own})


def first_transition(session: Session, periods: int | None = None) -> Calibration:
    """Runs the file up to its first perfect-foresight solver. ``periods`` replace the file's."""
    solvers = session.file.statements(*vocabulary.PATH_SOLVERS)
    if not solvers:
        cause = (
            "the file has no perfect_foresight_solver or simul, nor an occbin_solver, so it "
            "describes no transition."
        )
        raise ModelFileError(session.file.where, cause)
    for command in session.commands(vocabulary.PATH_SOLVERS):
        keyword = command.statement.keyword
        # An extended path is the file's transition only if it has no other.
        is_last_resort = keyword == "extended_path" and any(s.keyword != keyword for s in solvers)
        if keyword in vocabulary.PATH_SOLVERS and not is_last_resort:
            return path_calibration(session, command, periods)
        if keyword in vocabulary.PATH_SETUPS:
            set_up(session, command, periods)
            continue
        if keyword == "estimation":
            _leave_estimates(session, command)
        session.pass_over(command)
    cause = f"the MATLAB code around {solvers[0].keyword} never reaches it."
    raise UnsupportedError(solvers[0].where, cause)


def _has_only_transitions(structure: Structure) -> bool:
    statements = structure.file.statements
    return bool(statements(*vocabulary.PATH_SOLVERS - vocabulary.OCCBIN)) and not statements(
        "stoch_simul"
    )


def first_estimation(session: Session) -> Command:
    """Runs the file up to its first ``estimation``; with none, to ``calib_smoother`` or its end."""
    return _run_to(session, "estimation", "calib_smoother")


def listed_variables(structure: Structure | Session, command: Command) -> list[str]:
    """Those named after a command."""
    return list(dict.fromkeys(structure.file.names.listed(command.statement.rest, "var")))


def _run_to(session: Session, *keywords: str) -> Command:
    keyword = next((word for word in keywords if session.file.statements(word)), None)
    for command in session.commands({keyword} if keyword else _ANY_STATEMENT):
        if command.statement.keyword == keyword:
            return command
        if command.statement.keyword == "estimation":
            _leave_estimates(session, command)
        session.pass_over(command)
    if keyword:
        where = session.file.statements(keyword)[0].where
        raise UnsupportedError(where, f"the MATLAB code around {keyword} never reaches it.")
    nothing = Fragment("", [session.file.where])
    statement = Statement("the end of the file", session.file.where, nothing, nothing)
    return Command(statement, dict(session.space.options))


def _stays_at_its_start(session: Session, command: Command) -> bool:
    is_bayesian = any(item.family for item in session.estimated.items.values())
    samples = command.count("mh_replic", 1) or command.flag("load_mh_file")
    return command.is_off("mode_compute") and not (samples and is_bayesian)


def _leave_estimates(session: Session, command: Command) -> None:
    """An estimation that neither searches nor samples leaves its starting point in force."""
    from macrotrack.dsge.estimation.parameters import priors_of, put_in_force, starting_point

    if session.estimation_refusal:
        raise session.estimation_refusal
    if not _stays_at_its_start(session, command):
        raise UnsupportedError(
            command.statement.where,
            "the file's stoch_simul follows this estimation, so its parameters are the estimates. "
            "Use experiment=file or experiment=estimate.",
        )
    point, origin = starting_point(session, command, priors_of(session, command))
    put_in_force(session, point)
    session.notes.append(f"The estimated parameters are at {origin} ({command.statement.where}).")


def _complete_calibration(session: Session, command: Command) -> None:
    from macrotrack.dsge.estimation import parameters

    lacking = [
        item.name
        for item in session.estimated.items.values()
        if math.isnan(value := parameters.calibrated(session, item))
        or (item.kind == "stderr" and value == 0 and item.targets[0] in session.structure.shocks)
    ]
    if lacking := [name for name in lacking if name not in session.params]:
        without_mode = replace(command, options={**command.options, "mode_file": ""})
        priors = parameters.priors_of(session, command)
        point, _ = parameters.starting_point(session, without_mode, priors)
        parameters.put_in_force(session, {name: point[name] for name in lacking})
        session.warn(
            f"The file has no stoch_simul and does not calibrate {', '.join(lacking)}, so these "
            "take the initial values of estimated_params. The responses are not at any estimate."
        )
