"""A user's own model as one typed function: its arguments are the settings."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, get_type_hints

from pydantic import PydanticUserError, create_model

from macrotrack.errors import ConfigError, MacrotrackError
from macrotrack.experiment import Context, Experiment, Model, Study
from macrotrack.results import Curve, Headline, Result
from macrotrack.settings import Settings

_HEADLINE_METRICS = 8


@dataclass(frozen=True)
class _Call(Experiment):
    def load(self) -> Callable[[Any, Any, Context], Result]:
        return partial(_call, super().load())


@cache
def model_of(function: Callable[..., Any], reference: str) -> Model:
    """The model has one experiment, named after the function, and a study named after its module."""
    module, _, name = reference.partition(":")
    about = (inspect.getdoc(function) or name).partition("\n")[0]
    hints, fields = get_type_hints(function, include_extras=True), {}
    for key, parameter in inspect.signature(function).parameters.items():
        if key not in hints or key in ("name", "definition"):
            cause = (
                "is reserved; rename it" if key in hints else f"needs a type, as in `{key}: float`"
            )
            raise ConfigError(f"{reference}: the argument {key} {cause}.")
        default = ... if parameter.default is parameter.empty else parameter.default
        if hints[key] is Path:
            fields[key] = (str, default if default is ... else str(default))
        elif hints[key] is not Context:
            fields[key] = (hints[key], default)
    try:
        settings = create_model(name, __base__=Settings, **fields)  # type: ignore[call-overload]
        settings.model_rebuild(force=True)
    except (PydanticUserError, NameError) as error:
        reason = str(error).partition(". ")[0]
        raise ConfigError(
            f"{reference}: arguments must be numbers, text, booleans or paths. {reason}."
        ) from None
    return Model(
        about, Study(module.rpartition(".")[2], about), settings, {name: _Call(about, reference)}
    )


def _call(
    function: Callable[..., Any], model: Settings, _experiment: Any, context: Context
) -> Result:
    arguments, hints = dict(model), get_type_hints(function)
    for key in inspect.signature(function).parameters:
        if hints[key] is Context:
            arguments[key] = context
        elif hints[key] is Path:
            arguments[key] = context.user_file(arguments[key])
    returned = function(**arguments)
    if isinstance(returned, Result):
        return returned
    if not isinstance(returned, Mapping):
        raise MacrotrackError(
            f"{function.__name__} returned {type(returned).__name__}. Return a Result, or a dict of "
            "numbers, DataFrames and figures."
        )
    return _result(returned, (inspect.getdoc(function) or function.__name__).partition("\n\n")[0])


def _result(returned: Mapping[str, Any], summary: str) -> Result:
    """Numbers are metrics. A table of numbers that starts with a rising column is a set of curves."""
    import pandas as pd
    from matplotlib.figure import Figure

    figures = {key: value for key, value in returned.items() if isinstance(value, Figure)}
    tables = {
        key: value
        if isinstance(value.index, pd.RangeIndex) and not value.index.name
        else value.reset_index()
        for key, value in returned.items()
        if isinstance(value, pd.DataFrame)
    }
    metrics = {key: value for key, value in returned.items() if key not in figures | tables}
    curves = [
        Curve(key, str(table.columns[0]), list(map(str, table.columns[1:])))
        for key, table in tables.items()
        if table.shape[1] > 1
        and all(dtype.kind in "if" for dtype in table.dtypes)
        and (table.iloc[:, 0].diff().dropna() > 0).all()
    ]
    headline = [Headline(key, value) for key, value in metrics.items()][:_HEADLINE_METRICS]
    return Result(summary, metrics, tables, figures, headline, curves=curves)
