"""From a file to the point in it at which an experiment takes over."""

import math
from dataclasses import replace

import pandas as pd

from macrotrack.dsge.interpreter import options
from macrotrack.dsge.interpreter.options import Command
from macrotrack.dsge.interpreter.session import Session
from macrotrack.dsge.language import vocabulary
from macrotrack.dsge.language.modfile import not_built
from macrotrack.dsge.language.scanner import Statement
from macrotrack.dsge.language.source import Fragment, UnsupportedError, excerpt
from macrotrack.dsge.settings import DynareSettings
from macrotrack.dsge.solution.first_order import UNIT_ROOTS_ALLOWED, Solution, solve
from macrotrack.experiment import Context
from macrotrack.results import Result

_ANY_STATEMENT = {*vocabulary.KEYWORDS, "=", "set_param_value", "set_shock_stderr_value"}


def open_model(model: DynareSettings, context: Context) -> Session:
    return Session(model.file, context, model.params, model.defines)


def first_simulation(session: Session) -> Command:
    """Runs the file up to its first ``stoch_simul``; with none, up to ``estimation`` or its end."""
    if not session.file.statements("stoch_simul"):
        for statement in session.file.statements(*vocabulary.PERFECT_FORESIGHT):
            raise not_built(statement, " The file has no stoch_simul to take responses from.")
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


def first_estimation(session: Session) -> Command:
    """Runs the file up to its first ``estimation``; with none, to ``calib_smoother`` or its end."""
    return _run_to(session, "estimation", "calib_smoother")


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
        or (item.kind == "stderr" and value == 0 and item.targets[0] in session.system.shocks)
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


def solve_at(session: Session, command: Command) -> Solution:
    """The first-order solution with what is in force."""
    command.refuse(options.CHANGING_SOLUTION)
    steady = session.settle(command)
    covariance = session.covariance(session.space.shocks).matrix
    criterion = command.real("qz_criterium", UNIT_ROOTS_ALLOWED)
    return solve(session.system, steady.values, covariance, command.flag("loglinear"), criterion)


def listed_variables(session: Session, command: Command) -> list[str]:
    return list(dict.fromkeys(session.file.names.listed(command.statement.rest, "var")))


def with_remarks(result: Result, session: Session) -> Result:
    """Adds what the pass through the file had to say, and the table of what it skipped."""
    rows = [(at.file, at.line, excerpt(text, 120), why) for at, text, why in session.skipped]
    notes, tables = [*result.notes, *session.notes], dict(result.tables)
    if rows:
        tables["skipped"] = pd.DataFrame(rows, columns=["file", "line", "statement", "reason"])
        shown = "; ".join(f"line {line}: {excerpt(text, 30)}" for _, line, text, _ in rows[:4])
        more = "; ..." if len(rows) > 4 else ""
        notes.append(
            f"Skipped {len(rows)} statement(s), listed in the table skipped ({shown}{more})."
        )
    warnings = list(dict.fromkeys([*session.warnings, *result.warnings]))
    return replace(result, tables=tables, notes=list(dict.fromkeys(notes)), warnings=warnings)
