"""Priors from their means and standard deviations, by Dynare's conventions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from macrotrack.dsge.interpreter.estimated import Estimated
from macrotrack.dsge.language.source import ModelFileError, UnsupportedError
from macrotrack.numerics.arrays import Floats


@dataclass(frozen=True)
class Density:
    """With ``u = (x - shift) / scale``, the log density is
    ``constant + log ln u + log_rest ln(1 - u) - weight u^exponent``."""

    shift: float
    scale: float
    constant: float
    #: The quantile function of u.
    quantile: Callable[[Floats], Floats]
    log: float = 0.0
    log_rest: float = 0.0
    weight: float = 0.0
    exponent: float = 1.0

    def at_probability(self, probability: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.shift + self.scale * self.quantile(probability)

    def log_density(self, x: Floats) -> Floats:
        u = (x - self.shift) / self.scale
        with np.errstate(all="ignore"):
            logs = special.xlogy(self.log, u) + special.xlog1py(self.log_rest, -u)
            return self.constant + logs - self.weight * u**self.exponent


@dataclass(frozen=True)
class Prior:
    """The density is not rescaled for the bounds; outside them it is zero."""

    name: str
    #: ``flat`` under maximum likelihood.
    family: str
    mean: float
    sd: float
    lower: float
    upper: float
    density: Density

    def row(self) -> list[float]:
        """As the kernels read it."""
        d = self.density
        shape = [d.constant, d.log, d.log_rest, d.weight, d.exponent]
        return [self.lower, self.upper, d.shift, d.scale, *shape]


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
    mean, sd = item.mean, item.sd
    if item.family is None:
        density = Density(0, abs(_given(item.initial, 0)) or 1, 0, special.ndtri)
    else:
        try:
            mean, sd = _uniform_moments(item) if item.family == "uniform" else (mean, sd)
            if not (sd > 0 and math.isfinite(mean)):
                raise ValueError("it needs a mean and a positive standard deviation")
            if math.isinf(sd) and not item.family.startswith("inv"):
                raise ValueError("only an inverse gamma can have an infinite standard deviation")
            density = _density(item, mean, sd)
        except (ValueError, ArithmeticError) as error:
            cause = f"the {item.family} prior of {item.name} is impossible: {error}."
            raise ModelFileError(item.where, cause) from None
        ends = density.at_probability(np.array([truncation, 1 - truncation]))
        lower, upper = max(lower, float(ends[0])), min(upper, float(ends[1]))
    if not lower < upper:
        raise ModelFileError(item.where, f"the bounds of {item.name} leave it no room.")
    return Prior(item.name, item.family or "flat", mean, sd, lower, upper, density)


def _given(value: float, default: float) -> float:
    return default if math.isnan(value) else value


def _uniform_moments(item: Estimated) -> tuple[float, float]:
    if math.isnan(item.third) or math.isnan(item.fourth):
        return item.mean, item.sd
    mean, sd = (item.third + item.fourth) / 2, (item.fourth - item.third) / math.sqrt(12)
    if not math.isclose(_given(item.mean, mean), mean, rel_tol=1e-6, abs_tol=1e-12):
        raise ValueError("give either its mean and standard deviation or its two ends")
    return mean, sd


def _density(item: Estimated, mean: float, sd: float) -> Density:
    if item.family == "normal":
        constant = -math.log(sd * math.sqrt(2 * math.pi))
        return Density(mean, sd, constant, special.ndtri, weight=0.5, exponent=2)
    if item.family == "uniform":
        by_ends = not math.isnan(item.third + item.fourth)
        width = item.fourth - item.third if by_ends else sd * math.sqrt(12)
        return Density(item.third if by_ends else mean - width / 2, width, -math.log(width), abs)
    shift = _given(item.third, 0)
    if mean <= shift:
        raise ValueError(f"its mean must lie above {shift:g}")
    # Dynare fits an inverse gamma to the mean first and shifts it afterwards.
    mean -= 0 if item.family in ("inv_gamma1", "inv_gamma2") else shift
    if item.family == "beta":
        width = _given(item.fourth, 1) - shift
        share = mean / width
        count = share * (1 - share) * (width / sd) ** 2 - 1
        if not (0 < share < 1 and count > 0):
            raise ValueError("its mean is out of range, or its standard deviation is too large")
        a, b = share * count, (1 - share) * count
        constant = -special.betaln(a, b) - math.log(width)
        return Density(shift, width, constant, lambda p: special.betaincinv(a, b, p), a - 1, b - 1)
    shape, scale, exponent = _generalised_gamma(item.family, mean, sd)
    constant = math.log(abs(exponent) / scale) - math.lgamma(shape)
    inverse = special.gammaincinv if exponent > 0 else special.gammainccinv

    def quantile(probability: Floats) -> Floats:
        return inverse(shape, probability) ** (1 / exponent)

    return Density(shift, scale, constant, quantile, shape * exponent - 1, 0, 1, exponent)


def _generalised_gamma(family: str | None, mean: float, sd: float) -> tuple[float, float, float]:
    """The shape, scale and exponent for which ``(x / scale)^exponent`` is a standard gamma."""
    spread = (sd / mean) ** 2
    if family == "gamma":
        return 1 / spread, mean * spread, 1
    if family == "inv_gamma2":
        return 2 + 1 / spread, mean * (1 + 1 / spread), -1
    if family == "weibull":
        k = _root(
            lambda k: math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - math.log1p(spread)
        )
        return 1, mean / math.gamma(1 + 1 / k), k
    if math.isinf(sd):
        return 1, mean / math.sqrt(math.pi), -2
    # With shape 1 + x: mean = scale Gamma(x + 1/2) / Gamma(x + 1), and E[square] = scale^2 / x.
    x = _root(lambda x: 2 * math.log(special.poch(x + 0.5, 0.5)) - math.log(x * (1 + spread)))
    return 1 + x, mean * math.sqrt(x * (1 + spread)), -2


def _root(function: Callable[[float], float]) -> float:
    return math.exp(optimize.brentq(lambda t: function(math.exp(t)), -40, 20, xtol=1e-15))


def draw_from(priors: Sequence[Prior], count: int, random: np.random.Generator) -> Floats:
    """Draws from the densities, whether or not they fall within the bounds."""
    return np.column_stack([p.density.at_probability(random.random(count)) for p in priors])


def to_real_line(priors: Sequence[Prior], points: Floats, margin: float = 1e-12) -> Floats:
    """The inverse of the kernels' map. A point on a bound is moved inside by ``margin``."""
    mapped = np.empty_like(points)
    for i, prior in enumerate(priors):
        above, below = points[..., i] - prior.lower, prior.upper - points[..., i]
        if math.isinf(prior.lower) and math.isinf(prior.upper):
            mapped[..., i] = (points[..., i] - prior.density.shift) / prior.density.scale
            continue
        least = margin * min(prior.upper - prior.lower, prior.density.scale)
        above, below = np.log(np.maximum(above, least)), np.log(np.maximum(below, least))
        mapped[..., i] = (
            below
            if math.isinf(prior.lower)
            else above
            if math.isinf(prior.upper)
            else above - below
        )
    return mapped
