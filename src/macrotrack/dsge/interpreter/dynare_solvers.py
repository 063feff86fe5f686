"""The functions that Dynare adds to MATLAB to solve or simulate the model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from macrotrack.dsge.interpreter.dynare_functions import SETTING, session_of, space_of
from macrotrack.dsge.interpreter.dynare_results import results_of
from macrotrack.dsge.interpreter.options import Command
from macrotrack.dsge.language.scanner import Statement
from macrotrack.dsge.language.source import Fragment
from macrotrack.dsge.matlab.errors import MatlabError, UndecidableError, Unknown
from macrotrack.dsge.matlab.indexing import with_field
from macrotrack.dsge.matlab.library.registry import Call, builtin
from macrotrack.dsge.matlab.values import (
    Array,
    Function,
    PartialStruct,
    Value,
    column,
    flat,
    is_empty,
    is_true,
    known,
    lines_of,
    real,
    reals,
    whole,
)
from macrotrack.errors import SolverError

DYNARE_SOLVERS: dict[str, Function] = {}

_STEPS_IN_A_SOLUTION = 100


def _command(call: Call, keyword: str, options: Mapping[str, str]) -> Command:
    where = call.frame.interpreter.place.where
    nothing = Fragment("", [where])
    return Command(Statement(keyword, where, nothing, nothing), dict(options))


@builtin("steady", DYNARE_SOLVERS, **SETTING)
def _steady(call: Call) -> None:
    """Within ``verbatim`` or a script. It leaves the steady state in force, and makes no table."""
    session = session_of(call)
    call.frame.interpreter.spend(_STEPS_IN_A_SOLUTION)
    session.space.steady_effects.forget()
    try:
        session.settle(_command(call, "steady", session.space.options))
    except SolverError as error:
        raise MatlabError(str(error)) from None
    session.space.steady_effects.put_into(session.space)


@builtin("perfect_foresight_solver_core", DYNARE_SOLVERS, with_call=True)
def _solver_core(call: Call, paths: Value, shocks: Value, *others: Value) -> Value:
    """Dynare 6's form: the paths from this guess under these shocks, and whether they are found."""
    from macrotrack.dsge.foresight.transition import Transition
    from macrotrack.dsge.interpreter.scenarios import path_calibration

    session, interpreter = session_of(call), call.frame.interpreter
    space, simulated = session.space, session.space.simulated
    if simulated is None or not np.array_equal(
        flat(known(others[-2]["params"])), flat(known(space.globals.read("M_")["params"])), True
    ):
        raise UndecidableError("it needs perfect_foresight_setup, and the parameters in force")
    interpreter.spend(10 * _STEPS_IN_A_SOLUTION)
    given = simulated.with_field("endo_simul", reals(paths)).with_field("exo_simul", reals(shocks))
    calibration = path_calibration(session, _command(call, "perfect_foresight_solver", {}))
    assert calibration.scenario is not None
    scenario = replace(given.to_solve(), bounds=calibration.scenario.bounds)
    try:
        solved = Transition.of(session.structure, replace(calibration, scenario=scenario)).solved
    except SolverError:
        return paths, False
    return replace(simulated, scenario=solved).fields()["endo_simul"].copy(), True


def _solved(call: Call, model: Value, options: Value, listed: Value) -> tuple[Value, ...]:
    """Dynare's ``info``, the fields for ``oo_``, and ``M_`` with what the steady state sets."""
    from macrotrack.dsge.model.model import Model
    from macrotrack.dsge.solution.solution import Solution
    from macrotrack.dsge.solution.steady import SteadyStateError

    session, interpreter = session_of(call), call.frame.interpreter
    interpreter.spend(_STEPS_IN_A_SOLUTION)
    in_force = session.space.options | {
        name: f"{real(value):.17g}"
        for name, value in options.items()
        if name in ("order", "irf", "periods", "hp_filter", "pruning", "loglinear", "qz_criterium")
        and not is_empty(known(value))
    }
    command = _command(call, "stoch_simul", in_force)
    names = list(session.space.parameters)
    given = dict(zip(names, flat(known(model["params"])).real.tolist(), strict=True))
    calibration = session.calibration(command, supplied=names)
    calibration = replace(
        calibration,
        values={**calibration.values, **given},
        covariance=reals(known(model["Sigma_e"])),
    )
    try:
        solution = Solution.of(Model(session.structure, calibration))
    except SolverError as error:
        failed = Unknown(interpreter.place.where, f"the model has no solution ({error})")
        is_indeterminate = "indeterminate" in str(error)
        code = 20.0 if isinstance(error, SteadyStateError) else 4.0 if is_indeterminate else 3.0
        return code, {"dr": failed}, model
    variables = [] if is_empty(listed) else [line.strip() for line in lines_of(listed)]
    parameters = column([float(solution.steady[name]) for name in names])
    results = results_of(solution.model, variables, solution)
    return 0.0, results, with_field(model, "params", parameters)


def _with_results(outcome: Value, results: dict[str, Value]) -> Value:
    levels = {name: outcome[name] for name in outcome if name.endswith(("steady_state", "_simul"))}
    return PartialStruct(levels | results)


@builtin("stoch_simul", DYNARE_SOLVERS, pure_with=4, **SETTING)
def _stoch_simul(call: Call, *given: Value) -> Value:
    """As a function it makes no tables. With one argument it is Dynare 4's, which sets the globals."""
    shared = space_of(call).globals
    in_force = [shared.read(name) for name in ("M_", "options_", "oo_")]
    model, options, outcome, listed = given if len(given) == 4 else (*in_force, *given)
    info, results, model = _solved(call, model, options, listed)
    if info and not is_true(options["noprint"]):
        raise MatlabError(results["dr"].reason)
    if len(given) == 1:
        shared.results = results
        shared.write("M_", model)
    return info, _with_results(outcome, results), options, model


@builtin("resol", DYNARE_SOLVERS, with_call=True)
def _resol(
    call: Call, _checks: Value, model: Value, options: Value, outcome: Value, *levels: Value
) -> Value:
    info, results, model = _solved(call, model, options, "")
    rules = results["dr"] if info else known(results["dr"])
    if levels:  # Dynare 6's form.
        return rules, info, model["params"]
    outcome = with_field(outcome, "dr", rules)
    # Dynare 4.5 and earlier also give the options back.
    return (
        (rules, info, model, options, outcome)
        if call.nargout == 5
        else (rules, info, model, outcome)
    )


def _from_steady_state(
    rules: Value, start: Array, shocks: Array, order: int, is_pruned: bool
) -> Array:
    from macrotrack.dsge.solution import pruning
    from macrotrack.dsge.solution.higher_solution import HigherOrderSolution
    from macrotrack.dsge.solution.responses import linear_path

    solution = getattr(rules, "solution", None)
    if solution is None or not np.array_equal(start, flat(rules["ys"]), True) or order > 3:
        raise UndecidableError("for this model or order, simult_ must start at the steady state")
    if order == 1 or solution.structure.is_linear:
        levels = linear_path(solution.linear, shocks)[:, : len(solution.model.variables)]
    else:
        try:
            rule = HigherOrderSolution.extending(solution, order).rule
            path = pruning.pruned_path if is_pruned else pruning.unpruned_path
            levels = path(rule, shocks)
        except SolverError as error:
            raise UndecidableError(str(error)) from None
    added = np.full((len(start) - levels.shape[1], len(levels)), np.nan)
    return np.column_stack([start, np.vstack([levels.T, added])])


@builtin("simult_", DYNARE_SOLVERS, with_call=True)
def _simult(call: Call, *given: Value) -> Value:
    """Levels by period, the first being the start. Dynare 4 lacks the first two arguments."""
    start, rules, shocks, order = given[-4:]
    call.frame.interpreter.spend(2 * len(reals(shocks)))
    if whole(order) != 1 or "ghx" not in rules:
        is_pruned = is_true(
            (given[1] if given[4:] else space_of(call).globals.read("options_"))["pruning"]
        )
        return _from_steady_state(rules, flat(start), reals(shocks), whole(order), is_pruned)
    rows, states = (flat(rules[name]).astype(int) - 1 for name in ("inv_order_var", "state_var"))
    on_states, on_shocks, steady = reals(rules["ghx"]), reals(rules["ghu"]), flat(rules["ys"])
    path = [flat(start) - steady]
    for shock in reals(shocks):
        path.append((on_states @ path[-1][states] + on_shocks @ shock)[rows])
    return (np.array(path) + steady).T
