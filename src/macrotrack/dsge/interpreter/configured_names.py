"""Refuses a name in ``model.params`` that would change nothing."""

from __future__ import annotations

import difflib
import re
from itertools import permutations
from typing import TYPE_CHECKING

from macrotrack.dsge.interpreter.estimated import check_correlation_names, name_of
from macrotrack.dsge.model.structure import SteadyStateFunction
from macrotrack.errors import ConfigError, listed

if TYPE_CHECKING:
    from macrotrack.dsge.interpreter.session import Session


def check_configured(session: Session, with_errors: bool, with_shocks: bool) -> None:
    """``with_errors`` counts what only an estimation reads, and ``with_shocks`` the shocks' sizes."""
    space, taken = session.space, session.file.names.kinds
    groups = [space.shocks.names] if with_shocks else []
    groups += [space.errors.names] if with_errors else []
    choices = _values_read(session)
    choices += [name_of("stderr", (name,), taken) for names in groups for name in names]
    if with_errors:
        check_correlation_names(session.estimated.items.values(), session.params, taken)
        choices += _read_by_estimation(session)
    for key in session.params:
        if key in session.accepted or key in choices:
            continue
        pairs = (pair for names in groups for pair in permutations(names, 2))
        if not any(key == name_of("corr", pair, taken) for pair in pairs):
            raise ConfigError(f"model.params.{key}: {_why_unread(session, key, choices)}")


def _values_read(session: Session) -> list[str]:
    """The parameters and MATLAB variables that the equations or the statements so far read."""
    space, system = session.space, session.system
    read = space.read | system.needed | (session.structure.parameters_read - system.derived)
    if isinstance(session.structure.steady_method, SteadyStateFunction):
        # It may read any parameter.
        read |= space.parameters.keys() - system.derived
    return [name for name in (*space.parameters, *space.variables) if name in read]


def _read_by_estimation(session: Session) -> list[str]:
    measurement = [*session.trends.values(), *session.filtering.initial_state.values()]
    words = re.findall(r"\w+", " ".join(fragment.text for fragment in measurement))
    return [*(item.name for item in session.estimated.items.values()), *words]


def _why_unread(session: Session, key: str, choices: list[str]) -> str:
    block, is_parameter = session.structure.steady_block, key in session.space.parameters
    if key in session.system.closed_form and block:
        return f"steady_state_model sets it ({block.places[key]})."
    if key in session.system.derived and is_parameter:
        return "the steady-state function sets it."
    fault = "nothing reads it" if is_parameter else "there is no such parameter"
    close = difflib.get_close_matches(key, choices, 1)
    hint = f" Did you mean {close[0]}?" if close else ""
    return (
        f"{fault} in {session.file.path.name}.{hint} "
        f"Choose from: {listed(dict.fromkeys(choices), 100)}."
    )
