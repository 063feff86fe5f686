"""The statements that set values for later commands, and compute nothing themselves."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from macrotrack.dsge.interpreter import filtering
from macrotrack.dsge.interpreter.arithmetic import Unknown
from macrotrack.dsge.interpreter.levels import apply_levels, load_values
from macrotrack.dsge.interpreter.path_files import take_path_file
from macrotrack.dsge.interpreter.paths import learnt_in
from macrotrack.dsge.interpreter.shocks import apply_shocks, apply_sigma_e, skews
from macrotrack.dsge.language import vocabulary
from macrotrack.dsge.language.matlab import Native
from macrotrack.dsge.language.modfile import not_built
from macrotrack.dsge.language.scanner import Statement
from macrotrack.dsge.language.source import Location, ModelFileError

if TYPE_CHECKING:
    from macrotrack.dsge.interpreter.session import Session


def assign_parameter(session: Session, statement: Statement, doubt: Unknown | None) -> None:
    """With a ``doubt``, the statement may not be reached, and the value becomes unknown."""
    name, text = statement.entries[0].text, statement.rest.text
    if name not in session.space.parameters:
        cause = f"{name} is not a parameter, so it can be given a value only inside a block."
        raise ModelFileError(statement.where, cause)
    if re.search(r"[^=<>!~]=[^=]", text):
        raise ModelFileError(statement.where, f"a semicolon is missing after the value of {name}.")
    if doubt:
        session.natives.check_calls(Native(f"{name} ={text}", statement.where), text)
    value = doubt or session.space.value_of(text, statement.where, in_dynare=True)
    session.space.set_parameter(name, value, statement.where)


def apply_block(session: Session, statement: Statement) -> None:
    """Any other statement that is no command, such as ``initval`` or ``shocks``."""
    match statement.keyword:
        case "endval" if learnt_in(statement) > 1:
            session.paths.take(session.space, statement)
            _skip_until_a_transition(session, statement.where, "endval", "news for a transition")
        case "initval" | "endval":
            if statement.keyword == "endval":
                session.paths.initial = dict(session.space.levels)
            apply_levels(session.space, statement, session.system.closed_form)
        case "histval":
            session.paths.take(session.space, statement)
            _skip_until_a_transition(session, statement.where, "histval", "only starts simulations")
        case "initval_file" | "histval_file":
            take_path_file(session, statement)
        case "shock_paths" | "perfect_foresight_controlled_paths":
            session.paths.take(session.space, statement)
            _skip_until_a_transition(
                session, statement.where, statement.keyword, "for a transition"
            )
        case "mshocks":
            session.paths.take(session.space, statement)
        case "shocks" if session.file.names.is_of_households(statement):
            session.skip(statement.where, "shocks", "household shocks come from their grids")
        case "shocks":
            _apply_shocks(session, statement)
        case "osr_params" | "optim_weights" | "osr_params_bounds":
            session.simple_rule.take(session.space, statement)
        case "sigma_e":
            apply_sigma_e(session.space, statement)
        case "periods":
            session.space.options["periods"] = statement.rest.text.strip(" =\n")
        case keyword if keyword in filtering.RESTRICTIONS:
            session.filtering.restriction = session.filtering.restriction or statement
            session.skip(statement.where, keyword, "serves a report that is not supported")
        case "homotopy_setup":
            session.homotopy = statement
        case "load_params_and_steady_state":
            load_values(
                session.space, statement, session.file.path.parent, session.context.user_file
            )
        case _:
            try:
                _prepare_estimation(session, statement)
            except ModelFileError as error:
                session.estimation_refusal = session.estimation_refusal or error


def _apply_shocks(session: Session, statement: Statement) -> None:
    why = "a deterministic path, not a random shock"
    for entry in apply_shocks(session.space, statement):
        _skip_until_a_transition(session, entry.where, entry.text, why)
    for entry in skews([statement]):
        session.warn(
            f"{entry.where}: skew is left out. It changes no rule of order 1 or 2, but "
            "simulations and the likelihood take the shocks as normal."
        )
    session.paths.take(session.space, statement)


def _prepare_estimation(session: Session, statement: Statement) -> None:
    if statement.keyword in vocabulary.FILTER_CHANGING:
        raise not_built(statement)
    if statement.keyword in filtering.KEYWORDS:
        session.filtering.take(session.space, statement)
        return
    if statement.keyword != "observation_trends":
        session.estimated.apply(statement)
        return
    for entry in statement.entries:
        name = entry.text.partition("(")[0]
        if name.strip() not in session.file.names.observed:
            raise ModelFileError(entry.where, "a trend reads 'observed variable (slope);'.")
        session.trends[name.strip()] = entry.part(len(name))


def _skip_until_a_transition(session: Session, where: Location, text: str, why: str) -> None:
    """Lists it as skipped, unless a transition goes on to read it."""
    session.skip(where, text, why)
    session.paths.statements.append((where, text))
