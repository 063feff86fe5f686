"""The prior that a line of ``estimated_params`` describes."""

import math
from typing import cast

from macrotrack.dsge.interpreter.estimated import Estimated
from macrotrack.dsge.language.source import ModelFileError, UnsupportedError
from macrotrack.inference.priors import Family, Prior, PriorError


def make_prior(item: Estimated, truncation: float) -> Prior:
    """``truncation`` is the probability that Dynare's ``prior_trunc`` cuts from each tail."""
    lower, upper = _given(item.lower, -math.inf), _given(item.upper, math.inf)
    if item.kind == "corr":
        lower, upper = max(lower, -1), min(upper, 1)
    if item.family == "weibull" and _given(item.third, 0):
        cause = (
            "a shifted Weibull prior is not supported, as Dynare shifts only its bounds and mean."
        )
        raise UnsupportedError(item.where, cause)
    try:
        if item.family is None:
            scale = abs(_given(item.initial, 0)) or 1
            return Prior.flat(item.name, lower=lower, upper=upper, scale=scale)
        return Prior.of(
            item.name,
            cast(Family, item.family),
            item.mean,
            item.sd,
            lower=lower,
            upper=upper,
            support=(item.third, item.fourth),
            truncation=truncation,
        )
    except PriorError as error:
        raise ModelFileError(item.where, str(error)) from None


def _given(value: float, default: float) -> float:
    return default if math.isnan(value) else value
