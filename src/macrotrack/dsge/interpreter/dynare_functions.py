"""The functions that Dynare adds to MATLAB to read and set a model's values, or to report on it."""

from __future__ import annotations

import re
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING

import numpy as np

from macrotrack.dsge.language.source import ModelFileError
from macrotrack.dsge.matlab.errors import MatlabError, UndecidableError
from macrotrack.dsge.matlab.indexing import with_field
from macrotrack.dsge.matlab.library.output import WRITING, note_written, without_effect
from macrotrack.dsge.matlab.library.registry import Call, builtin
from macrotrack.dsge.matlab.values import (
    Deferred,
    Function,
    Value,
    column,
    flat,
    is_empty,
    known,
    lines_of,
    real,
    reals,
    text,
)

if TYPE_CHECKING:
    from macrotrack.dsge.interpreter.session import Session
    from macrotrack.dsge.interpreter.workspace import Workspace

DYNARE_FUNCTIONS: dict[str, Function] = {}

#: The traits of a function that changes the values in force.
SETTING = {"with_call": True, "changes_globals": True}
_REPORTS = """
    skipline write_latex_definitions collect_latex_files write_latex_parameter_table
    write_latex_prior_table dyntable dyn_latex_table trace_plot generate_trace_plots dyn_figure
    dyn_saveas mh_autocorrelation_function model_diagnostics send_irfs_to_workspace disp_dr
    send_endogenous_variables_to_workspace send_exogenous_variables_to_workspace warning_config
    display_parameter_values disp_steady_state print_info dprintf set_dynare_seed check resid rplot
    disp_moments disp_th_moments model_info plot_shock_decomposition dynsec2hms
"""
#: They would set the model's values, and are not built as functions.
_NOT_CALLABLE = "dynare dynare_estimation osr steady_ builtin"

builtin(_REPORTS, DYNARE_FUNCTIONS, with_call=True, ignores_arguments=True, takes_unknowns=True)(
    without_effect
)


def space_of(call: Call) -> Workspace:
    return call.frame.interpreter.space  # type: ignore[attr-defined]


def session_of(call: Call) -> Session:
    if (session := space_of(call).session) is None:
        raise UndecidableError("the model cannot be solved from here")
    return session


# Files ask this to choose among the forms of a call, and each form is understood here.
builtin("dynare_version", DYNARE_FUNCTIONS)(lambda: "5.3")


@builtin("add_auxiliary_variables_to_steadystate", DYNARE_FUNCTIONS, takes_unknowns=True)
def _with_auxiliaries(levels: Value, *_others: Value) -> Value:
    """Only the declared variables are read from a steady state."""
    return levels


@builtin("varlist_indices", DYNARE_FUNCTIONS)
def _varlist_indices(listed: Value, names: Value) -> Value:
    every = [name.strip() for name in lines_of(names)]
    sought = every if is_empty(listed) else [name.strip() for name in lines_of(listed)]
    return column([every.index(name) + 1.0 for name in sought]), len(sought)


@builtin("ver_less_than", DYNARE_FUNCTIONS)
def _ver_less_than(first: Value, second: Value) -> bool:
    a, b = ([*map(int, re.findall(r"[0-9]+", text(v))), 0, 0][:3] for v in (first, second))
    return a < b


@builtin(_NOT_CALLABLE, DYNARE_FUNCTIONS, **SETTING)
def _not_callable(_call: Call, *_arguments: Value) -> None:
    raise UndecidableError("it is not supported as a function")


@builtin("set_param_value", DYNARE_FUNCTIONS, takes_unknowns=True, heeds_doubt=True, **SETTING)
def _set_param_value(call: Call, given: Value, value: Value) -> None:
    space, name, where = space_of(call), text(given), call.frame.interpreter.place.where
    if name not in space.parameters:
        raise ModelFileError(where, f"set_param_value names {name}, which is not declared.")
    space.set_parameter(name, call.frame.doubt or value, where)


@builtin("set_shock_stderr_value", DYNARE_FUNCTIONS, **SETTING)
def _set_shock_stderr_value(call: Call, given: Value, stderr: Value) -> None:
    shocks, name = space_of(call).shocks, text(given)
    if name not in shocks.names:
        cause = f"set_shock_stderr_value names {name}, which is not declared."
        raise ModelFileError(call.frame.interpreter.place.where, cause)
    shocks.matrix[shocks.names.index(name), shocks.names.index(name)] = real(stderr) ** 2


@builtin("get_param_by_name", DYNARE_FUNCTIONS, with_call=True)
def _get_param_by_name(call: Call, name: Value) -> Value:
    space = space_of(call)
    if text(name) not in space.parameters:
        raise MatlabError(f"{name} is no parameter")
    space.note(name)
    return known(space.parameters[name])


@builtin("get_shock_stderr_by_name", DYNARE_FUNCTIONS, with_call=True)
def _get_shock_stderr_by_name(call: Call, name: Value) -> Value:
    shocks = space_of(call).shocks
    return np.sqrt(shocks.matrix.diagonal()[shocks.names.index(text(name))])


@builtin("get_mean", DYNARE_FUNCTIONS, with_call=True)
def _get_mean(call: Call, *names: Value) -> Value:
    """Despite its name, the steady state."""
    space = space_of(call)
    rules = space.globals.results.get("dr")
    levels = known(rules)["ys"] if rules else space.globals.read("oo_")["steady_state"]
    variables = space.names.of_kind("var")
    return column([flat(levels)[variables.index(text(name))].item() for name in names])


@builtin("set_all_parameters", DYNARE_FUNCTIONS, with_call=True)
def _set_all_parameters(call: Call, point: Value, _estimated: Value, model: Value) -> Value:
    """The point holds the shocks' standard errors, and then the parameters."""
    session = session_of(call)
    names, shocks = list(session.space.parameters), session.space.shocks.names
    items = sorted(session.estimated.items.values(), key=lambda item: item.kind != "stderr")
    parameters, covariance = (
        flat(known(model["params"])).copy(),
        reals(known(model["Sigma_e"])).copy(),
    )
    if np.triu(covariance, 1).any() or any(item.targets[0] not in names + shocks for item in items):
        raise UndecidableError("set_all_parameters is built for uncorrelated shocks alone")
    for item, value in zip(items, flat(point), strict=True):
        if item.kind == "corr":
            raise UndecidableError("set_all_parameters is built for uncorrelated shocks alone")
        if item.kind == "stderr":
            covariance[shocks.index(item.targets[0]), shocks.index(item.targets[0])] = value**2
        else:
            parameters[names.index(item.targets[0])] = value
    return with_field(
        with_field(model, "params", column(parameters.tolist())), "Sigma_e", covariance
    )


@builtin("datatomfile", DYNARE_FUNCTIONS, **WRITING)
def _datatomfile(call: Call, name: Value, *_chosen: Value) -> None:
    """Keeps the rows of ``oo_.endo_simul`` for a later estimation."""
    note_written(call, name, ".m")
    space, files = space_of(call), call.frame.interpreter.files
    if not files or not isinstance(name, str) or call.frame.doubt:
        return
    paths = space.globals.read("oo_").get("endo_simul")
    paths = paths.value if isinstance(paths, Deferred) else paths
    if isinstance(paths, np.ndarray):
        rows = zip(space.names.of_kind("var"), paths, strict=False)
        files.saved[PureWindowsPath(name).stem] = {key: row[:, None] for key, row in rows}
