"""Checks of the arguments that users pass from Python. Each raises ``ConfigError``."""

import difflib
import sys
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real

import pandas as pd

from macrotrack.errors import ConfigError, listed


def whole_number(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    raise ConfigError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")


def one_of(name: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        close = difflib.get_close_matches(str(value), choices, 1)
        hint = f" Did you mean {close[0]}?" if close else ""
        raise ConfigError(f"{name} cannot be {value!r}.{hint} Choose from: {listed(choices, 40)}.")


def some_of(name: str, values: str | Iterable[str] | None, choices: Sequence[str]) -> list[str]:
    """One choice or several, without repeats; all of them for ``None``."""
    if values is None:
        return list(choices)
    chosen = [values] if isinstance(values, str) or not isinstance(values, Iterable) else [*values]
    for value in chosen:
        one_of(name, value, choices)
    if not chosen:
        raise ConfigError(f"{name} is empty. Choose from: {listed(choices, 40)}.")
    return list(dict.fromkeys(chosen))


def parameter_values(given: Mapping[str, float] | None) -> dict[str, float]:
    """A dict or a Series as plain floats. Raises ``ConfigError`` for anything but finite numbers."""
    if given is None:
        return {}
    if not isinstance(given, Mapping | pd.Series):
        raise ConfigError(
            f"Parameters are given by name, as a dict, not as {type(given).__name__}."
        )
    for name, value in given.items():
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not is_number or not abs(value) <= sys.float_info.max:
            raise ConfigError(f"The parameter {name} must be a finite number, not {value!r}.")
    return {str(name): float(value) for name, value in given.items()}
