"""The initial values that a user gives a solution by name."""

import re
from collections.abc import Mapping

from macrotrack.dsge.arguments import one_of
from macrotrack.dsge.forecasting.inputs import History, dated_states
from macrotrack.dsge.solution.first_order import LinearSolution


def dated_name(name: str, date: int) -> str:
    """``k`` in period 0, and ``k(-1)`` in the one before."""
    return f"{name}({date})" if date else name


def given_history(linear: LinearSolution, initial: Mapping[str, float] | None) -> History:
    """From levels by ``dated_name``. Raises ``ConfigError`` for a name that the model lacks."""
    from macrotrack.dsge.arguments import parameter_values

    states = [dated_name(*state) for state in dated_states(linear).values()]
    choices, history = list(dict.fromkeys([*linear.variables, *states])), {}
    for key, level in parameter_values(initial).items():
        one_of("A name in initial", key, choices)
        name, *date = re.split(r"[()]", key)
        history[name, int(date[0]) if date else 0] = level
    return history
